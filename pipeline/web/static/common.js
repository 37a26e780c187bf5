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

export async function call(method, path, body) {
  let response;
  try {
    response = await fetch(document.querySelector("[data-api]").dataset.api + path, {
      method,
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
  } catch {
    throw new Error("The server does not answer. Start it again, then retry.");
  }
  // A log-in that has run out gets a page from the proxy in place of the answer.
  const reply = await response.json().catch(() => {
    throw new Error("The answer was not the server's. Log in again in another tab, then retry.");
  });
  if (!response.ok) throw Object.assign(new Error(reply.error), reply);
  byId("problem").hidden = true;
  return reply;
}

export function complain(error) {
  Object.assign(byId("problem"), { textContent: error.message, hidden: false });
}
