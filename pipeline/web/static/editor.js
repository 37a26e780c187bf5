// The caption editor: one open cue, with its text, its times and its speaker.
// The lecture's page (transcript.js) and the page for checking (check.js) both use it. cue-store.js does the saving.
//
// While the text box holds unsaved typing, only the person's own action may change it or open another cue in it.

import { byId, clock, counted, element, exactClock, secondsIn } from "./common.js";
import { cueAsEdited, hasUnsaved, on, rebased, redo, run, saveChange, store, undo } from "./cue-store.js";
import { bind, bindControls } from "./keys.js";
import { startTools } from "./editor-tools.js";
import { showUnsaved } from "./unsaved.js";
import { followPlayer, showWaveform } from "./waveform.js";

const MARGIN_SECONDS = 0.3; // This much is played on each side of a cue.
const REWIND_SECONDS = 2;
const NUDGE_SECONDS = 0.1; // A key moves a cue's edge by this much. It is also the least length of a cue.
const MAX_NEW_CUE_SECONDS = 5;
const [player, textBox, editor] = ["player", "text", "editor"].map(byId);
const duration = Number(byId("editing").dataset.duration);
let page; // The hooks that were given to `startEditor`.
let cue; // The open cue, as it was when the box was last filled or saved.
let awaited; // The `job` whose cue at `index` is to be opened when it finishes, unless the person has moved on by then.

const isTyping = () => Boolean(cue) && textBox.value !== cue.text;
const advise = (text) => (byId("advice").textContent = text);
const rounded = (seconds) => Math.round(1000 * seconds) / 1000;
export const openCue = () => cue;

// Returns the nearest cue that `isWanted`, before the open one if `step` is -1 and after it if `step` is 1.
function beside(step, isWanted = () => true) {
  const others = store.cues.filter(({ id }) => !cue.references.some((reference) => reference.id === id));
  const side = step < 0 ? others.filter(({ start }) => start < cue.start).reverse() : others.filter(({ start }) => start >= cue.start);
  for (const { id } of side) if (isWanted(cueAsEdited(id))) return cueAsEdited(id);
}

// Returns the time that the cues with text on either side leave for the open one.
function room() {
  const [before, after] = [-1, 1].map((step) => beside(step, (other) => other.text));
  return [Math.min(before?.end ?? 0, cue.start), Math.max(after?.start ?? duration, cue.end)];
}

// Saves the box's text, together with any other changes to the cue.
export function commit(changes) {
  if (!cue || textBox.readOnly || !(changes || isTyping())) return;
  const draft = { text: textBox.value, ...changes };
  cue = { ...cue, ...draft };
  textBox.value = cue.text;
  saveChange({ old: cue.references, new: [draft] });
}

// Saves a split, a join or an addition, and then opens the cue at `index` among those that it made.
function reshape(change, index, caret) {
  cue = { ...cue, text: textBox.value };
  awaited = { job: saveChange(change, true), index, caret };
}

// Saves any typing and opens a cue, or closes the editor if there is no `id`. `caret` is where the cursor goes.
export function open(id, { plays = true, caret } = {}) {
  commit();
  cue = cueAsEdited(id);
  awaited = undefined;
  editor.hidden = !cue;
  advise("");
  page.onOpen(cue?.id);
  if (!cue) return player.pause();
  textBox.value = cue.text;
  draw();
  textBox.focus({ preventScroll: true });
  editor.scrollIntoView({ block: "nearest" });
  if (caret !== undefined) textBox.setSelectionRange(caret, caret);
  if (plays) hear();
}

// Opens the previous or the next cue in the page's order.
function go(step) {
  commit();
  const id = page.neighbour(cue.id, step);
  if (id) return open(id);
  if (step > 0) page.onEnd();
}

