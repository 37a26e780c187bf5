// Find and replace, in the lecture or the whole course. Each change is shown first, and can be left out.

import { byId, call, clock, complain, counted, element } from "./common.js";
import { lectureId, on, saveMany } from "./cue-store.js";

const [search, preview] = byId("replacing").querySelectorAll("form");
const say = (text) => (byId("replacing").querySelector("[role=status]").textContent = text);
let rows = [];

const tickedRows = () => rows.filter((row) => row.box.checked);

function showCount() {
  Object.assign(preview.querySelector("button"), { textContent: `Replace in ${counted(tickedRows().length, "cue")}`, disabled: !tickedRows().length });
}

function previewRow({ box, lecture, title, language, cue, pieces, is_checked }) {
  const text = pieces.flatMap(([old, now]) => (old === now ? [old] : [element("del", {}, old), element("ins", {}, now)]));
  const remark = [lecture !== lectureId && title, is_checked && "checked"].filter(Boolean).join(" · ");
  const label = element("label", {}, box, element("span", {}, element("span", language, ...text), element("span", { className: "soft" }, ` ${remark}`)));
  return element("li", { className: "place" }, element("span", { className: "soft" }, clock(cue.start)), label);
}

async function showPreview() {
  const options = [...search.querySelectorAll("input")].map((input) => [input.name, input.type === "checkbox" ? input.checked : input.value]);
  say("Looking…");
  const reply = await call("POST", "/replacements", Object.fromEntries(options));
  rows = reply.rows.map((row) => ({ ...row, box: element("input", { type: "checkbox", checked: true }) }));
  preview.querySelector("ul").replaceChildren(...rows.map(previewRow));
  preview.hidden = !rows.length;
  showCount();
  say(reply.has_more ? `These are the first ${rows.length} cues. Replace in them, and preview again for the rest.` : `${counted(rows.length, "cue")} would change.`);
  preview.querySelector("button").focus();
}

function replace() {
  const changes = new Map();
  for (const { lecture, cue, pieces } of tickedRows()) {
    changes.set(lecture, [...(changes.get(lecture) ?? []), { old: [cue], new: [{ text: pieces.map(([, now]) => now).join("") }] }]);
  }
  saveMany(changes);
  preview.hidden = true;
  say("Replacing…");
  search.elements.find.focus();
}

// `commit` saves what is typed in the open cue, so that the preview has it.
export function startReplacing(commit) {
  search.addEventListener("focusin", () => commit());
  search.oninput = () => (preview.hidden = true);
  preview.onchange = showCount;
  for (const [form, action] of [[search, () => showPreview().catch(complain)], [preview, replace]]) {
    form.onsubmit = (event) => {
      event.preventDefault();
      action();
    };
  }
  on("finished", ({ kind, reversals, refusals }) => {
    if (kind !== "replace") return;
    const refused = refusals ? ` Nothing was replaced in ${counted(refusals, "lecture")}, whose cues have changed since the preview. Preview again.` : "";
    say(`${reversals.length ? `Replaced in ${counted(reversals.length, "lecture")}. Undo takes it all back.` : ""}${refused}`);
  });
}
