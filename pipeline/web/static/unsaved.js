// Messages about saves that are waiting, and a card for each save that the server refused.
// A card stays on screen until the person decides. It never takes the focus, since they may be typing.

import { byId, clock, counted, element } from "./common.js";
import { cuesInPlaceOf, decide, store, sync } from "./cue-store.js";

const cardList = byId("undecided");
const lectureLanguage = { lang: cardList.dataset.language, dir: cardList.dataset.direction };
let wasSaving = false;

const quoted = (label, cues) => element("p", {}, element("b", {}, label), " ", element("span", lectureLanguage, cues.map(({ text }) => text || "(no text)").join(" / ") || "(no cue)"));

// Returns the card for a refused change. `theirs` are the cues that now stand in its place.
function card(entry, theirs) {
  const { old, new: drafts } = entry.change;
  const settle = (seen) => () => {
    decide(entry, seen);
    (cardList.querySelector("button") ?? byId("text")).focus();
  };
  const button = (label, seen) => element("button", { type: "button", onclick: settle(seen) }, label);
  const author = theirs.find(({ by }) => by)?.by;
  const cause = entry.refusal ? `was not saved. ${entry.refusal}` : `was changed ${author ? `by ${author}` : "elsewhere"}, so your change is not saved.`;
  return element(
    "div", { className: "note conflict" },
    element("p", {}, `The cue at ${clock((old[0] ?? drafts[0]).start ?? 0)} ${cause}`),
    quoted("Now:", theirs), quoted("Yours:", drafts),
    element("p", { className: "actions" }, button(entry.refusal ? "Drop mine" : "Keep theirs"), button(entry.refusal ? "Try again" : "Keep mine", theirs)),
  );
}

function showUndecided() {
  const cards = new Map([...cardList.children].map((node) => [node.dataset.shown, node]));
  for (const entry of store.undecided) {
    const theirs = cuesInPlaceOf(entry.change);
    const shown = JSON.stringify([entry, theirs.map(({ id, revision }) => [id, revision])]);
    if (!cards.delete(shown)) cardList.appendChild(card(entry, theirs)).dataset.shown = shown;
  }
  for (const outdated of cards.values()) outdated.remove();
}

export function showUnsaved() {
  const waiting = store.queue.length;
  const reassurance = waiting ? `${counted(waiting, "change")} will be saved as soon as that is possible. Keep this tab open.` : "";
  const trouble = byId("trouble");
  const message = `${store.trouble} ${reassurance}`;
  trouble.hidden = !store.trouble;
  if (trouble.firstChild.textContent !== message) trouble.firstChild.textContent = message;
  if (waiting || wasSaving) byId("saving").textContent = waiting ? "Saving…" : store.undecided.length ? "" : "Saved.";
  wasSaving = waiting > 0;
  showUndecided();
}

byId("trouble").querySelector("button").onclick = sync;
