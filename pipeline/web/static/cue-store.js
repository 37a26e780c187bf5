// The lecture's cues as the server has them, and the saves that are on their way to it. editor_api.py is the other side.
//
// Saves go out one at a time, in order. A save that gets no answer is sent again until it does. A save that the server
// refuses waits in `store.undecided` until the person decides. Both kinds survive a reload of the tab.
//
// - A *reference* names a cue as the person saw it: its id, revision, start and end.
// - A *change* has references to the `old` cues, and drafts of the `new` ones.
// - A *job* is one action of the person: an "edit" (which has a `change`), "replace", "undo" or "redo". It is sent as
//   `requests`, one for each lecture that it touches.
// - A *reversal* is the server's recipe for undoing one request.
//
// The events are "change" (the store has changed), "replaced" (a save has replaced some cues) and "finished" (a job has).

import { api, byId, request } from "./common.js";

const POLL_MILLISECONDS = 2000;
const TIMEOUT_MILLISECONDS = 60_000;
const LONGEST_WAIT_MILLISECONDS = 10_000;
const UNDO_STEPS = 200;
const REFUSAL_STATUSES = [400, 404, 409, 413]; // Sending a request again after one of these would not help.
const STORAGE_KEY = `wikiscribe ${api}`;

export const lectureId = byId("editing").dataset.lecture;
export const events = new EventTarget();
export const store = {
  cues: [],
  version: "", // The server's name for the state of `cues`. It is empty until they have been loaded.
  trouble: "", // Why the last request failed, if it did.
  queue: [], // The jobs that are not finished, oldest first.
  undecided: [], // The changes that the server refused.
  done: [], // The steps that can be undone. Each step is a list of reversals, one for each lecture.
  undone: [], // The steps that can be redone.
  ...restored(),
};
let cuesById = new Map();
let wake = () => {}; // Ends the wait of the loop in `run`.
let isSyncWanted = false;

function restored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY)) ?? {};
  } catch {
    return {};
  }
}

