// The lecture's cues as the server has them, and the saves that are on their way to it.
//
// Saves go out one at a time, in order. One that gets no answer is sent again until it does, and one that the server
// refuses waits in `undecided` for the person. Both kinds outlive a reload of the tab.

import { api, byId, request } from "./common.js";

const POLL_MILLISECONDS = 2000;
const TIMEOUT_MILLISECONDS = 60_000;
const LONGEST_WAIT_MILLISECONDS = 10_000;
const UNDO_STEPS = 200;
const REFUSALS = [400, 404, 409, 413]; // Sending these again would not help.
const STORAGE_KEY = `wikiscribe ${api}`;

export const lectureId = byId("editing").dataset.lecture;
export const events = new EventTarget();
// A job has `requests`, each for one lecture. That of an edit also has its `change`: references to the `old` cues, and
// drafts of the `new` ones. A step of `done` or `undone` is a list of reversals, each for one lecture.
export const store = { cues: [], version: "", trouble: "", queue: [], undecided: [], done: [], undone: [], ...restored() };
let cuesById = new Map();
let wake = () => {};

function restored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY)) ?? {};
  } catch {
    return {};
  }
}

function persist() {
  const { queue, undecided, done, undone } = store;
  // If the steps to undo are too large for the browser's store, the unsaved edits still matter most.
  for (const kept of [{ queue, undecided, done, undone }, { queue, undecided }]) {
    try {
      return sessionStorage.setItem(STORAGE_KEY, JSON.stringify(kept));
    } catch {
      continue;
    }
  }
}

const announce = (type, detail) => events.dispatchEvent(new CustomEvent(type, { detail }));
export const on = (type, listener) => events.addEventListener(type, ({ detail }) => listener(detail));

function changed() {
  persist();
  announce("change");
}

export const referenceTo = ({ id, revision, start, end }) => ({ id, revision, start, end });
const isSame = (one, other) => one.id === other.id && one.revision === other.revision;
const isPlainEdit = ({ old, new: drafts }) => old.length > 0 && drafts.length === 1;
export const hasUnsaved = () => store.queue.length + store.undecided.length > 0;

// Returns a cue as it will be once the waiting saves are made. A further change of it must name `references`.
export function cueAsEdited(id) {
  const saved = cuesById.get(id);
  const cue = saved && { ...saved, references: [referenceTo(saved)] };
  for (const { change, reshapes } of cue ? store.queue : []) {
    if (!change?.old.some((old) => old.id === id)) continue;
    // What a split or a join leaves is not known until the server has answered.
    if (reshapes) Object.assign(cue, { isWaiting: true, isUnsaved: true });
    else Object.assign(cue, change.new[0], { references: change.old, isUnsaved: true, is_uncaptioned: false });
  }
  return cue;
}

// Returns references with those that a save has replaced brought up to date.
export function rebased(references, { old, made }) {
  if (!old.length || !old.every((one) => references.some((other) => isSame(one, other)))) return references;
  return [...references.filter((one) => !old.some((other) => isSame(one, other))), ...made].sort((a, b) => a.start - b.start);
}

const newToken = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

function enqueue(job) {
  store.queue.push({ reversals: [], ...job });
  changed();
  if (!store.trouble) wake();
  return store.queue.at(-1);
}

// Saves new cues in place of old ones. `reshapes` says that it is a split, a join or an addition.
export function saveChange(change, reshapes = false) {
  const last = store.queue.at(-1);
  const repeatsLast = last?.change && !last.requests && !last.reshapes && JSON.stringify(last.change.old) === JSON.stringify(change.old);
  if (reshapes || !repeatsLast) return enqueue({ kind: "edit", change, reshapes });
  Object.assign(last.change.new[0], change.new[0]);
  changed();
  return last;
}

// Saves many changes as one step that can be undone. `changes` maps each lecture's id to its own.
export function saveMany(changes) {
  const requests = [...changes].map(([lecture, some]) => ({ lecture, path: "/cues", body: { token: newToken(), changes: some } }));
  return enqueue({ kind: "replace", requests });
}

export const undo = () => enqueue({ kind: "undo" });
export const redo = () => enqueue({ kind: "redo" });

// A job's requests are made when its turn comes, since the saves before it may change what it refers to.
function requestsOf({ kind, change }) {
  if (kind === "edit") return [{ lecture: lectureId, path: "/cues", body: { token: newToken(), changes: [change] } }];
  const step = (kind === "undo" ? store.done : store.undone).pop() ?? [];
  return step.map(({ lecture, reversal }) => ({ lecture, path: "/reversal", body: { token: newToken(), reversal } }));
}

function applyState(state) {
  if (!state?.ids) return;
  const known = new Map([...cuesById, ...state.cues.map((cue) => [cue.id, cue])]);
  Object.assign(store, state, { cues: state.ids.map((id) => known.get(id)) });
  cuesById = new Map(store.cues.map((cue) => [cue.id, cue]));
}

