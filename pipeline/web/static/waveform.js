// The sound around the open cue, drawn by wavesurfer.js. The cue is a region whose edges can be dragged.

import { api, byId, request } from "./common.js";
import Regions from "./wavesurfer-regions.min.js";
import WaveSurfer from "./wavesurfer.min.js";

const MARGIN = 2; // Seconds that are drawn on each side of the cue.
const LEAST_MARGIN = 0.5; // The picture stays in place while the cue's edges keep this far from its own.
const LONGEST = 120; // Seconds.
const [box, player] = [byId("waveform"), byId("player")];
const colour = (name) => getComputedStyle(box).getPropertyValue(name);
const regions = Regions.create();
let surfer;
let view = {}; // The `start` and `end` of the picture, and the promise that it is `loaded`.
let wanted;
let drawn = "";
let isDragging = false;

function create() {
  const options = { height: 56, normalize: true, waveColor: colour("--soft"), progressColor: colour("--soft"), cursorColor: colour("--bad") };
  surfer = WaveSurfer.create({ ...options, container: box, plugins: [regions], cspNonce: byId("editing").dataset.nonce });
  surfer.on("interaction", (seconds) => (player.currentTime = view.start + seconds));
  regions.on("region-update", () => (isDragging = true));
  regions.on("region-updated", ({ start, end }) => {
    [isDragging, drawn] = [false, ""];
    wanted.onMoved(view.start + start, view.start + end);
  });
}

async function load(shown) {
  const { peaks } = await request("GET", `${api}/waveform?start=${shown.start}&end=${shown.end}`);
  if (shown === view) await surfer.load("", [peaks], shown.end - shown.start);
  shown.isReady = true;
}

// `cues` are all of the lecture's, and `onMoved` gets the open cue's new start and end.
export async function showWaveform(cue, cues, onMoved) {
  wanted = { onMoved };
  if (!surfer) create();
  const isInView = view.id === cue.id && (!view.start || view.start <= cue.start - LEAST_MARGIN) && cue.end + LEAST_MARGIN <= view.end;
  if (!isInView) {
    const start = Math.max(cue.start - MARGIN, 0);
    view = { id: cue.id, start, end: Math.min(cue.end + MARGIN, start + LONGEST) };
    view.loaded = load(view).catch(() => {}); // The times can still be typed, and the editor reports a lost connection.
    box.classList.add("stale");
  }
  const [shown, asked] = [view, wanted];
  await shown.loaded;
  if (asked !== wanted || isDragging) return;
  if (!shown.isReady) return (view = {});
  const near = cues.filter((other) => other.id !== cue.id && other.text && other.start < shown.end && shown.start < other.end);
  const picture = JSON.stringify([shown.start, ...[cue, ...near].map(({ id, start, end }) => [id, start, end])]);
  box.classList.remove("stale");
  if (picture === drawn) return;
  drawn = picture;
  regions.clearRegions();
  const add = ({ start, end }, more) => regions.addRegion({ start: start - shown.start, end: end - shown.start, drag: false, ...more });
  for (const other of near) add(other, { resize: false, color: "rgb(128 128 128 / .2)" });
  add(cue, { id: "open-cue", resize: !cue.is_redacted, minLength: 0.1, color: "rgb(60 130 220 / .25)" });
}

// Moves the cursor to where the player is.
export function followPlayer() {
  if (view.isReady) surfer.setTime(Math.min(Math.max(player.currentTime - view.start, 0), view.end - view.start));
}
