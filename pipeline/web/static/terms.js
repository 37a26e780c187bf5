// The review page: hear a doubtful term, spell it, choose among its other places, and undo.

import { byId, call, clock, complain, counted as countOf, element } from "./common.js";

const MARGIN_SECONDS = 1.5; // This much is played on each side of a term.
const player = byId("player");
let titles = {};
let languages = {}; // Each lecture's lang and dir.
let stopAt = 0;

const counted = (count) => countOf(count, "place");
const say = (text) => (byId("status").textContent = text);
const button = (label, onclick, more = {}) => element("button", { type: "button", onclick, ...more }, label);

function play({ lecture, start, end }) {
  const base = byId("review").dataset.lectures + encodeURIComponent(lecture);
  if (player.dataset.lecture !== lecture) {
    const sources = ["media", "sound"].map((kind) => element("source", { src: `${base}/${kind}` }));
    sources[1].onerror = () => complain(new Error("The recording is missing, or this browser cannot play it."));
    player.replaceChildren(...sources);
    player.dataset.lecture = lecture;
    player.load();
  }
  player.currentTime = Math.max(0, start - MARGIN_SECONDS);
  stopAt = end + MARGIN_SECONDS;
  player.play().catch(() => {});
}
player.ontimeupdate = () => {
  if (player.currentTime >= stopAt) player.pause();
};

function playButton(place) {
  const ariaLabel = `Play “${place.heard}” in ${titles[place.lecture] ?? place.lecture} at ${clock(place.start)}`;
  return button(`▶ ${clock(place.start)}`, () => play(place), { className: "time", ariaLabel });
}

const quote = ({ lecture, before, after }, ...middle) => element("span", languages[lecture], before, ...middle, after);

function placeRow(place, spelling) {
  const box = element("input", { type: "checkbox", checked: place.sure });
  const change = [element("del", {}, place.heard), " ", element("ins", {}, spelling)];
  const title = element("span", { className: "soft" }, ` ${titles[place.lecture] ?? place.lecture}`);
  const label = element("label", {}, box, element("span", {}, quote(place, ...change), title));
  return element("li", { className: "place" }, playButton(place), label);
}

// Shows where the term is probably said, in place of the card's question.
async function propose(card, spelling, { lecture, start, end }) {
  say(`Looking for “${spelling}”…`);
  const proposal = await call("POST", "/proposal", { spelling, lecture: lecture ?? null, at: (start + end) / 2 });
  const rows = proposal.places.map((place) => placeRow(place, proposal.spelling));
  const boxes = rows.map((row) => row.querySelector("input"));
  const accept = element("button", { className: "primary" });
  const count = () => (accept.textContent = boxes.length ? `Mend ${counted(boxes.filter((box) => box.checked).length)}` : "Teach it for later lectures");
  const questionNodes = [...card.children];
  const back = () => {
    card.replaceChildren(...questionNodes);
    if (!questionNodes.length) card.remove();
    (card.querySelector("input") ?? byId("teach").elements.spelling).focus();
  };
  const tickAll = () => {
    for (const box of boxes) box.checked = true;
    count();
  };
  const actions = element("p", { className: "actions" }, accept, button("Tick all", tickAll), button("Back", back));
  const form = element("form", { onchange: count }, element("h2", languages[lecture], proposal.spelling), actions, element("ul", {}, ...rows));
  form.onkeydown = (event) => {
    if (event.key === "Escape") back();
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    const mends = proposal.places.filter((_, index) => boxes[index].checked);
    const refused = proposal.places.filter((place, index) => place.sure && !boxes[index].checked);
    const taught = call("PUT", "/term", { spelling: proposal.spelling, examples: proposal.examples, mends, refused });
    taught.then(() => finish(card, `“${proposal.spelling}” is taught, and ${counted(mends.length)} mended.`)).catch(complain);
  };
  card.replaceChildren(form);
  count();
  say(`“${proposal.spelling}” may be said at ${counted(rows.length)} where the transcript has something else.`);
  accept.focus();
}

// Removes an answered card, and moves the focus to the next one.
async function finish(card, message) {
  const next = card.nextElementSibling ?? card.previousElementSibling;
  card.remove();
  say(message);
  await showAnswered();
  (next ?? byId("answered")).querySelector("button")?.focus();
}

