// The page for checking: hear a line, correct or confirm it, and go on to the next.

import { byId, call, clock, complain } from "./common.js";
import { conflictMessage, errorsLeft, fit, listeningKeys, offerLink, pauseOrPlay, rewind } from "./correcting.js";

const MARGIN = 0.3; // Seconds that are played on each side of a line.
const [player, field] = [byId("player"), byId("text")];
let lines = []; // All of them, in order of time. An unchecked one has `errors`, and one that was typed in has `typed`.
let ranked = [];
let queue = [];
let place = 0;
let knowsErrors = true;
let saving = Promise.resolve();
let unsaved = 0;

const seconds = (some) => some.reduce((sum, line) => sum + line.end - line.start, 0);
const isOpen = (line) => line.errors !== undefined && !line.isChecked;

function showProgress() {
  const open = lines.filter(isOpen);
  const share = lines.length ? 1 - seconds(open) / seconds(lines) : 1;
  const left = knowsErrors && open.length ? Math.round(open.reduce((sum, line) => sum + line.errors, 0)) : null;
  byId("done").value = share;
  byId("progress").textContent = `${Math.floor(100 * share)}% checked. ${errorsLeft(left)}`;
}

function hear() {
  player.currentTime = Math.max(queue[place].start - MARGIN, 0);
  player.play().catch(() => {});
}

// Playing stops once at the end of the line. Play again, and it goes on.
let heardUpTo = 0;
function stopAtTheEnd() {
  const [end, now] = [queue[place]?.end + MARGIN, player.currentTime];
  if (heardUpTo < end && end <= now && now < heardUpTo + 1) player.pause();
  heardUpTo = now;
  requestAnimationFrame(stopAtTheEnd);
}

function goTo(number) {
  place = Math.max(0, Math.min(number, queue.length));
  const line = queue[place];
  byId("line").hidden = !line;
  byId("finished").hidden = Boolean(line);
  showProgress();
  if (!line) {
    const skipped = queue.filter(isOpen).length;
    byId("finished").firstChild.textContent = skipped ? `That was the last line. Reload the page for the ${skipped} that you skipped.` : "Every line is checked.";
    player.pause();
    return byId("finished").focus();
  }
  const near = (step) => lines[lines.indexOf(line) + step]?.text ?? "";
  byId("before").textContent = `${clock(line.start)} · ${near(-1)}`;
  byId("after").textContent = near(1);
  Object.assign(field, { value: line.typed ?? line.text, ariaLabel: `The line at ${clock(line.start)}` });
  fit(field);
  field.focus();
  hear();
}

// The next line plays at once. If saving fails, its line comes back with what was typed.
function confirm() {
  const [line, text] = [queue[place], field.value.trim().replace(/\s+/g, " ")];
  Object.assign(line, { typed: text, isChecked: true });
  unsaved++;
  saving = saving.then(async () => {
    try {
      const { offers } = await call("PUT", "/line", { start: line.start, was: line.text, text, confirms: true });
      line.text = text;
      byId("offers").prepend(...offers.map((offer) => Object.assign(offerLink(offer), { target: "_blank" })));
    } catch (error) {
      const conflict = typeof error.now === "string";
      Object.assign(line, { isChecked: false, text: conflict ? error.now : line.text });
      goTo(queue.indexOf(line));
      complain(conflict ? new Error(conflictMessage(error)) : error);
    }
    unsaved--;
  });
  goTo(place + 1);
}

function order() {
  const open = byId("in-order").checked ? lines.filter(isOpen) : ranked.filter(isOpen);
  queue = [...queue.filter((line) => !isOpen(line)), ...open];
  goTo(queue.length - open.length);
}

const actions = { pause: pauseOrPlay, rewind, again: hear, previous: () => goTo(place - 1), skip: () => goTo(place + 1) };
for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
byId("in-order").onchange = order;
byId("line").onsubmit = (event) => {
  event.preventDefault();
  confirm();
};
field.oninput = () => {
  queue[place].typed = field.value;
  fit(field);
};
document.onkeydown = (event) => {
  if (event.isComposing) return;
  listeningKeys(event);
  const inLine = event.target === field && event.key === "Enter" && !event.repeat && (event.shiftKey ? hear : confirm);
  const moving = event.altKey && { ArrowUp: actions.previous, ArrowDown: actions.skip }[event.key];
  const action = inLine || moving || (event.key === "Escape" && pauseOrPlay);
  if (action || (event.target === field && event.key === "Enter")) event.preventDefault();
  if (action) action();
};
onbeforeunload = (event) => {
  if (unsaved) event.preventDefault();
};
player.querySelector("source:last-of-type").onerror = () => complain(new Error("The recording is missing, or this browser cannot play it."));

call("GET", "/unchecked").then((state) => {
  lines = state.lines;
  const byStart = new Map(lines.map((line) => [line.start, line]));
  ranked = state.ranked.map(([start, errors]) => Object.assign(byStart.get(start), { errors }));
  knowsErrors = state.errors_left !== null;
  order();
  stopAtTheEnd();
}).catch(complain);
