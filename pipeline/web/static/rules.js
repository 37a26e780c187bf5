// Rules learned from the user's corrections: their preview, and accepting or rejecting them.

import { byId, call, complain, element, timeButton } from "./page.js";

const CONTEXT_WORDS = 4; // This many words are shown on each side of a change.

const readable = (rule) => rule.replaceAll("<s>", "[start]").replaceAll("</s>", "[end]").replace(/=>$/, "=> (nothing)").replace("=>", "→");

// Returns an example of a rule's effect: the words that differ, with a little context on each side.
function preview({ start, before, after }) {
  const [old, now] = [before.split(" "), after.split(" ")];
  const shortest = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < shortest && old[head] === now[head]) head++;
  while (head + tail < shortest && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const middle = (words) => words.slice(head, words.length - tail).join(" ");
  return element(
    "p", { className: "soft" }, timeButton(start, "Play this example, from"), old.slice(Math.max(0, head - CONTEXT_WORDS), head).join(" "), " ",
    element("del", {}, middle(old)), " ", element("ins", {}, middle(now)), " ", old.slice(old.length - tail).slice(0, CONTEXT_WORDS).join(" "),
  );
}

function decisionButton(label, rule, decision, onChange) {
  const onclick = async (event) => {
    try {
      await call("PUT", "/rule", { rule, decision });
      event.target.closest(".proposal")?.remove();
      byId("learn").focus();
      await onChange();
    } catch (error) {
      complain(error);
    }
  };
  return element("button", { className: decision === "accept" ? "primary" : "", ariaLabel: `${label} ${readable(rule)}`, onclick }, label);
}

export function showRules(accepted, onChange) {
  const row = (rule) => element("li", {}, element("code", {}, readable(rule)), decisionButton("Withdraw", rule, "withdraw", onChange));
  byId("accepted").replaceChildren(...accepted.map(row));

  const proposal = ({ rule, lines, examples }) => element(
    "div", { className: "proposal" },
    element("p", {}, element("code", {}, readable(rule)), ` changes ${lines} line${lines === 1 ? "" : "s"}`),
    ...examples.map(preview),
    decisionButton("Accept", rule, "accept", onChange), " ", decisionButton("Reject", rule, "reject", onChange),
  );
  const none = element("p", { className: "soft" }, "No new rule would change the rest. Correct a few more cues.");
  byId("learn").onclick = () => call("GET", "/rules").then(
    (proposals) => byId("proposals").replaceChildren(...(proposals.length ? proposals.map(proposal) : [none])), complain);
}
