// The editor's keys. Each control names its own in data-keys, such as "Alt+S", and a key presses that control.

import { byId, element } from "./common.js";

// A Mac types characters with Option, so there the editor takes Control and Option, as browsers' own access keys do.
const IS_MAC = /Mac|iPhone|iPad/.test(navigator.platform);
const NAMES = { Control: IS_MAC ? "⌘" : "Ctrl", Alt: IS_MAC ? "Ctrl ⌥" : "Alt", Escape: "Esc", ArrowUp: "↑", ArrowDown: "↓", Period: ".", Comma: ",", PageUp: "Page Up", PageDown: "Page Down" };
const bindings = new Map();

const spelled = (keys) => keys.split("+").map((key) => NAMES[key] ?? key).join(" ");

function keysOf(event) {
  const [hasAlt, hasControl] = IS_MAC ? [event.altKey && event.ctrlKey, event.metaKey] : [event.altKey, event.ctrlKey];
  // A letter is known by what the layout types, or by its place if that is no Latin letter.
  const typed = { ".": "Period", ",": "Comma" }[event.key] ?? (/^[a-z]$/i.test(event.key) && event.key.toUpperCase());
  const key = typed || (event.key.length === 1 || event.key === "Dead" ? event.code.replace("Key", "") : event.key);
  return [hasControl && "Control", hasAlt && "Alt", event.shiftKey && "Shift", key].filter(Boolean).join("+");
}

// `action` returns false if it leaves the key to the browser.
export function bind(keys, name, action) {
  for (const one of keys.split(" ")) if (action) bindings.set(one, action);
  const shown = keys.split(" ").flatMap((one, index) => [index ? " or " : "", element("kbd", {}, spelled(one))]);
  byId("keys").querySelector("tbody").append(element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, ...shown)));
}

function press(control) {
  if (control.matches("select")) return control.focus();
  if (!control.matches("summary")) return control.click();
  control.parentElement.open = true;
  control.parentElement.querySelector("input")?.focus();
}

// `isOurs` says whether a control may take a key, which it must not while the person types in some other box.
export function bindControls(isOurs) {
  for (const control of byId("editing").querySelectorAll("[data-keys]")) {
    const { keys, name } = control.dataset;
    control.title = `${name}: ${spelled(keys.split(" ")[0])}`;
    control.ariaKeyShortcuts = keys.replace("Period", ".").replace("Comma", ",");
    if (control.matches(".primary")) control.append(element("kbd", {}, spelled(keys)));
    bind(keys, name, (event) => {
      if (control.closest("#editor[hidden]") || !isOurs(control, event)) return false;
      if (!event.repeat || control.closest(".group")) press(control);
    });
  }
}

document.addEventListener("keydown", (event) => {
  const action = !event.isComposing && event.key && bindings.get(keysOf(event));
  if (action && action(event) !== false) event.preventDefault();
});
