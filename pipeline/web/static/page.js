// What the lecture page's parts share.

import { byId, clock, element } from "./common.js";

export { byId, call, clock, complain, element } from "./common.js";
export const player = byId("player");
export const duration = Number(byId("lecture").dataset.duration);
export const readOnly = "readOnly" in byId("lecture").dataset;

// The address always names the last place chosen, so that it can be shared.
export function playFrom(seconds) {
  player.currentTime = Math.max(0, seconds);
  history.replaceState(null, "", `?t=${Math.max(0, seconds).toFixed(1)}`);
  player.play().catch(() => {});
}

export function timeButton(seconds) {
  const ariaLabel = `Play from ${clock(seconds)}`;
  return element("button", { className: "plain time", ariaLabel, onclick: () => playFrom(seconds) }, clock(seconds));
}
