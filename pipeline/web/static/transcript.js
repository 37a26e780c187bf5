// The editors' side of a lecture's page: the transcript follows the store, and any of its cues opens in the editor.

import { cueAsEdited, on, store, sync } from "./cue-store.js";
import { open, startEditor } from "./editor.js";
import { byId, complain, element, readRows } from "./page.js";
import { errorsLeft, loadRanking } from "./ranking.js";
import { showRules } from "./rules.js";

const transcript = byId("transcript");
const rowSources = new WeakMap(); // Maps each row to the HTML and text that it was made from.
let openId;
let wantedId; // The cue to open once the cues have loaded, if its pencil was pressed before then.
let acceptedRules;

const rowOf = (id) => [...transcript.children].find((row) => row.dataset.id === id);

function newRow({ html, text, isUnsaved }) {
  const row = element("template", { innerHTML: html }).content.firstElementChild; // The server has escaped its text.
  if (isUnsaved) row.querySelector("p").replaceChildren(text, element("small", { className: "flag", lang: "en" }, "Not saved yet"));
  return row;
}

// Rows that have not changed are kept, so that the focus and the scrolling stay where they are.
function showRows() {
  const old = new Map([...transcript.children].map((row) => [row.dataset.id, row]));
  const focused = transcript.contains(document.activeElement) && document.activeElement.closest(".line")?.dataset.id;
  const rows = store.cues.map(({ id }) => {
    const cue = cueAsEdited(id);
    const source = cue.isUnsaved ? cue.html + cue.text : cue.html;
    const row = rowSources.get(old.get(id)) === source ? old.get(id) : newRow(cue);
    rowSources.set(row, source);
    return row;
  });
  const kept = new Set(rows);
  for (const row of old.values()) if (!kept.has(row)) row.remove();
  rows.forEach((row, index) => row.isConnected || (index ? rows[index - 1].after(row) : transcript.prepend(row)));
  rowOf(openId)?.classList.add("open");
  readRows();
  if (focused && !transcript.contains(document.activeElement)) rowOf(focused)?.querySelector(".edit").focus();
}

function show() {
  if (!store.version) return;
  showRows();
  byId("status").textContent = store.status;
  byId("left").textContent = errorsLeft();
  if (acceptedRules !== JSON.stringify(store.accepted)) showRules(store.accepted, sync);
  acceptedRules = JSON.stringify(store.accepted);
  if (wantedId) open(wantedId);
  wantedId = undefined;
}

function onOpen(id) {
  const isAnother = id !== openId;
  rowOf(openId)?.classList.remove("open");
  const row = rowOf((openId = id));
  row?.classList.add("open");
  if (row && isAnother) transcript.scrollTop = row.offsetTop - transcript.clientHeight / 3;
}

function onEnd() {
  const id = openId;
  open(undefined);
  rowOf(id)?.querySelector(".edit").focus();
}

const neighbour = (id, step) => store.cues[store.cues.findIndex((cue) => cue.id === id) + step]?.id;

transcript.addEventListener("click", ({ target }) => {
  if (!target.matches(".edit")) return;
  if (store.version) open(target.closest(".line").dataset.id);
  else wantedId = target.closest(".line").dataset.id;
});
on("change", show);
startEditor({ neighbour, onOpen, onEnd });
loadRanking().then(show, complain);