// Brings the open cue up to date with the store, unless the person is typing in it.
function refresh() {
  if (cue && !isTyping()) {
    // If the cue no longer exists, open the one that is now at its time.
    const middle = (cue.start + cue.end) / 2;
    const id = cueAsEdited(cue.id)?.id ?? (store.cues.find(({ end }) => middle < end) ?? store.cues.at(-1))?.id;
    if (!id) return open(undefined);
    cue = cueAsEdited(id);
    if (textBox.value !== cue.text) textBox.value = cue.text;
    page.onOpen(id);
  }
  if (cue) draw();
  byId("undo-edit").disabled = !store.done.length && !store.queue.length && !isTyping();
  byId("redo-edit").disabled = !store.undone.length && !store.queue.length;
  showUnsaved();
}

// Returns a line's width in columns. Chinese, Japanese and Korean characters take two, and accents none.
const WIDE_CHARACTER = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\u3000-\u303f\u30fc\uff01-\uff60]/gu;
const widthOf = (line) => [...line.replace(/\p{M}/gu, "").replace(WIDE_CHARACTER, "..")].length;

// Shows the cue's length, reading speed and faults, and fits the box to its text.
// The server finds the faults of a saved cue. Those of unsaved typing are estimated here.
function drawMeasures() {
  const widths = textBox.value.split("\n").map((line) => widthOf(line.trim()));
  const seconds = cue.end - cue.start;
  const columns = widths.reduce((sum, width) => sum + width);
  const isSaved = !isTyping() && !cue.isUnsaved;
  const isWide = widths.length > 2 || Math.max(...widths) > store.limits.line_length;
  const faults = isSaved ? cue.faults : [columns / seconds > store.limits.speed && "fast", isWide && "wide"].filter(Boolean);
  const flags = [...faults.map((fault) => store.faults[fault]), cue.is_uncaptioned && "Speech with no text", cue.is_redacted && "Redacted"];
  const state = cue.isWaiting ? "Saving…" : cue.is_checked ? `Checked${cue.by ? ` by ${cue.by}` : ""}` : "Not checked";
  byId("measures").replaceChildren(
    `${state} · ${seconds.toFixed(1)} s ${columns ? `· ${widths.join(" + ")} characters, ${Math.round(columns / seconds)}/s ` : ""}`,
    ...flags.filter(Boolean).map((text) => element("small", { className: "flag" }, text)),
  );
  textBox.rows = 2;
  textBox.style.height = "auto";
  textBox.style.height = `${textBox.scrollHeight + 2}px`;
}

// Shows everything about the open cue except its text.
function draw() {
  const isLocked = Boolean(cue.is_redacted || cue.isWaiting);
  const placeholder = cue.is_uncaptioned ? "Type what is said, or confirm that nothing is" : "This cue has no text, so it is not shown";
  Object.assign(textBox, { readOnly: isLocked, placeholder, ariaLabel: `The cue at ${clock(cue.start)}` });
  drawMeasures();
  for (const [id, step] of [["before", -1], ["after", 1]]) {
    const other = beside(step);
    Object.assign(byId(id), { textContent: other ? other.text.replaceAll("\n", " ") || "…" : "", hidden: !other });
  }
  const machine = byId("machine-text");
  machine.hidden = cue.is_redacted || cue.machine.split(/\s+/).join() === cue.text.split(/\s+/).join();
  machine.querySelector("span").textContent = cue.machine ? "Before editing:" : "Before editing, it had no text.";
  Object.assign(machine.querySelector("q"), { textContent: cue.machine, hidden: !cue.machine });
  for (const edge of ["start", "end"]) if (document.activeElement !== byId(edge)) byId(edge).value = exactClock(cue[edge]);
  const speakers = [...(cue.speaker ? [] : [["", "Unknown"]]), ...store.speakers];
  if (byId("speaker").dataset.shown !== JSON.stringify(speakers)) {
    byId("speaker").dataset.shown = JSON.stringify(speakers);
    byId("speaker").replaceChildren(...speakers.map(([value, name]) => element("option", { value }, name.replace("speaker-", "Speaker "))));
  }
  byId("speaker").value = cue.speaker ?? "";
  for (const control of editor.querySelectorAll("#start, #end, .group button, #speaker, #split, #join, #delete, #restore")) control.disabled = isLocked;
  byId("uncheck").disabled = isLocked || !cue.is_checked;
  showWaveform(cue, store.cues, (start, end) => move({ start, end }));
}

