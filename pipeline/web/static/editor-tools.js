// The editor's tools below the open cue: find and replace, teaching a term, speakers' names and redaction.

import { byId, call, complain, element, exactClock, secondsIn } from "./common.js";
import { on, store, sync } from "./cue-store.js";
import { startReplacing } from "./replacing.js";

const formIn = (id) => byId(id).querySelector("form");
const teachingPage = (term, at) => `${byId("editing").dataset.review}&${new URLSearchParams(at === undefined ? { term } : { term, at })}`;

function onSubmit(form, action) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    await Promise.resolve(action(form.elements)).catch(complain);
  };
  return form;
}

// Shows links that teach the rare words which a save has brought in. Only the last three are kept.
function offerTerms({ offers = [] }) {
  for (const { term, at } of offers) {
    for (const earlier of byId("offers").querySelectorAll("a")) if (earlier.dataset.term === term) earlier.remove();
    const link = element("a", { href: teachingPage(term, at), target: "_blank" }, `Mend “${term}” throughout the course`);
    link.dataset.term = term;
    byId("offers").prepend(link);
  }
  byId("offers").querySelectorAll("a:nth-child(n + 4)").forEach((link) => link.remove());
}

function speakerForm([label, name]) {
  const shown = label.replace("speaker-", "Speaker ");
  const field = element("input", { value: name === label ? "" : name, maxLength: 60, placeholder: "Name", ariaLabel: `Name of ${shown}` });
  const form = element("form", { className: "actions" }, element("span", {}, shown), field, element("button", { ariaLabel: `Name ${shown}` }, "Name"));
  Object.assign(form.dataset, { label, name });
  return onSubmit(form, () => call("PUT", "/speaker", { label, name: field.value }).then(sync));
}

// Shows a form for each speaker. A form in which a name is being typed is left alone.
function showSpeakers() {
  const forms = new Map([...byId("speakers").children].map((form) => [form.dataset.label, form]));
  for (const [label, name] of store.speakers ?? []) {
    const form = forms.get(label);
    forms.delete(label);
    if (!form) byId("speakers").append(speakerForm([label, name]));
    else if (form.dataset.name !== name && !form.contains(document.activeElement)) form.replaceWith(speakerForm([label, name]));
  }
  for (const form of forms.values()) form.remove();
}

const redact = (start, end, undo) => call("PUT", "/redaction", { start, end, undo }).then(sync);

function showRedactions() {
  const list = byId("redacting").querySelector("ul");
  const shown = JSON.stringify(store.redactions ?? []);
  if (list.dataset.shown === shown) return;
  list.dataset.shown = shown;
  const row = ([start, end]) => {
    const times = `${exactClock(start)} to ${exactClock(end)}`;
    const onclick = () => confirm(`Give ${times} back to students?`) && redact(start, end, true).catch(complain);
    return element("li", { className: "actions" }, times, element("button", { ariaLabel: `Undo the redaction of ${times}`, onclick }, "Undo redaction"));
  };
  list.replaceChildren(...JSON.parse(shown).map(row));
}

export function startTools({ openCue, commit }) {
  startReplacing(commit);
  onSubmit(formIn("teaching"), ({ term }) => {
    commit();
    window.open(teachingPage(term.value, openCue() && (openCue().start + openCue().end) / 2));
  });
  onSubmit(byId("add-speaker"), async ({ name }) => {
    const id = openCue()?.id;
    const { label } = await call("PUT", "/speaker", { label: null, name: name.value });
    name.value = "";
    if (id && id === openCue()?.id) commit({ speaker: label });
    sync();
    byId("text").focus();
  });
  byId("redacting").ontoggle = () => {
    for (const edge of openCue() ? ["start", "end"] : []) formIn("redacting").elements[edge].value = exactClock(openCue()[edge]);
  };
  onSubmit(formIn("redacting"), async ({ start, end }) => {
    const times = [start, end].map(({ value }) => secondsIn(value));
    if (!times.every(Number.isFinite)) throw new Error("Give each time as 83.5 or 1:23.5.");
    if (confirm(`Take ${times.map(exactClock).join(" to ")} out of everything that students can reach?`)) await redact(...times, false);
  });
  let version;
  on("finished", offerTerms);
  on("change", () => {
    showSpeakers();
    showRedactions();
    if (version === store.version) return;
    // A new address makes the player load its captions again, and keeps the browser from using a cached copy after Back.
    const track = byId("player").querySelector("track");
    if (track) track.src = `${track.src.split("?")[0]}?${store.version}`;
    version = store.version;
  });
}
