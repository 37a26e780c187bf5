// A lecture's transcript: following the sound, playing from a word, and marking what was searched for.
// It is no module, since a published site must also work when it is opened as a file.
"use strict";

window.reader = (() => {
  const [player, box, found] = ["player", "transcript", "found"].map((id) => document.getElementById(id));
  const asked = new URLSearchParams(location.search);
  let rows = [];
  let marked = {};
  let wanted = asked.has("t") ? Math.max(Number(asked.get("t")) || 0, 0) : undefined;

  function lastAtOrBefore(nodes, key, time) {
    let [low, high] = [0, nodes.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (Number(nodes[middle].dataset[key]) <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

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
      if (row && document.getElementById("follow").checked && !box.querySelector("form")) {
        // The line goes near the top, since on a small screen that may be all of the box that is in view.
        box.scrollTop = row.offsetTop - Math.max(box.clientHeight / 3 - 80, 0);
      }
    }
    marked = { row, word };
  }

  // Some plain web servers cannot send a part of a file. The player can then seek only in a copy of the whole.
  async function makeSeekable() {
    if (player.seekable.length && player.seekable.end(0) > 0) return;
    if (!player.currentSrc.startsWith("http") || !document.querySelector("[data-words]")) return;
    player.src = URL.createObjectURL(await (await fetch(player.currentSrc)).blob());
    player.currentTime = wanted ?? 0;
  }

  function seek(seconds) {
    player.currentTime = wanted = Math.max(0, seconds);
    follow(wanted);
  }

  // The address always names the last place chosen, so that it can be shared.
  function playFrom(seconds) {
    seek(seconds);
    asked.set("t", wanted.toFixed(1));
    history.replaceState(null, "", `?${asked}`);
    player.play().catch(() => {});
  }

  // Each button of the search's answer has the starts of its first and last words.
  function markFound() {
    for (const { dataset } of found.querySelectorAll("[data-first]")) {
      const [first, last] = [Number(dataset.first), Number(dataset.last)];
      const near = rows.slice(Math.max(lastAtOrBefore(rows, "start", first) - 1, 0), lastAtOrBefore(rows, "start", last) + 2);
      for (const word of near.flatMap((row) => [...row.querySelectorAll("[data-t]")])) {
        if (first <= word.dataset.t && word.dataset.t <= last && !word.firstElementChild) {
          word.replaceChildren(Object.assign(document.createElement("mark"), { textContent: word.textContent }));
        }
      }
    }
    const first = found.querySelector("[data-play]");
    if (first && wanted === undefined) seek(Number(first.dataset.play));
  }

  function readRows() {
    rows = [...box.querySelectorAll(".line")];
    markFound();
    follow(player.readyState ? player.currentTime : wanted);
  }

  // A page that is opened as a file may not load captions, so its own lines stand in.
  function captionsFromLines() {
    const track = player.addTextTrack("captions", "Captions", box.lang);
    rows.forEach((row, index) => {
      const text = [...row.querySelectorAll("[data-t], .sound")].map((word) => word.textContent).join(" ");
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
  player.addEventListener("timeupdate", () => follow());
  player.addEventListener("loadedmetadata", makeSeekable);
  player.querySelector("source:last-of-type")?.addEventListener("error", () => {
    const textContent = "The recording is missing, or this browser cannot play it.";
    Object.assign(document.getElementById("problem"), { textContent, hidden: false });
  });
  readRows();
  if (wanted !== undefined) seek(wanted);
  if (player.readyState) makeSeekable(); // The recording's metadata may have arrived before this script ran.
  const track = player.querySelector("track");
  if (track && location.protocol === "file:") {
    track.remove();
    captionsFromLines();
  }
  // On a small screen, a link to a moment brings the player and its line into view.
  if (wanted && box.getBoundingClientRect().top > innerHeight - 160) player.scrollIntoView();
  return { playFrom, readRows };
})();