// Moves an edge of the cue as far as the cues beside it allow.
function move({ start = cue.start, end = cue.end }) {
  const [earliest, latest] = room();
  const times = { start: rounded(Math.max(Math.min(start, cue.end - NUDGE_SECONDS), earliest)), end: rounded(Math.min(Math.max(end, cue.start + NUDGE_SECONDS), latest)) };
  advise(start < earliest - 0.001 || end > latest + 0.001 ? "Cues cannot overlap. To go further, first shorten the cue beside this one." : "");
  const moved = Object.entries(times).filter(([edge, seconds]) => seconds !== cue[edge]);
  if (moved.length) commit(Object.fromEntries(moved));
  draw();
}

function split() {
  const texts = [textBox.value.slice(0, textBox.selectionStart), textBox.value.slice(textBox.selectionStart)].map((text) => text.trim());
  if (!texts.every(Boolean)) return advise("Put the cursor where the second cue is to start.");
  reshape({ old: cue.references, new: texts.map((text) => ({ text: onOneLine(text) })) }, 1, 0);
}

const onOneLine = (text) => text.replace(/(.)\n+(.)/gu, (_, before, after) => before + (widthOf(before) > 1 || widthOf(after) > 1 ? "" : " ") + after);

function join() {
  const next = beside(1, (other) => other.text);
  if (!next || next.is_redacted || next.isWaiting) return advise("There is no cue after this one that can be joined to it.");
  const text = onOneLine(`${textBox.value.trim()}\n${next.text}`).trim();
  reshape({ old: [...cue.references, ...next.references], new: [{ text }] }, 0, textBox.value.trim().length);
}

// Adds an empty cue in the gap before (-1) or after (1) the open one.
function add(step) {
  commit();
  const other = beside(step);
  const gap = step < 0 ? [other?.end ?? 0, cue.start] : [cue.end, other?.start ?? duration];
  // A cue with no text is already the place to type in.
  if (other && !other.text && gap[1] - gap[0] < 1) return open(other.id);
  if (gap[1] - gap[0] < 2 * NUDGE_SECONDS) return advise("There is no gap there. Shorten a cue first, or split this one.");
  const [start, end] = step < 0 ? [Math.max(gap[0], gap[1] - MAX_NEW_CUE_SECONDS), gap[1]] : [gap[0], Math.min(gap[1], gap[0] + MAX_NEW_CUE_SECONDS)];
  reshape({ old: [], new: [{ text: "", start, end, speaker: cue.speaker }] }, 0, 0);
}

function play(seconds) {
  player.currentTime = Math.max(seconds, 0);
  player.play().catch(() => {});
}

const hear = () => play(cue.start - MARGIN_SECONDS);

// Playback pauses when it crosses the end of the open cue. If the person resumes it, it carries on.
let playedUpTo = 0;
let frame;
function watchPlayer() {
  const end = cue?.end + MARGIN_SECONDS;
  const now = player.currentTime;
  if (playedUpTo < end && end <= now && now < playedUpTo + 1) player.pause();
  if (cue) followPlayer();
  playedUpTo = now;
  cancelAnimationFrame(frame);
  if (!player.paused) frame = requestAnimationFrame(watchPlayer);
}

function changeSpeed(step) {
  const speed = byId("speed");
  speed.selectedIndex = Math.min(Math.max(speed.selectedIndex + step, 0), speed.length - 1);
  player.playbackRate = player.defaultPlaybackRate = Number(speed.value);
}

function undoOrRedo(enqueue) {
  commit();
  awaited = { job: enqueue(), index: 0 };
}

