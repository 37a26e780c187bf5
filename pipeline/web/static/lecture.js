import { errorsLeft } from "./correcting.js";
import { showDigest } from "./digest.js";
import { byId, call, complain, player, readOnly } from "./page.js";
import { showRules } from "./rules.js";
import { showSpeakers } from "./speakers.js";
import { moveCursor } from "./streams.js";
import { showTranscript } from "./transcript.js";

async function load() {
  const state = await call("GET", "");
  if (!readOnly) {
    showTranscript(state.lines, reload);
    showSpeakers(state.speakers, reload);
    showRules(state.accepted, reload);
    byId("status").textContent = state.status;
    byId("left").textContent = state.checked < 1 ? errorsLeft(state.errors_left) : "";
  }
  showDigest(state.weights).catch(complain);
}

function reload() {
  const track = player.querySelector("track");
  if (track) track.src = `${track.src.split("?")[0]}?${Date.now()}`;
  return load().catch(complain);
}

player.addEventListener("timeupdate", moveCursor);
load().catch(complain);
