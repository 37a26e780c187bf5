// Search in a published site, over each lecture's words and the terms that its transcript may have missed.
"use strict";

window.wordsOf = Object.create(null); // Each lecture's words.js adds to it.

(() => {
  const [MOST_HITS, CONTEXT_WORDS] = [200, 8];
  const query = (new URLSearchParams(location.search).get("q") ?? "").trim().slice(0, 500);
  const byId = (id) => document.getElementById(id);

  function make(tag, properties, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }

  function timeText(seconds) {
    const text = new Date(1000 * seconds).toISOString().slice(11, 19);
    return text.replace(/^00:/, "").replace(/^0(?=\d)/, "");
  }

  const partsOf = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss").replaceAll("œ", "oe")
    .match(/[\p{L}\p{N}][\p{L}\p{N}+#]*/gu) ?? [];
  const wanted = partsOf(query).join("");
  // Spaces and hyphens do not count, so "make file" finds "Makefile". A plural is found too.
  const isWanted = (text) => text === wanted || (wanted.length > 2 && [`${wanted}s`, `${wanted}es`].includes(text));

  // Each place is the numbers of its first and last words.
  function placesIn({ words, starts, guesses = [] }) {
    const parts = words.flatMap((word, number) => partsOf(word).map((text) => ({ text, number })));
    const places = [];
    parts.forEach((part, first) => {
      for (let [text, next] = ["", first]; next < parts.length && wanted.startsWith(text); next++) {
        text += parts[next].text;
        if (isWanted(text)) return places.push({ first: part.number, last: parts[next].number });
      }
    });
    for (const [word, from, to] of guesses) {
      if (!isWanted(partsOf(word).join(""))) continue;
      const [first, last] = [starts.indexOf(from), starts.indexOf(to)];
      if (!places.some((other) => other.first <= last && first <= other.last)) places.push({ first, last, isGuess: true });
    }
    return places;
  }

  async function hitsIn(lecture) {
    await new Promise((onload, onerror) => document.head.append(make("script", { src: lecture.dataset.words, onload, onerror })));
    const own = wordsOf[lecture.dataset.id];
    const quote = (words, { first, last }) => {
      const text = (from, to) => words.slice(Math.max(from, 0), to).join(" ");
      return { lecture, before: text(first - CONTEXT_WORDS, first), text: text(first, last + 1), after: text(last + 1, last + 1 + CONTEXT_WORDS) };
    };
    const said = placesIn(own).map((place) => ({
      ...quote(own.words, place), isGuess: Boolean(place.isGuess), start: own.starts[place.first], lastStart: own.starts[place.last],
    }));
    const onlyShown = own.slides.filter(([start, end]) => !said.some((hit) => !hit.isGuess && start <= hit.start && hit.start < end));
    const shown = onlyShown.flatMap(([start, , words]) => placesIn({ words }).slice(0, 1).map((place) => ({
      ...quote(words, place), isGuess: false, isSlide: true, start,
    })));
    return [...said, ...shown];
  }

  const remark = ({ isGuess, isSlide }) => (isSlide ? " · on a slide" : isGuess ? " · a guess" : "");
  const leadIn = ({ start, isSlide }) => Math.max(start - (isSlide ? 0 : 1), 0);

  function showInLecture(hits, counted) {
    const buttons = hits.sort((a, b) => a.start - b.start).map((hit) => {
      const ariaLabel = `Play “${hit.text}” at ${timeText(hit.start)}${remark(hit)}`;
      const button = make("button", { className: "plain", ariaLabel }, timeText(hit.start) + (hit.isSlide ? " slide" : hit.isGuess ? "?" : ""));
      Object.assign(button.dataset, { play: leadIn(hit) }, hit.isSlide ? {} : { first: hit.start, last: hit.lastStart });
      return button;
    });
    byId("found").replaceChildren(counted + (hits.length ? ": " : "."), ...buttons);
    reader.readRows();
  }

  function showInCourse(hits, counted) {
    document.querySelector("h1").textContent = `“${query}”`;
    byId("count").textContent = `${counted}.`;
    byId("lectures").hidden = hits.length > 0;
    byId("hits").replaceChildren(...hits.map((hit) => make("li", {}, make(
      "a", { className: "card", href: `${hit.lecture.href}?${new URLSearchParams({ q: query, t: leadIn(hit).toFixed(1) })}` },
      hit.lecture.querySelector("b").cloneNode(true),
      make("span", { className: "soft" }, timeText(hit.start) + remark(hit)),
      make("span", { className: "quote", lang: hit.lecture.querySelector("b").lang, dir: "auto" }, `${hit.before} `, make("mark", {}, hit.text), ` ${hit.after}`),
    ))));
  }

  async function search() {
    for (const field of document.querySelectorAll("input[name=q]")) field.value = query;
    const found = wanted ? await Promise.all([...document.querySelectorAll("[data-words]")].map(hitsIn)) : [];
    const hits = found.flat().sort((a, b) => a.isGuess - b.isGuess);
    const counted = `${hits.length || "No"} place${hits.length === 1 ? "" : "s"}${hits.length > MOST_HITS ? `, of which ${MOST_HITS} are shown` : ""}`;
    (byId("found") ? showInLecture : showInCourse)(hits.slice(0, MOST_HITS), counted);
  }

  if (query) search().catch(() => ((byId("found") ?? byId("count")).textContent = "Search could not load its words. Reload the page."));
})();