// The action of each button in editor.html, by its id.
const actions = {
  confirm() {
    commit({ is_checked: true });
    go(1);
  },
  previous: () => go(-1),
  next: () => go(1),
  before: () => beside(-1) && open(beside(-1).id),
  after: () => beside(1) && open(beside(1).id),
  pause: () => (player.paused ? player.play().catch(() => {}) : player.pause()),
  rewind: () => play(player.currentTime - REWIND_SECONDS),
  again: hear,
  close: () => page.onEnd(),
  split,
  join,
  "add-before": () => add(-1),
  "add-after": () => add(1),
  delete: () => commit({ text: "", is_checked: true }),
  uncheck: () => commit({ is_checked: false }),
  restore: () => commit({ text: cue.machine }),
  "start-earlier": () => move({ start: cue.start - NUDGE_SECONDS }),
  "start-later": () => move({ start: cue.start + NUDGE_SECONDS }),
  "start-here": () => move({ start: player.currentTime }),
  "end-here": () => move({ end: player.currentTime }),
  "end-earlier": () => move({ end: cue.end - NUDGE_SECONDS }),
  "end-later": () => move({ end: cue.end + NUDGE_SECONDS }),
  "undo-edit": () => undoOrRedo(undo),
  "redo-edit": () => undoOrRedo(redo),
};

// Tells whether a control may take a key press. Enter confirms only from the cue's box, and the keys for undo and redo
// are left to the browser while there is typing for it to undo.
function takesKey({ id }, { target }) {
  if (id === "confirm") return target === textBox;
  if (!id.endsWith("-edit")) return true;
  return target === textBox ? !isTyping() : !target.matches("input, textarea");
}

function onFinished(job) {
  const isReversal = job.kind === "undo" || job.kind === "redo";
  const made = job === awaited?.job && !isTyping() && (job.made?.[awaited.index] ?? job.made?.[0]);
  if (made) open(made.id, { plays: false, caret: awaited.caret });
  if (isReversal && job.refusals) byId("saving").textContent = `That could not be ${job.kind}ne in ${counted(job.refusals, "lecture")}, since its cues have been changed again.`;
  else if (isReversal) byId("saving").textContent = job.reversals.length ? { undo: "Undone.", redo: "Redone." }[job.kind] : `There is nothing to ${job.kind}.`;
}

// Starts the editor. The page supplies three hooks:
// - `neighbour(id, step)` returns the id of the previous (-1) or next (1) cue to open, if there is one.
// - `onOpen(id)` is called when a cue is opened, and with no id when the editor closes.
// - `onEnd()` is called when the person goes past the last cue, or presses Close.
export function startEditor(hooks) {
  page = hooks;
  for (const [id, action] of Object.entries(actions)) if (byId(id)) byId(id).onclick = action;
  bindControls(takesKey);
  bind("Shift+Enter", "Break the line here");
  bind("Alt+Comma", "Play slower", () => changeSpeed(-1));
  bind("Alt+Period", "Play faster", () => changeSpeed(1));
  bind("Alt+I", "Go back to the cue's text", () => textBox.focus());
  bind("Alt+K", "Go to a conflict", () => byId("undecided").querySelector("button")?.focus());
  textBox.oninput = () => {
    awaited = undefined;
    drawMeasures();
  };
  for (const edge of ["start", "end"]) {
    byId(edge).onchange = ({ target }) => {
      if (Number.isFinite(secondsIn(target.value))) move({ [edge]: secondsIn(target.value) });
      else advise("Give a time such as 83.5 or 1:23.5.");
      target.value = exactClock(cue[edge]);
    };
  }
  byId("speaker").onchange = ({ target }) => commit({ speaker: target.value });
  byId("speed").onchange = () => changeSpeed(0);
  on("change", refresh);
  on("finished", onFinished);
  on("replaced", (replaced) => {
    const references = cue && rebased(cue.references, replaced);
    if (cue && references !== cue.references) cue = { ...cue, references, id: references[0]?.id ?? cue.id };
  });
  addEventListener("beforeunload", (event) => (isTyping() || hasUnsaved()) && event.preventDefault());
  addEventListener("pagehide", () => commit()); // The typing is kept with the tab, and sent when the page is next shown.
  startTools({ openCue, commit });
  for (const type of ["play", "timeupdate"]) player.addEventListener(type, watchPlayer);
  run();
}
