// Key phrases with their weights, and the summary that follows them, with undo.

import { byId, call, complain, element, readOnly, timeButton } from "./page.js";
import { playNext, showStreams } from "./streams.js";

const undoStates = []; // The states that Undo goes back to.
let state = { weights: {}, words: Number(byId("length").value) };
let latestRequest = 0;

function phraseRow(phrase) {
  const reweigh = (weight) => change({ weights: { ...state.weights, [phrase.text]: weight } });
  const absent = phrase.times.length ? "" : " absent";
  const row = element(
    "li", {},
    element("button", { className: `plain name${absent}`, title: "Play the next mention", onclick: () => playNext(phrase) },
      phrase.text, element("small", { className: "soft" }, ` ${phrase.times.length || "not said"}`)),
    element("input", {
      type: "range", min: 1, max: 5, step: 0.5, value: phrase.weight, ariaLabel: `Weight of ${phrase.text}`,
      onchange: (event) => reweigh(Number(event.target.value)),
    }),
    element("button", { className: "plain", ariaLabel: `Remove ${phrase.text}`, onclick: () => reweigh(0) }, "✕"),
  );
  if (phrase.article) {
    row.firstChild.after(element("a", { href: phrase.address, rel: "noreferrer", target: "_blank", ariaLabel: `Wikipedia: ${phrase.article}` }, "W"));
  }
  return row;
}

export async function showDigest(weights = state.weights) {
  state = { ...state, weights };
  if (byId("weighing").hidden) return;
  byId("length").value = byId("length-shown").value = state.words;
  byId("undo").disabled = !undoStates.length;
  const request = ++latestRequest;
  const { phrases, summary } = await call("POST", "/digest", state);
  if (request !== latestRequest) return;
  const focused = byId("phrases").contains(document.activeElement) && document.activeElement.ariaLabel;
  byId("phrases").replaceChildren(...phrases.map(phraseRow));
  if (focused) ([...byId("phrases").querySelectorAll("*")].find((node) => node.ariaLabel === focused) ?? byId("undo")).focus();
  byId("own-summary").replaceChildren(...summary.map(({ start, text }) => element("li", {}, timeButton(start, "Play this sentence of your summary, from"), element("span", {}, text))));
  showStreams(phrases);
}

// Shows and saves another state. Only the weights that differ are sent, so that two tabs keep each other's changes.
async function moveTo(next) {
  const before = state;
  const phrases = Object.keys({ ...before.weights, ...next.weights }).filter((p) => before.weights[p] !== next.weights[p]);
  const changed = Object.fromEntries(phrases.map((p) => [p, Object.hasOwn(next.weights, p) ? next.weights[p] : null]));
  state = next;
  try {
    if (phrases.length && !readOnly) await call("PUT", "/weights", { weights: changed });
    await showDigest();
  } catch (error) {
    state = before;
    complain(error);
  }
}

function change(difference) {
  undoStates.push(state);
  return moveTo({ ...state, ...difference });
}

byId("adjust").onclick = () => {
  byId("weighing").hidden = !byId("weighing").hidden;
  byId("adjust").ariaExpanded = String(!byId("weighing").hidden);
  showDigest().catch(complain);
};
byId("undo").onclick = () => moveTo(undoStates.pop());
byId("length").oninput = (event) => (byId("length-shown").value = event.target.value);
byId("length").onchange = (event) => change({ words: Number(event.target.value) });
byId("add-phrase").onsubmit = (event) => {
  event.preventDefault();
  change({ weights: { ...state.weights, [event.target.phrase.value.trim().toLowerCase()]: 5 } });
  event.target.reset();
};
