// Helpers that the scripts of all served pages share. A user's text is only ever set as text, never as markup.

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

// Returns a time with two decimals, or with three if it needs them, such as 1:23.45.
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

// Sends JSON and returns the JSON reply. A thrown error has the HTTP `status`, unless no reply came from the server.
export async function request(method, address, body, signal) {
  let response;
  try {
    const headers = { "Content-Type": "application/json" };
    response = await fetch(address, { method, headers, body: JSON.stringify(body), cache: "no-store", signal });
  } catch {
    throw new Error("The server does not answer.");
  }
  // If the log-in has expired, the proxy sends its own HTML page in place of the reply.
  const reply = await response.json().catch(() => {
    throw new Error("The answer was not the server's. Log in again in another tab.");
  });
  if (!response.ok) throw Object.assign(new Error(reply.error), reply, { status: response.status });
  return reply;
}

export const api = document.querySelector("[data-api]").dataset.api;

// Makes a request under this page's API address, and hides the last error message if it succeeds.
export async function call(method, path, body) {
  const reply = await request(method, api + path, body);
  byId("problem").hidden = true;
  return reply;
}

// Shows an error at the top of the page.
export function complain(error) {
  Object.assign(byId("problem"), { textContent: error.message, hidden: false });
}
