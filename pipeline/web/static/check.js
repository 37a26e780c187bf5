// The page for checking: the editor, with the cues that are most likely wrong first.

import { byId, complain, counted } from "./common.js";
import { cueAsEdited, on, store } from "./cue-store.js";
import { open, startEditor } from "./editor.js";
import { errorsLeft, isUnchecked, loadRanking, rankOf } from "./ranking.js";

const order = byId("order");

// Returns the ids in the order of checking. A cue that was made since the ranking follows the one before it.
function sequence() {
  if (order.value !== "worst") return store.cues.map(({ id }) => id);
  let rank = Infinity;
  const ranked = store.cues.map(({ id }) => ({ id, rank: (rank = rankOf(id) ?? rank) }));
  // Two ranks of Infinity differ by NaN, which must count as equal.
  return ranked.sort((a, b) => Math.sign(a.rank - b.rank) || 0).map(({ id }) => id);
}

const isFlagged = (cue) => cue.faults.length > 0;

// Tells whether the chosen order stops at a cue.
const needsChecking = (id) => order.value === "all" || (order.value === "flagged" ? isFlagged : isUnchecked)(cueAsEdited(id));

function neighbour(id, step) {
  const ids = sequence();
  return step < 0 ? ids[ids.indexOf(id) - 1] : ids.slice(ids.indexOf(id) + 1).find(needsChecking);
}

function openFirst() {
  const first = sequence().find(needsChecking);
  if (first) open(first);
  else onEnd();
}

function showProgress() {
  const cues = store.cues.map(({ id }) => cueAsEdited(id)).filter((cue) => !cue.is_redacted);
  const unchecked = cues.filter(isUnchecked);
  const seconds = (list) => list.reduce((sum, { start, end }) => sum + end - start, 0);
  const share = unchecked.length ? 1 - seconds(unchecked) / seconds(cues) : 1;
  byId("done").value = share;
  byId("progress").textContent = `${Math.floor(100 * share)}% checked. ${errorsLeft()}`;
  const ending = unchecked.length ? `That was the last cue, and you have skipped ${unchecked.length}.` : "Every cue is checked.";
  const flagged = `There are no more flagged cues after this point, and ${cues.filter(isFlagged).length} in all.`;
  byId("finished").firstChild.textContent = !cues.length ? "No speech was found." : order.value === "flagged" ? flagged : ending;
  const next = unchecked.length ? `Check ${counted(unchecked.length, order.value === "flagged" ? "unchecked cue" : "skipped cue")}` : "Go through all cues";
  Object.assign(byId("go-on"), { textContent: next, hidden: !cues.length });
}

function onEnd() {
  open(undefined);
  showProgress();
  byId("finished").focus();
}

order.onchange = openFirst;
byId("go-on").onclick = () => {
  if (order.value === "flagged") order.value = "worst";
  if (!sequence().some(needsChecking)) order.value = "all";
  openFirst();
};
byId("player").querySelector("source:last-of-type").onerror = () => complain(new Error("The recording is missing, or this browser cannot play it."));

const isLoaded = new Promise((resolve) => on("change", () => store.version && resolve()));
startEditor({ neighbour, onEnd, onOpen: (id) => (byId("finished").hidden = Boolean(id)) });
await Promise.all([isLoaded, loadRanking().catch(complain)]);
on("change", showProgress);
showProgress();
openFirst();
