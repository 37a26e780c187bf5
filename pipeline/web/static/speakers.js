// Giving the speakers their names.

import { byId, call, complain, element } from "./page.js";

export function showSpeakers(speakers, onChange) {
  const form = (speaker, index) => {
    const isLabel = /^speaker-\d+$/.test(speaker);
    const shown = speaker.replace("speaker-", "Speaker ");
    const field = element("input", { value: isLabel ? "" : speaker, maxLength: 60, placeholder: "Name", ariaLabel: `Name of ${shown}` });
    const onsubmit = async (event) => {
      event.preventDefault();
      try {
        await call("PUT", "/speaker", { speaker, name: field.value });
        await onChange();
        byId("speakers").querySelectorAll("input")[index]?.focus();
      } catch (error) {
        complain(error);
      }
    };
    return element("form", { className: "actions", onsubmit }, element("span", {}, shown), field, element("button", { ariaLabel: `Name ${shown}` }, "Name"));
  };
  if (byId("speakers").dataset.shown === JSON.stringify(speakers)) return; // A name may be half typed.
  byId("speakers").dataset.shown = JSON.stringify(speakers);
  byId("speakers").replaceChildren(...speakers.map(form));
  byId("speakers").parentElement.hidden = !speakers.length;
}
