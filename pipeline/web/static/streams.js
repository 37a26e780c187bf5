// The stream graph of the leading phrases, and the strip that marks where one of them is said.

import { byId, duration, element, player, playFrom } from "./page.js";

const MAX_STREAMS = 6;
const [WIDTH, HEIGHT, STEPS] = [1000, 130, 160];
const SMOOTHING = 1 / 28; // The width of each mention's bump, as a share of the lecture's length.
const LEAD_IN_SECONDS = 2; // Playback starts this long before a phrase.
let chosen; // The text of the highlighted phrase.

function shape(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

const xAt = (time) => (WIDTH * time) / duration;
const cursor = shape("line", { y1: 0, y2: HEIGHT });

function timeAt(event, svg) {
  const box = svg.getBoundingClientRect();
  return (duration * (event.clientX - box.left)) / box.width;
}

// Returns how densely a phrase is mentioned at each step along the lecture.
function density(times) {
  const bump = (distance) => Math.exp(-0.5 * (distance / SMOOTHING) ** 2);
  return Array.from({ length: STEPS + 1 }, (_, step) => times.reduce((sum, t) => sum + bump(step / STEPS - t / duration), 0));
}

// Returns the SVG points of the edges between the stacked layers, on the baseline that makes them wiggle least.
function edges(layers) {
  const count = layers.length;
  const base = (step) => -layers.reduce((sum, layer, n) => sum + (count - n) * layer[step], 0) / (count + 1);
  const result = [layers[0].map((_, step) => base(step))];
  for (const layer of layers) result.push(result.at(-1).map((level, step) => level + layer[step]));
  const [low, high] = [Math.min(...result[0]), Math.max(...result.at(-1))];
  const point = (level, step) => `${(WIDTH * step) / STEPS},${4 + ((HEIGHT - 8) * (level - low)) / (high - low || 1)}`;
  return result.map((edge) => edge.map(point));
}

export function choose(phrase) {
  chosen = phrase?.text;
  const ticks = (phrase?.times ?? []).map((time) => shape("line", { x1: xAt(time), x2: xAt(time), y1: 0, y2: 18 }));
  byId("strip").replaceChildren(...ticks);
  for (const node of document.querySelectorAll("[data-phrase]")) node.classList.toggle("chosen", node.dataset.phrase === chosen);
}

export function playNext(phrase) {
  choose(phrase);
  const next = phrase.times.find((time) => time - LEAD_IN_SECONDS > player.currentTime + 0.1) ?? phrase.times[0];
  if (next !== undefined) playFrom(next - LEAD_IN_SECONDS);
}

export function showStreams(phrases) {
  const shown = phrases.filter((phrase) => phrase.times.length).slice(0, MAX_STREAMS);
  const lines = shown.length ? edges(shown.map((phrase) => density(phrase.times))) : [];
  const parts = shown.map((phrase, n) => {
    const path = shape("path", { d: `M${[...lines[n], ...lines[n + 1].toReversed()].join("L")}Z` });
    path.onclick = (event) => {
      const time = timeAt(event, byId("streams"));
      playFrom(phrase.times.reduce((a, b) => (Math.abs(b - time) < Math.abs(a - time) ? b : a)) - LEAD_IN_SECONDS);
    };
    const key = element("button", { className: "plain", ariaLabel: `Show and play ${phrase.text}`, onclick: () => playNext(phrase) }, phrase.text);
    for (const node of [path, key]) {
      node.dataset.phrase = phrase.text;
      node.style.setProperty("--colour", `var(--c${n + 1})`);
      node.onpointerenter = node.onfocus = () => choose(phrase);
    }
    return { path, key };
  });
  byId("streams").replaceChildren(...parts.map(({ path }) => path), cursor);
  byId("legend").replaceChildren(...parts.map(({ key }) => key));
  choose(phrases.find((phrase) => phrase.text === chosen) ?? shown[0]);
}

export function moveCursor() {
  cursor.setAttribute("transform", `translate(${xAt(player.currentTime)})`);
}

byId("strip").onclick = (event) => playFrom(timeAt(event, byId("strip")));
