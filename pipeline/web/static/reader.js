// A lecture's transcript: following the sound, playing from a word, and marking what was searched for.
// This is not an ES module, because browsers refuse modules when a published site is opened as a file.
"use strict";

window.reader = (() => {
  const [player, box, found] = ["player", "transcript", "found"].map((id) => document.getElementById(id));
  const parameters = new URLSearchParams(location.search);
  let rows = [];
  let marked = {}; // The row, word, chapter and slide that are highlighted as current.
  // The time last asked for, which stands in for the player's until the recording has loaded.
  let wantedTime = parameters.has("t") ? secondsIn(parameters.get("t")) : undefined;
  const [chapters, slides] = ["chapters", "slides"].map((id) => [...document.querySelectorAll(`#${id} [data-play]`)]);

  // Returns the seconds in a time written as 90, 90s, 1:30, 0:01:30 or 1m30s. Anything else gives 0.
  function secondsIn(text) {
    const [, hours = 0, minutes = 0, rest = 0] = text.trim().match(/^(?:(\d+)h)?(?:(\d+)m)?(?:([\d.]+)s?)?$/) ?? [];
    const seconds = text.includes(":") ? text.split(":").reduce((sum, part) => 60 * sum + Number(part), 0) : 3600 * hours + 60 * minutes + Number(rest);
    return Number.isFinite(seconds) ? Math.min(Math.max(seconds, 0), 86400) : 0;
  }

  // Returns the index of the last node whose data attribute `key` is at most `time`, by binary search.
  function lastAtOrBefore(nodes, key, time) {
    let [low, high] = [0, nodes.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (Number(nodes[middle].dataset[key]) <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  // Highlights what is being said at a time, and scrolls to it.
  function follow(time = player.currentTime) {
    const row = rows[lastAtOrBefore(rows, "start", time + 0.02)];
    const words = row?.querySelectorAll("[data-t]") ?? [];
    const word = words[lastAtOrBefore(words, "t", time + 0.02)];
    if (word !== marked.word) {
      marked.word?.classList.remove("now");
      word?.classList.add("now");
    }
    if (row !== marked.row) {
      marked.row?.classList.remove("current");
      row?.classList.add("current");
      if (row && document.getElementById("follow").checked && !box.querySelector(".open")) {
        // The line goes near the top, since on a small screen that may be all of the box that is in view.
        box.scrollTop = row.offsetTop - Math.max(box.clientHeight / 3 - 80, 0);
      }
    }
    marked = { ...marked, row, word, chapter: markCurrent(chapters, marked.chapter, time), slide: markCurrent(slides, marked.slide, time) };
    if (!box.contains(document.activeElement)) makeTabStop(row ?? rows[0]);
  }

  // Marks the button of the current chapter or slide, and returns it.
  function markCurrent(buttons, before, time) {
    const latest = buttons[lastAtOrBefore(buttons, "play", time + 0.02)];
    const current = time >= latest?.dataset.end ? undefined : latest;
    if (current === before) return current;
    before?.removeAttribute("aria-current");
    current?.setAttribute("aria-current", "true");
    if (current && buttons === slides) current.closest("ol").scrollLeft = current.parentElement.offsetLeft - current.offsetWidth / 2;
    return current;
  }

  // The Tab key stops at one line of the transcript, and the arrow keys go to the others.
  function makeTabStop(row) {
    for (const button of box.querySelectorAll('.line > button[tabindex="0"]')) button.tabIndex = -1;
    for (const button of row?.querySelectorAll(":scope > button") ?? []) button.tabIndex = 0;
  }

  function moveByKey(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const place = rows.indexOf(event.target.closest(".line"));
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Home: -rows.length, End: rows.length }[event.key];
    if (!step || !rows.length) return;
    event.preventDefault();
    const row = place < 0 ? (marked.row ?? rows[0]) : rows[Math.min(Math.max(place + step, 0), rows.length - 1)];
    ((event.target.matches(".edit") && row.querySelector(".edit:not([hidden])")) || row.querySelector(".time")).focus();
  }

  // The address always names the moment that is playing, so that it can be shared.
  function keepAddress(seconds = player.currentTime) {
    parameters.set("t", seconds.toFixed(1));
    history.replaceState(null, "", `?${parameters}`);
  }

  async function copyLink() {
    keepAddress(player.readyState ? player.currentTime : wantedTime ?? 0);
    const address = `${location.href.split("?")[0]}?t=${parameters.get("t")}`;
    // Browsers allow the clipboard only on secure pages.
    const isCopied = await navigator.clipboard?.writeText(address).then(() => true, () => false);
    document.getElementById("shared").textContent = isCopied ? "Copied." : address;
  }

  // Some plain web servers cannot send a part of a file. The player can then seek only in a copy of the whole.
  async function makeSeekable() {
    if (player.seekable.length && player.seekable.end(0) > 0) return;
    if (!player.currentSrc.startsWith("http") || !document.querySelector("[data-search]")) return;
    player.src = URL.createObjectURL(await (await fetch(player.currentSrc)).blob());
    player.currentTime = wantedTime ?? 0;
  }

  function seek(seconds) {
    player.currentTime = wantedTime = Math.max(0, seconds);
    follow(wantedTime);
  }

  function playFrom(seconds) {
    seek(seconds);
    keepAddress(wantedTime);
    player.play().catch(() => {});
  }

  // Highlights the words of each search hit. A hit's button holds the start times of its first and last words.
  function markFound() {
    for (const { dataset } of found.querySelectorAll("[data-first]")) {
      const [first, last] = [Number(dataset.first), Number(dataset.last)];
      const near = rows.slice(Math.max(lastAtOrBefore(rows, "start", first) - 1, 0), lastAtOrBefore(rows, "start", last) + 2);
      for (const word of near.flatMap((row) => [...row.querySelectorAll("[data-t]")])) {
        if (first <= word.dataset.t && word.dataset.t <= last && !word.firstElementChild) {
          word.replaceChildren(Object.assign(document.createElement("mark"), { textContent: word.textContent, className: dataset.source }));
        }
      }
    }
    const first = found.querySelector("[data-play]");
    if (first && wantedTime === undefined) seek(Number(first.dataset.play));
  }

  function readRows() {
    rows = [...box.querySelectorAll(".line")];
    markFound();
    follow(player.readyState ? player.currentTime : wantedTime);
  }

  // A page that is opened as a file may not load captions, so its own lines stand in.
  function captionsFromLines() {
    const track = player.addTextTrack("captions", "Captions", box.lang);
    rows.forEach((row, index) => {
      const text = [...row.querySelector("p").childNodes].map((node) => (node.matches?.(".speaker") ? "" : node.textContent)).join("").trim();
      const end = Math.min(rows[index + 1]?.dataset.start ?? Infinity, Number(row.dataset.start) + 8);
      track.addCue(new VTTCue(Number(row.dataset.start), end, text.replaceAll("&", "&amp;").replaceAll("<", "&lt;")));
    });
    track.mode = "showing";
  }

  document.addEventListener("click", ({ target }) => {
    const time = target.closest("[data-play]")?.dataset.play;
    const text = target.closest(".line > p") && getSelection().isCollapsed;
    if (time !== undefined) playFrom(Number(time));
    else if (text) playFrom(Number(target.closest("[data-t]")?.dataset.t ?? target.closest(".line").dataset.start));
  });
  box.addEventListener("keydown", moveByKey);
  box.addEventListener("focusin", ({ target }) => target.closest(".line") && makeTabStop(target.closest(".line")));
  Object.assign(document.getElementById("share"), { hidden: false, onclick: copyLink });
  player.addEventListener("pause", () => keepAddress());
  player.addEventListener("timeupdate", () => {
    follow();
    // Browsers limit how often the address may change.
    if (player.seekable.length && Math.abs(player.currentTime - Number(parameters.get("t"))) >= 1) keepAddress();
  });
  player.addEventListener("loadedmetadata", makeSeekable);
  player.querySelector("source:last-of-type")?.addEventListener("error", () => {
    const textContent = "The recording is missing, or this browser cannot play it.";
    Object.assign(document.getElementById("problem"), { textContent, hidden: false });
  });
  readRows();
  if (wantedTime !== undefined) seek(wantedTime);
  // The recording's metadata may have arrived before this script ran.
  addEventListener("DOMContentLoaded", () => player.readyState && makeSeekable());
  const track = player.querySelector("track");
  if (track && location.protocol === "file:") {
    track.remove();
    captionsFromLines();
  }
  // On a small screen, a link to a moment brings the player and its line into view.
  if (wantedTime && box.getBoundingClientRect().top > innerHeight - 160) player.scrollIntoView();
  return { playFrom, readRows };
})();
