import { showDigest } from "./digest.js";
import { call, complain, player, readOnly } from "./page.js";
import { showRules } from "./rules.js";
import { moveCursor } from "./streams.js";
import { follow, showTranscript } from "./transcript.js";

async function load(opening = false) {
  const { lines, accepted, weights } = await call("GET", "");
  showTranscript(lines, reload);
  if (!readOnly) showRules(accepted, reload);
  follow(opening ? start : undefined);
  showDigest(weights).catch(complain);
}

const reload = () => load().catch(complain);
const asked = Number(new URLSearchParams(location.search).get("t"));
const start = Number.isFinite(asked) ? Math.max(asked, 0) : 0;

player.currentTime = start;
player.ontimeupdate = () => {
  follow();
  moveCursor();
};
player.querySelector("source:last-of-type").onerror = () => complain(new Error("The recording is missing, or this browser cannot play it."));
load(true).catch(complain);
