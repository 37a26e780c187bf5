// A served lecture's page: the summary that follows the weights. Editors also get transcript.js.

import { showDigest } from "./digest.js";
import { call, complain, player } from "./page.js";
import { moveCursor } from "./streams.js";

player.addEventListener("timeupdate", moveCursor);
call("GET", "").then(({ weights }) => showDigest(weights)).catch(complain);