function questionCard({ heard, suggestions, places }) {
  const [first] = places;
  const card = element("li", { className: "card question" });
  const spell = (spelling) => propose(card, spelling, first).catch(complain);
  const typed = element("input", { required: true, maxLength: 100, placeholder: "Right spelling", ariaLabel: `Right spelling of ${first.heard}` });
  const suggested = suggestions.map(({ spelling, source }) => button(spelling, () => spell(spelling), { title: `From ${source}`, ariaLabel: `${spelling}, for ${first.heard}` }));
  const isRight = () =>
    call("PUT", "/dismissed", { text: first.heard, is_right: true })
      .then(() => finish(card, `“${first.heard}” stays as it is.`))
      .catch(complain);
  const form = element(
    "form", { className: "actions" }, typed, element("button", { className: "primary", ariaLabel: `Find its places: ${first.heard}` }, "Find its places"),
    ...suggested, button("It is right", isRight, { className: "right", ariaLabel: `It is right: ${first.heard}` }),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    spell(typed.value);
  };
  const where = element("span", { className: "soft" }, `${counted(places.length)} · ${titles[first.lecture] ?? first.lecture}`);
  card.append(
    element("div", { className: "heading" }, element("h2", languages[first.lecture], heard.slice(0, 4).join(" / ")), where),
    element("p", { className: "place" }, playButton(first), quote(first, element("mark", {}, first.heard))),
    form,
  );
  return card;
}

async function showAnswered() {
  const state = await call("GET", "");
  ({ titles, languages } = state);
  const row = (text, remark, path, body) => {
    const undo = async () => {
      await call("PUT", path, body);
      await Promise.all([showAnswered(), showQuestions()]);
      say(`“${text}” is undone.`);
      byId("questions").querySelector("button")?.focus();
    };
    const action = button("Undo", () => undo().catch(complain), { ariaLabel: `Undo ${text}` });
    return element("li", {}, element("b", {}, text), element("span", { className: "soft" }, remark), action);
  };
  const rows = [
    ...state.taught.map(({ spelling, mends }) => row(spelling, `${counted(mends)} mended`, "/undo", { spelling })),
    ...state.dismissed.map((text) => row(text, "right as it is", "/dismissed", { text, is_right: false })),
  ];
  byId("answered").querySelector("ul").replaceChildren(...rows);
  byId("answered").hidden = !rows.length;
}

// Replaces the questions, except the `kept` cards and typed terms, and returns how many there are.
async function showQuestions(...kept) {
  const questions = await call("GET", "/questions");
  for (const card of [...byId("questions").children]) if (!kept.includes(card) && !card.matches(".typed")) card.remove();
  byId("questions").append(...questions.map(questionCard));
  return questions.length;
}

// A term that no question lists is looked for by its spelling alone.
byId("teach").onsubmit = async (event) => {
  event.preventDefault();
  const card = element("li", { className: "card question typed" });
  try {
    byId("questions").prepend(card);
    await propose(card, event.target.elements.spelling.value, { start: 0, end: 0 });
    event.target.reset();
  } catch (error) {
    card.remove();
    complain(error);
  }
};

async function load() {
  await showAnswered();
  const parameters = new URLSearchParams(location.search);
  const offered = [];
  if (parameters.get("term") && !parameters.has("at")) {
    byId("teach").elements.spelling.value = parameters.get("term");
    byId("teach").requestSubmit();
  } else if (parameters.get("term")) {
    // The caption editor has opened this page with a term, and a place where it is said.
    const at = Number(parameters.get("at"));
    const place = { lecture: parameters.get("lecture"), start: at, end: at, before: "", heard: parameters.get("term"), after: "" };
    offered.push(questionCard({ heard: [place.heard], suggestions: [], places: [place] }));
    byId("questions").append(...offered);
    await propose(offered[0], place.heard, place).catch(complain);
  }
  const count = await showQuestions(...offered);
  if (offered.length || document.activeElement.closest("#teach, .typed")) return;
  say(count ? "The most worth checking come first." : "No term is in doubt.");
  byId("questions").querySelector("button")?.focus();
}

load().catch(complain);
