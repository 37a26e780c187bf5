// The entry point of a served lecture's page. It starts "Make your own summary". Editors also get transcript.js.

import { showDigest } from "./digest.js";
import { call, complain, player } from "./page.js";
import { moveCursor } from "./streams.js";

player.addEventListener("timeupdate", moveCursor);
call("GET", "").then(({ weights }) => showDigest(weights)).catch(complain);
