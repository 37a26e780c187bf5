// Showing the hits for the `q` in the address of a published site's page, with the markup of the server's templates.
"use strict";

(() => {
  const MAX_HITS = 50;
  const query = (new URLSearchParams(location.search).get("q") ?? "").trim().slice(0, 500);
  const byId = (id) => document.getElementById(id);

  // Returns a new element. Strings among its children stay text, and are never read as HTML.
  function make(tag, properties, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }

  // Formats seconds as 1:05 or 1:02:03.
  function timeText(seconds) {
    const text = new Date(1000 * seconds).toISOString().slice(11, 19);
    return text.replace(/^00:/, "").replace(/^0(?=\d)/, "");
  }

  const REMARKS = { slide: " · on a slide", title: " · in the title" };
  const remark = ({ source, isGuess }) => (REMARKS[source] ?? "") + (isGuess ? " · a guess" : "");
  // Returns where playing starts: a second before a spoken hit, so that its first word is not cut off.
  const leadIn = ({ start, source }) => Math.max(start - (source === "speech" ? 1 : 0), 0);

  // On a lecture's page, shows a button for each hit: the best first, then by time. Answers keep their ranking.
  function showInLecture(hits, countText) {
    const [best, ...others] = hits;
    const isAnswer = best?.source === "passage";
    const ordered = isAnswer || !best ? hits : [best, ...others.sort((a, b) => Boolean(a.isGuess) - Boolean(b.isGuess) || a.start - b.start)];
    const buttons = ordered.map((hit) => {
      const ariaLabel = `Play “${hit.text}” at ${timeText(hit.start)}${remark(hit)}`;
      const label = timeText(hit.start) + (REMARKS[hit.source] ? ` ${hit.source}` : "") + (hit.isGuess ? "?" : "");
      const button = make("button", { className: "plain", ariaLabel }, label);
      Object.assign(button.dataset, { play: leadIn(hit) }, REMARKS[hit.source] ? {} : { source: hit.source, first: hit.start, last: hit.lastStart });
      return button;
    });
    byId("found").replaceChildren(countText + (hits.length ? ": " : `. ${byId("advice").content.textContent}`), ...buttons);
    reader.readRows();
  }

  // On the course's page, shows a card for each hit in place of the list of lectures.
  function showInCourse(hits, countText) {
    const lectures = new Map([...document.querySelectorAll("#lectures a")].map((link) => [link.dataset.id, link]));
    document.querySelector("h1").textContent = `“${query}”`;
    byId("count").textContent = `${countText}${hits.length > 1 ? ", best first" : ""}. ${hits.length ? "" : byId("advice").content.textContent}`;
    byId("lectures").hidden = hits.length > 0;
    byId("hits").replaceChildren(...hits.map((hit) => {
      const title = lectures.get(hit.lecture).querySelector("b");
      const href = `${lectures.get(hit.lecture).href}?${new URLSearchParams({ q: query, t: leadIn(hit).toFixed(1) })}`;
      const className = hit.source === "passage" ? "quote passage" : "quote";
      return make("li", {}, make(
        "a", { className: "card", href }, title.cloneNode(true),
        make("span", { className: "soft" }, timeText(hit.start) + remark(hit)),
        make("span", { className, lang: title.lang, dir: title.dir }, `${hit.before} `, make("mark", {}, hit.text), ` ${hit.after}`),
      ));
    }));
  }

  async function search() {
    for (const field of document.querySelectorAll("input[name=q]")) field.value = query;
    const hits = await siteSearch(query, byId("lecture")?.dataset.id, MAX_HITS);
    const countText = `${hits.length === MAX_HITS ? "The first " : ""}${hits.length || "No"} place${hits.length === 1 ? "" : "s"}`;
    (byId("found") ? showInLecture : showInCourse)(hits, countText);
  }

  if (query) {
    search().catch((error) => {
      (byId("found") ?? byId("count")).textContent = "Search could not load its index. Reload the page.";
      console.error(error);
    });
  }
})();
