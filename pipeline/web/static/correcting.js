// What correcting a line needs, on the lecture's page and on the page for checking.

import { byId, element } from "./common.js";

const REWIND = 2; // Seconds.
const player = byId("player");

export const pauseOrPlay = () => (player.paused ? player.play().catch(() => {}) : player.pause());

export function rewind() {
  player.currentTime = Math.max(player.currentTime - REWIND, 0);
  player.play().catch(() => {});
}

// The keys that work the player while a line is being typed.
export function listeningKeys(event) {
  const action = (event.ctrlKey || event.metaKey) && { ".": pauseOrPlay, ",": rewind }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

// The box grows with its text, so that it hides none.
export function fit(field) {
  field.rows = 1;
  field.style.height = "auto";
  field.style.height = `${field.scrollHeight + 2}px`;
}

export function offerLink({ term, at }) {
  const href = `${document.querySelector("[data-review]").dataset.review}&${new URLSearchParams({ term, at })}`;
  return element("a", { className: "offer", href }, `Mend “${term}” throughout the course`);
}

export const conflictMessage = (error) => `${error.message} It now reads: “${error.now}”. Save again to replace it.`;

export const errorsLeft = (count) => (count === null ? "" : `About ${count} error${count === 1 ? " is" : "s are"} likely left.`);
