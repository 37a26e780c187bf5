// Helpers that the scripts of a served lecture's page share.

import { byId, clock, element } from "./common.js";

export { byId, call, clock, complain, element } from "./common.js";
export const { playFrom, readRows } = window.reader;
export const player = byId("player");
export const duration = Number(byId("lecture").dataset.duration);
export const readOnly = "readOnly" in byId("lecture").dataset;

export function timeButton(seconds, label) {
  return element("button", { className: "plain time", ariaLabel: `${label} ${clock(seconds)}`, onclick: () => playFrom(seconds) }, clock(seconds));
}
