// The sound around the open cue, drawn by wavesurfer.js. The cue is a region whose edges can be dragged.

import { api, byId, request } from "./common.js";
import Regions from "./wavesurfer-regions.min.js";
import WaveSurfer from "./wavesurfer.min.js";

const MARGIN_SECONDS = 2; // This much is drawn on each side of the cue.
const MIN_MARGIN_SECONDS = 0.5; // The picture stays in place while the cue's edges keep this far from the picture's.
const MAX_SECONDS = 120; // The server sends no longer waveform.
const [box, player] = [byId("waveform"), byId("player")];
const colour = (name) => getComputedStyle(box).getPropertyValue(name);
const regions = Regions.create();
let surfer;
let view = {}; // The `start` and `end` of the picture, and the promise that it is `loaded`.
let latestCall; // The latest call of `showWaveform`. An earlier call that is still loading then draws nothing.
let drawn = ""; // A signature of the regions on screen, so that they are not drawn again needlessly.
let isDragging = false;

function create() {
  const options = { height: 56, normalize: true, waveColor: colour("--soft"), progressColor: colour("--soft"), cursorColor: colour("--bad") };
  surfer = WaveSurfer.create({ ...options, container: box, plugins: [regions], cspNonce: byId("editing").dataset.nonce });
  surfer.on("interaction", (seconds) => (player.currentTime = view.start + seconds));
  regions.on("region-update", () => (isDragging = true));
  regions.on("region-updated", ({ start, end }) => {
    [isDragging, drawn] = [false, ""];
    latestCall.onMoved(view.start + start, view.start + end);
  });
}

async function load(shown) {
  const { peaks } = await request("GET", `${api}/waveform?start=${shown.start}&end=${shown.end}`);
  if (shown === view) await surfer.load("", [peaks], shown.end - shown.start);
  shown.isReady = true;
}

// Draws the sound around `cue`, with its neighbours among `cues`. A drag calls `onMoved` with the new start and end.
export async function showWaveform(cue, cues, onMoved) {
  latestCall = { onMoved };
  if (!surfer) create();
  const isInView = view.id === cue.id && (!view.start || view.start <= cue.start - MIN_MARGIN_SECONDS) && cue.end + MIN_MARGIN_SECONDS <= view.end;
  if (!isInView) {
    const start = Math.max(cue.start - MARGIN_SECONDS, 0);
    view = { id: cue.id, start, end: Math.min(cue.end + MARGIN_SECONDS, start + MAX_SECONDS) };
    view.loaded = load(view).catch(() => {}); // The times can still be typed, and the editor reports a lost connection.
    box.classList.add("stale");
  }
  const [shown, thisCall] = [view, latestCall];
  await shown.loaded;
  if (thisCall !== latestCall || isDragging) return;
  if (!shown.isReady) return (view = {});
  const neighbours = cues.filter((other) => other.id !== cue.id && other.text && other.start < shown.end && shown.start < other.end);
  const picture = JSON.stringify([shown.start, ...[cue, ...neighbours].map(({ id, start, end }) => [id, start, end])]);
  box.classList.remove("stale");
  if (picture === drawn) return;
  drawn = picture;
  regions.clearRegions();
  const add = ({ start, end }, more) => regions.addRegion({ start: start - shown.start, end: end - shown.start, drag: false, ...more });
  for (const other of neighbours) add(other, { resize: false, color: "rgb(128 128 128 / .2)" });
  add(cue, { id: "open-cue", resize: !cue.is_redacted, minLength: 0.1, color: "rgb(60 130 220 / .25)" });
}

// Moves the cursor to where the player is.
export function followPlayer() {
  if (view.isReady) surfer.setTime(Math.min(Math.max(player.currentTime - view.start, 0), view.end - view.start));
}
