// The editor's keys. Each control names its own in data-keys, such as "Alt+S", and a key presses that control.

import { byId, element } from "./common.js";

// A Mac types characters with Option, so there the editor takes Control and Option, as browsers' own access keys do.
const IS_MAC = /Mac|iPhone|iPad/.test(navigator.platform);
const NAMES = { Control: IS_MAC ? "⌘" : "Ctrl", Alt: IS_MAC ? "Ctrl ⌥" : "Alt", Escape: "Esc", ArrowUp: "↑", ArrowDown: "↓", Period: ".", Comma: ",", PageUp: "Page Up", PageDown: "Page Down" };
const bindings = new Map();

// Returns a key combination as it is shown to the person.
const spelled = (keys) => keys.split("+").map((key) => NAMES[key] ?? key).join(" ");

// Returns the combination of a key event in the form of data-keys, such as "Control+Shift+Z".
function keysOf(event) {
  const [hasAlt, hasControl] = IS_MAC ? [event.altKey && event.ctrlKey, event.metaKey] : [event.altKey, event.ctrlKey];
  // A letter key is named by what it types, or by its position on the keyboard if it types no Latin letter.
  const typed = { ".": "Period", ",": "Comma" }[event.key] ?? (/^[a-z]$/i.test(event.key) && event.key.toUpperCase());
  const key = typed || (event.key.length === 1 || event.key === "Dead" ? event.code.replace("Key", "") : event.key);
  return [hasControl && "Control", hasAlt && "Alt", event.shiftKey && "Shift", key].filter(Boolean).join("+");
}

// Binds some space-separated key combinations, and lists them in the table of keys.
// `action` returns false to leave the key to the browser. Without an `action`, the keys are only listed.
export function bind(keys, name, action) {
  for (const combination of keys.split(" ")) if (action) bindings.set(combination, action);
  const shown = keys.split(" ").flatMap((combination, index) => [index ? " or " : "", element("kbd", {}, spelled(combination))]);
  byId("keys").querySelector("tbody").append(element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, ...shown)));
}

function press(control) {
  if (control.matches("select")) return control.focus();
  if (!control.matches("summary")) return control.click();
  control.parentElement.open = true;
  control.parentElement.querySelector("input")?.focus();
}

// Binds the keys of every control. `takesKey(control, event)` tells whether the control may take that key press.
export function bindControls(takesKey) {
  // The row of the most used buttons comes first in the table of keys.
  const controls = [".primary[data-keys]", ".primary ~ [data-keys]", "[data-keys]"].flatMap((selector) => [...byId("editing").querySelectorAll(selector)]);
  for (const control of new Set(controls)) {
    const { keys, name } = control.dataset;
    control.title = `${name}: ${spelled(keys.split(" ")[0])}`;
    control.ariaKeyShortcuts = keys.replace("Period", ".").replace("Comma", ",");
    if (control.matches(".primary")) control.append(element("kbd", {}, spelled(keys)));
    bind(keys, name, (event) => {
      if (control.closest("#editor[hidden]") || !takesKey(control, event)) return false;
      // Holding a key down repeats only the buttons that move a cue's edge.
      if (!event.repeat || control.closest(".group")) press(control);
    });
  }
}

document.addEventListener("keydown", (event) => {
  const action = !event.isComposing && event.key && bindings.get(keysOf(event));
  if (action && action(event) !== false) event.preventDefault();
});