function persist() {
  const { queue, undecided, done, undone } = store;
  // If everything is too large for sessionStorage, drop the undo steps and keep the unsaved edits.
  for (const saved of [{ queue, undecided, done, undone }, { queue, undecided }]) {
    try {
      return sessionStorage.setItem(STORAGE_KEY, JSON.stringify(saved));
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
const isSameRevision = (one, other) => one.id === other.id && one.revision === other.revision;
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

// Returns `references` with the `old` cues of a finished save replaced by the cues that it `made`.
export function rebased(references, { old, made }) {
  const isAmong = (reference, list) => list.some((other) => isSameRevision(reference, other));
  if (!old.length || !old.every((reference) => isAmong(reference, references))) return references;
  return [...references.filter((reference) => !isAmong(reference, old)), ...made].sort((a, b) => a.start - b.start);
}

// A token lets the server recognise a request that is sent again.
const newToken = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

function enqueue(job) {
  store.queue.push({ reversals: [], ...job });
  changed();
  if (!store.trouble) wake();
  return store.queue.at(-1);
}

// Saves new cues in place of old ones. `reshapes` says that it is a split, a join or an addition.
export function saveChange(change, reshapes = false) {
  // A further edit of a cue is merged into the last job, if that is for the same cue and has not been sent.
  const last = store.queue.at(-1);
  const repeatsLast = last?.change && !last.requests && !last.reshapes && JSON.stringify(last.change.old) === JSON.stringify(change.old);
  if (reshapes || !repeatsLast) return enqueue({ kind: "edit", change, reshapes });
  Object.assign(last.change.new[0], change.new[0]);
  changed();
  return last;
}

// Saves many changes as one step that can be undone. `changes` maps each lecture's id to its list of changes.
export function saveMany(changes) {
  const requests = [...changes].map(([lecture, list]) => ({ lecture, path: "/cues", body: { token: newToken(), changes: list } }));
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

// Takes in the server's state, which lists the ids of all cues but holds only the cues that have changed.
function applyState(state) {
  if (!state?.ids) return;
  const latest = new Map([...cuesById, ...state.cues.map((cue) => [cue.id, cue])]);
  Object.assign(store, state, { cues: state.ids.map((id) => latest.get(id)) });
  cuesById = new Map(store.cues.map((cue) => [cue.id, cue]));
}

// Returns the cues that now stand where a refused change was made.
export function cuesInPlaceOf({ old, new: drafts }) {
  const [start, end] = old.length ? [old[0].start, old.at(-1).end] : [drafts[0].start, drafts[0].end];
  const isInside = (cue, first, last) => first <= (cue.start + cue.end) / 2 && (cue.start + cue.end) / 2 < last;
  const inPlace = store.cues.filter((cue) => old.some(({ id }) => id === cue.id) || (cue.text && isInside(cue, start, end)));
  return inPlace.length ? inPlace : store.cues.filter((cue) => isInside({ start, end }, cue.start, cue.end));
}

// Moves a refused change to `store.undecided`, unless it can simply be sent again for the cue's new revision.
function setAside(job, error) {
  const draft = job.change.new[0];
  const currentCues = cuesInPlaceOf(job.change);
  const alreadyAgrees = currentCues.length === 1 && ["text", "start", "end", "speaker"].every((key) => (draft[key] ?? currentCues[0][key]) === currentCues[0][key]);
  if (error.status === 409 && isPlainEdit(job.change) && alreadyAgrees && !job.isSecondTry) {
    // Somebody else has made the same change, so there is nothing to decide.
    const change = { old: currentCues.map(referenceTo), new: [draft] };
    return store.queue.splice(1, 0, { kind: "edit", change, reversals: [], isSecondTry: true });
  }
  const isOfSameCue = ({ change }) => isPlainEdit(change) && isPlainEdit(job.change) && JSON.stringify(change.old) === JSON.stringify(job.change.old);
  const earlier = store.undecided.find(isOfSameCue);
  if (earlier) Object.assign(earlier.change.new[0], draft);
  else store.undecided.push({ key: newToken(), change: job.change, reshapes: job.reshapes, refusal: error.status === 409 ? "" : error.message });
}

// Settles a refused change. It is saved over `seen`, the cues that the person has now been shown, or dropped if there is no `seen`.
export function decide(entry, seen) {
  store.undecided = store.undecided.filter((other) => other !== entry);
  if (!seen) return changed();
  const { old, new: drafts } = entry.change;
  const times = seen.length || !old.length ? {} : { start: old[0].start, end: old.at(-1).end };
  enqueue({ kind: "edit", reshapes: entry.reshapes, change: { old: seen.map(referenceTo), new: drafts.map((draft) => ({ ...times, ...draft })) } });
}

// Sends a job's next request. It throws, and leaves the request in the job, unless the server saves or refuses it.
async function send(job) {
  const { lecture, path, body } = job.requests[0];
  const isThisLecture = lecture === lectureId;
  const address = `${api.slice(0, api.lastIndexOf("/"))}/${encodeURIComponent(lecture)}${path}`;
  try {
    const reply = await request("PUT", address, { ...body, known: isThisLecture ? store.version : null }, AbortSignal.timeout(TIMEOUT_MILLISECONDS));
    applyState(reply.state);
    job.reversals.push({ lecture, reversal: reply.reversal });
    if (isThisLecture) Object.assign(job, { made: reply.made, offers: reply.offers });
  } catch (error) {
    if (!REFUSAL_STATUSES.includes(error.status)) throw error;
    applyState(error.state);
    job.refusals = (job.refusals ?? 0) + 1;
    if (job.change) setAside(job, error);
  }
  job.requests.shift();
}

// Takes a job off the queue, records how to undo it, and points the waiting jobs at the cues that it made.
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

// Makes one request: the next one of the queue, or else a poll.
async function step() {
  const [job] = store.queue;
  if (!job) {
    const known = store.version;
    applyState(await request("GET", `${api}/cues?known=${known}`, undefined, AbortSignal.timeout(TIMEOUT_MILLISECONDS)));
    if (known !== store.version) changed();
    return;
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

// Sends the queue and polls for changes, for as long as the page is open.
// This one loop makes every request, so that answers cannot overtake each other.
export async function run() {
  for (let failures = 0; ; ) {
    const earlierTrouble = store.trouble;
    isSyncWanted = false;
    try {
      if (store.queue.length || !document.hidden || !store.version) await step();
      failures = 0;
      store.trouble = "";
    } catch (error) {
      failures += 1;
      store.trouble = error.message;
    }
    if (store.trouble !== earlierTrouble) announce("change");
    if (isSyncWanted || (store.queue.length && !failures)) continue;
    await new Promise((resolve) => {
      wake = resolve;
      setTimeout(resolve, failures ? Math.min(500 * 2 ** failures, LONGEST_WAIT_MILLISECONDS) : POLL_MILLISECONDS);
    });
  }
}

for (const type of ["pageshow", "online", "focus"]) addEventListener(type, sync);
document.addEventListener("visibilitychange", sync);
