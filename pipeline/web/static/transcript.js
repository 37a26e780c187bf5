// The transcript: following the sound, playing from a word, and correcting a line in place.

import { byId, call, element, player, playFrom, readOnly, timeButton } from "./page.js";

const DOUBTFUL = 0.4;
const box = byId("transcript");
let lines = [];
let rows = [];
let marked = {};

const textOf = (line) => line.words.map(([word]) => word).join(" ");

function lastAtOrBefore(items, time, startOf) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (startOf(items[middle]) <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function offerLink({ term, at }) {
  const href = `${byId("lecture").dataset.review}&${new URLSearchParams({ term, at })}`;
  return element("a", { className: "offer", href }, `Mend “${term}” throughout the course`);
}

function editor(row, line, onSaved) {
  let was = textOf(line);
  const field = element("textarea", { value: was, rows: 4, maxLength: 5000, ariaLabel: "Corrected line" });
  const message = element("p", { className: "note", role: "alert", hidden: true });
  const close = () => {
    form.remove();
    for (const child of row.children) child.hidden = false;
    row.querySelector(".edit").focus();
  };
  const form = element(
    "form", {}, message, field,
    element("button", { className: "primary" }, "Save"), " ",
    element("button", { type: "button", onclick: close }, "Cancel"),
  );
  form.onsubmit = async (event) => {
    event.preventDefault();
    let offers;
    try {
      ({ offers } = await call("PUT", "/line", { start: line.start, was, text: field.value }));
    } catch (error) {
      // The typed text stays, and a second Save replaces what the other editor wrote.
      const conflict = typeof error.now === "string";
      if (conflict) was = error.now;
      message.textContent = conflict ? `${error.message} It now reads: “${was}”. Save again to replace it.` : error.message;
      message.hidden = false;
      return;
    }
    close();
    await onSaved();
    const saved = rows[lines.findIndex((other) => other.start === line.start)];
    saved?.append(...offers.map(offerLink));
    saved?.querySelector(".edit").focus();
  };
  field.onkeydown = (event) => {
    if (event.key === "Escape") close();
    if (event.key === "Enter" && !event.isComposing) {
      event.preventDefault();
      form.requestSubmit();
    }
  };
  for (const child of [...row.children].slice(1)) child.hidden = true;
  row.append(form);
  field.focus();
}

function rowOf(line, speaker, onSaved) {
  const text = element("p");
  if (speaker) text.append(element("b", { className: "speaker" }, speaker.replace("speaker-", "Speaker ")));
  const appendSounds = (wordsBefore) => {
    for (const [place, note] of line.sounds) if (place === wordsBefore) text.append(element("i", { className: "sound" }, note), " ");
  };
  appendSounds(0);
  line.words.forEach(([word, , confidence], index) => {
    text.append(element("span", confidence < DOUBTFUL ? { className: "doubtful" } : {}, word), " ");
    appendSounds(index + 1);
  });
  text.onclick = (event) => {
    const word = line.words[[...text.querySelectorAll("span")].indexOf(event.target)];
    if (getSelection().isCollapsed) playFrom(word ? word[1] : line.start);
  };
  const row = element("div", { className: line.edited ? "line edited" : "line" }, timeButton(line.start), text);
  if (!readOnly && !line.isSound) {
    const onclick = () => editor(row, line, onSaved);
    row.append(element("button", { className: "plain edit", ariaLabel: "Correct this line", onclick }, "✎"));
  }
  return row;
}

// Rows that have not changed are kept, and so are rows with an open editor, whose text is unsaved.
export function showTranscript(newLines, onSaved) {
  const old = new Map(lines.map((line, index) => [line.start, [line, rows[index]]]));
  const several = new Set(newLines.map((line) => line.speaker)).size > 1;
  lines = newLines;
  rows = lines.map((line, index) => {
    const [before, row] = old.get(line.start) ?? [];
    if (row && (row.querySelector("form") || JSON.stringify(before) === JSON.stringify(line))) return row;
    const above = lines[index - 1]?.isSound ? null : lines[index - 1]?.speaker;
    return rowOf(line, several && !line.isSound && line.speaker !== above && line.speaker, onSaved);
  });
  const kept = new Set(rows);
  for (const child of [...box.childNodes]) if (!kept.has(child)) child.remove();
  rows.forEach((row, index) => row.isConnected || (index ? rows[index - 1].after(row) : box.prepend(row)));
  if (!rows.length) box.append("No speech was found in this recording.");
}

export function follow(time = player.currentTime) {
  const index = lastAtOrBefore(lines, time, (line) => line.start);
  const row = rows[index];
  const word = row?.querySelectorAll("p span")[lastAtOrBefore(lines[index].words, time + 0.02, ([, start]) => start)];
  if (word !== marked.word) {
    marked.word?.classList.remove("now");
    word?.classList.add("now");
  }
  if (row !== marked.row) {
    marked.row?.classList.remove("current");
    row?.classList.add("current");
    if (row && byId("follow").checked && !box.querySelector("form")) {
      const reveal = () => (box.scrollTop = row.offsetTop - box.clientHeight / 4);
      reveal();
      // Lines that come into sight take their true height, which moves the row.
      requestAnimationFrame(() => requestAnimationFrame(reveal));
    }
  }
  marked = { row, word };
}
