// What every page's script needs. A user's text is only ever set as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function clock(seconds) {
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const minutes = Math.floor(seconds / 60);
  return `${minutes >= 60 ? `${Math.floor(minutes / 60)}:${two(minutes % 60)}` : minutes}:${two(seconds % 60)}`;
}

// A time to the millisecond, with no needless zeros, such as 1:23.45.
export function exactClock(seconds) {
  const milliseconds = Math.round(1000 * seconds);
  return `${clock(milliseconds / 1000)}.${String(milliseconds % 1000).padStart(3, "0").replace(/0$/, "")}`;
}

// Reads a time such as 83.5, 1:23.5 or 1:23,5. Anything else gives NaN.
export function secondsIn(text) {
  if (!/^(\d+:){0,2}\d+([.,]\d*)?$/.test(text.trim())) return NaN;
  return text.replace(",", ".").split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// A failure's `status` is the server's, or undefined if no answer of the server's came.
export async function request(method, address, body, signal) {
  let response;
  try {
    const headers = { "Content-Type": "application/json" };
    response = await fetch(address, { method, headers, body: JSON.stringify(body), cache: "no-store", signal });
  } catch {
    throw new Error("The server does not answer.");
  }
  // A log-in that has run out gets a page from the proxy in place of the answer.
  const reply = await response.json().catch(() => {
    throw new Error("The answer was not the server's. Log in again in another tab.");
  });
  if (!response.ok) throw Object.assign(new Error(reply.error), reply, { status: response.status });
  return reply;
}

export const api = document.querySelector("[data-api]").dataset.api;

// Asks this page's part of the server, and takes down the last complaint if that works.
export async function call(method, path, body) {
  const reply = await request(method, api + path, body);
  byId("problem").hidden = true;
  return reply;
}

export function complain(error) {
  Object.assign(byId("problem"), { textContent: error.message, hidden: false });
}