// Returns the cues that now stand where a refused change was made.
export function cuesInPlaceOf({ old, new: drafts }) {
  const [start, end] = old.length ? [old[0].start, old.at(-1).end] : [drafts[0].start, drafts[0].end];
  const isInside = (cue, first, last) => first <= (cue.start + cue.end) / 2 && (cue.start + cue.end) / 2 < last;
  const there = store.cues.filter((cue) => old.some(({ id }) => id === cue.id) || (cue.text && isInside(cue, start, end)));
  return there.length ? there : store.cues.filter((cue) => isInside({ start, end }, cue.start, cue.end));
}

function setAside(job, error) {
  const [draft, theirs] = [job.change.new[0], cuesInPlaceOf(job.change)];
  const isAlreadySo = theirs.length === 1 && ["text", "start", "end", "speaker"].every((key) => (draft[key] ?? theirs[0][key]) === theirs[0][key]);
  if (error.status === 409 && isPlainEdit(job.change) && isAlreadySo && !job.isSecondTry) {
    // Both agree on what the cue says, so there is nothing to decide.
    const change = { old: theirs.map(referenceTo), new: [draft] };
    return store.queue.splice(1, 0, { kind: "edit", change, reversals: [], isSecondTry: true });
  }
  const isOfSameCue = ({ change }) => isPlainEdit(change) && isPlainEdit(job.change) && JSON.stringify(change.old) === JSON.stringify(job.change.old);
  const earlier = store.undecided.find(isOfSameCue);
  if (earlier) Object.assign(earlier.change.new[0], draft);
  else store.undecided.push({ key: newToken(), change: job.change, reshapes: job.reshapes, refusal: error.status === 409 ? "" : error.message });
}

// Settles a refused change: with the cues that the person has now seen it is saved over them, and with none it is dropped.
export function decide(entry, seen) {
  store.undecided = store.undecided.filter((other) => other !== entry);
  if (!seen) return changed();
  const { old, new: drafts } = entry.change;
  const times = seen.length || !old.length ? {} : { start: old[0].start, end: old.at(-1).end };
  enqueue({ kind: "edit", reshapes: entry.reshapes, change: { old: seen.map(referenceTo), new: drafts.map((draft) => ({ ...times, ...draft })) } });
}

async function send(job) {
  const { lecture, path, body } = job.requests[0];
  const isHere = lecture === lectureId;
  const address = `${api.slice(0, api.lastIndexOf("/"))}/${encodeURIComponent(lecture)}${path}`;
  try {
    const reply = await request("PUT", address, { ...body, known: isHere ? store.version : null }, AbortSignal.timeout(TIMEOUT_MILLISECONDS));
    applyState(reply.state);
    job.reversals.push({ lecture, reversal: reply.reversal });
    if (isHere) Object.assign(job, { made: reply.made, offers: reply.offers });
  } catch (error) {
    if (!REFUSALS.includes(error.status)) throw error;
    applyState(error.state);
    job.refusals = (job.refusals ?? 0) + 1;
    if (job.change) setAside(job, error);
  }
  job.requests.shift();
}

function finish(job) {
  store.queue.shift();
  if (job.reversals.length) {
    const steps = job.kind === "undo" ? store.undone : store.done;
    if (steps.push(job.reversals) > UNDO_STEPS) steps.shift();
    if (job.kind !== "undo" && job.kind !== "redo") store.undone = [];
  }
  if (job.change && job.made) {
    const replaced = { old: job.change.old, made: job.made };
    for (const { change } of store.queue) if (change) change.old = rebased(change.old, replaced);
    announce("replaced", replaced);
  }
  changed();
  announce("finished", job);
}

async function step() {
  const [job] = store.queue;
  if (!job) {
    const known = store.version;
    applyState(await request("GET", `${api}/cues?known=${known}`, undefined, AbortSignal.timeout(TIMEOUT_MILLISECONDS)));
    return known === store.version || changed();
  }
  job.requests ??= requestsOf(job);
  persist();
  if (job.requests.length) await send(job);
  if (!job.requests.length) finish(job);
}

// Asks for the latest cues now, or sends the waiting save again.
export const sync = () => {
  isSyncWanted = true;
  wake();
};
let isSyncWanted = false;

// One loop makes every request, so that answers cannot overtake each other.
export async function run() {
  for (let failures = 0; ; ) {
    const before = store.trouble;
    isSyncWanted = false;
    try {
      if (store.queue.length || !document.hidden || !store.version) await step();
      [failures, store.trouble] = [0, ""];
    } catch (error) {
      [failures, store.trouble] = [failures + 1, error.message];
    }
    if (store.trouble !== before) announce("change");
    if (isSyncWanted || (store.queue.length && !failures)) continue;
    await new Promise((resolve) => {
      wake = resolve;
      setTimeout(resolve, failures ? Math.min(500 * 2 ** failures, LONGEST_WAIT_MILLISECONDS) : POLL_MILLISECONDS);
    });
  }
}

for (const type of ["pageshow", "online", "focus"]) addEventListener(type, sync);
document.addEventListener("visibilitychange", sync);
