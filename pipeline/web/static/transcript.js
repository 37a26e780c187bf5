// Correcting a line of the transcript in place.

import { conflictMessage, fit, listeningKeys, offerLink } from "./correcting.js";
import { byId, call, element, readRows } from "./page.js";

const box = byId("transcript");
const drawn = new WeakMap(); // The server's markup of each row.
const rowAt = (start) => [...box.children].find((row) => Number(row.dataset.start) === start);
let onSaved;

function editor(row) {
  const start = Number(row.dataset.start);
  let was = [...row.querySelectorAll("[data-t]")].map((word) => word.textContent).join(" ");
  const field = element("textarea", { value: was, maxLength: 5000, ariaLabel: "Corrected line", oninput: () => fit(field) });
  const message = element("p", { className: "note", role: "alert", hidden: true });
  const close = () => {
    form.remove();
    for (const child of row.children) child.hidden = false;
    row.querySelector(".edit").focus();
  };
  const form = element(
    "form", {}, message, field,
    element("button", { className: "primary" }, "Save"), " ",
    element("button", { type: "button", onclick: close }, "Cancel"), " ",
    element("span", { className: "soft" }, "Ctrl . pauses, and Ctrl , goes back"),
  );
  form.onsubmit = async (event) => {
    event.preventDefault();
    let offers;
    try {
      // Saving a line that is right as it stands marks it as checked.
      ({ offers } = await call("PUT", "/line", { start, was, text: field.value, confirms: field.value === was }));
    } catch (error) {
      // The typed text stays, and a second Save replaces what the other editor wrote.
      const conflict = typeof error.now === "string";
      if (conflict) was = error.now;
      Object.assign(message, { textContent: conflict ? conflictMessage(error) : error.message, hidden: false });
      return;
    }
    close();
    // Until the row is drawn again, an editor would open with the old text.
    row.querySelector(".edit").disabled = true;
    await onSaved();
    row.querySelector(".edit").disabled = false;
    rowAt(start)?.append(...offers.map(offerLink));
    if (!box.querySelector("form")) rowAt(start)?.querySelector(".edit").focus();
  };
  field.onkeydown = (event) => {
    listeningKeys(event);
    if (event.key === "Escape") close();
    if (event.key === "Enter" && !event.isComposing) {
      event.preventDefault();
      form.requestSubmit();
    }
  };
  for (const child of [...row.children].slice(1)) child.hidden = true;
  row.append(form);
  fit(field);
  field.focus();
}

function rowOf(html) {
  const row = element("template", { innerHTML: html }).content.firstElementChild; // The server has escaped its text.
  drawn.set(row, html);
  return row;
}

// Rows that have not changed are kept, and so are rows with an open editor, whose text is unsaved.
export function showTranscript(lines, reload) {
  onSaved = reload;
  const old = new Map([...box.children].map((row) => [Number(row.dataset.start), row]));
  const rows = lines.map(({ start, html }) => {
    const row = old.get(start);
    if (row && !drawn.has(row)) drawn.set(row, html); // It came with the page.
    return row && (row.querySelector("form") || drawn.get(row) === html) ? row : rowOf(html);
  });
  const kept = new Set(rows);
  for (const child of [...box.children]) if (!kept.has(child)) child.remove();
  rows.forEach((row, index) => row.isConnected || (index ? rows[index - 1].after(row) : box.prepend(row)));
  readRows();
}

box.addEventListener("click", ({ target }) => {
  if (target.matches(".edit")) editor(target.closest(".line"));
});
