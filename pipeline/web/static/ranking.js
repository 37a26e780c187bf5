// Which cues are most likely wrong, as the server estimated when the page was opened.

import { call, counted } from "./common.js";
import { cueAsEdited, store } from "./cue-store.js";

let estimates = new Map(); // Maps the id of each cue that was unchecked to its `rank` and its expected `errors`.
let countsErrors = false; // It stays false for supplied captions, of which only the order can be estimated.

export async function loadRanking() {
  const { errors, is_estimate } = await call("GET", "/ranking");
  estimates = new Map(errors.map(([id, count], rank) => [id, { rank, errors: count }]));
  countsErrors = is_estimate;
}

export const rankOf = (id) => estimates.get(id)?.rank;
export const isUnchecked = (cue) => !cue.is_checked && !cue.is_redacted;

export function errorsLeft() {
  const unchecked = store.cues.filter(({ id }) => isUnchecked(cueAsEdited(id)));
  const count = Math.round(unchecked.reduce((sum, { id }) => sum + (estimates.get(id)?.errors ?? 0), 0));
  return countsErrors && unchecked.length ? `About ${counted(count, "error")} ${count === 1 ? "is" : "are"} likely left.` : "";
}
