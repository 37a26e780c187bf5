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
  return ranked.sort((one, other) => Math.sign(one.rank - other.rank) || 0).map(({ id }) => id);
}

const isDue = (id) => order.value === "all" || isUnchecked(cueAsEdited(id));

function neighbour(id, step) {
  const ids = sequence();
  return step < 0 ? ids[ids.indexOf(id) - 1] : ids.slice(ids.indexOf(id) + 1).find(isDue);
}

function openFirst() {
  const first = sequence().find(isDue);
  if (first) open(first);
  else onEnd();
}

function showProgress() {
  const cues = store.cues.map(({ id }) => cueAsEdited(id)).filter((cue) => !cue.is_redacted);
  const [unchecked, seconds] = [cues.filter(isUnchecked), (some) => some.reduce((sum, { start, end }) => sum + end - start, 0)];
  const share = unchecked.length ? 1 - seconds(unchecked) / seconds(cues) : 1;
  byId("done").value = share;
  byId("progress").textContent = `${Math.floor(100 * share)}% checked. ${errorsLeft()}`;
  const skipped = `That was the last cue, and you have skipped ${unchecked.length}.`;
  byId("finished").firstChild.textContent = unchecked.length ? skipped : cues.length ? "Every cue is checked." : "No speech was found.";
  Object.assign(byId("go-on"), { textContent: unchecked.length ? `Check ${counted(unchecked.length, "skipped cue")}` : "Go through all cues", hidden: !cues.length });
}

function onEnd() {
  open(undefined);
  byId("finished").focus();
}

order.onchange = openFirst;
byId("go-on").onclick = () => {
  if (!sequence().some(isDue)) order.value = "all";
  openFirst();
};
byId("player").querySelector("source:last-of-type").onerror = () => complain(new Error("The recording is missing, or this browser cannot play it."));

const isLoaded = new Promise((resolve) => on("change", () => store.version && resolve()));
startEditor({ neighbour, onEnd, onOpen: (id) => (byId("finished").hidden = Boolean(id)) });
await Promise.all([isLoaded, loadRanking().catch(complain)]);
on("change", showProgress);
showProgress();
openFirst();
