// What the lecture page's parts share. Text is only ever set as text, never as markup.

export const byId = (id) => document.getElementById(id);
export const player = byId("player");
export const duration = Number(byId("lecture").dataset.duration);
export const readOnly = "readOnly" in byId("lecture").dataset;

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

export async function call(method, path, body) {
  let response;
  try {
    response = await fetch(byId("lecture").dataset.api + path, {
      method,
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
  } catch {
    throw new Error("The server does not answer. Start it again, then retry.");
  }
  const reply = await response.json();
  if (!response.ok) throw Object.assign(new Error(reply.error), reply);
  byId("problem").hidden = true;
  return reply;
}

export function complain(error) {
  Object.assign(byId("problem"), { textContent: error.message, hidden: false });
}
