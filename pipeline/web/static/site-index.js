// Reading a published site's search index, which pipeline/web/site_search.py writes and describes.
// A unit is a sentence, a slide or a title. A position is the number of a token among all those of one language.
"use strict";

window.siteIndex = (() => {
  const folder = document.querySelector("[data-search]").dataset.search;
  const [loads, received] = [new Map(), new Map()];
  const KINDS = ["speech", "slide", "title"];
  const CUE_VALUES = 4;

  function load(name) {
    if (!loads.has(name)) {
      loads.set(name, new Promise((onload, onerror) => {
        document.head.append(Object.assign(document.createElement("script"), { src: `${folder}/${name}.js`, onload, onerror }));
      }).then(() => received.get(name)));
    }
    return loads.get(name);
  }

  function hash(term) {
    let value = 0x811c9dc5;
    for (const letter of term) value = Math.imul(value ^ letter.codePointAt(0), 0x01000193) >>> 0;
    return value;
  }

  function runningTotals(values) {
    let total = 0;
    return values.map((value) => (total += value));
  }

  // The number of the last item of a sorted list that is at most `value`.
  function lastAtMost(sorted, value) {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sorted[middle] <= value) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  function splitter({ ignored, letters, term }) {
    const [marks, terms] = [new RegExp(ignored, "gu"), new RegExp(term, "gu")];
    const folded = (text) => [...text.normalize("NFKD").toLowerCase().replace(marks, "").normalize("NFC")]
      .map((letter) => letters[letter] ?? letter).join("");
    return (text) => folded(text).match(terms) ?? [];
  }

  class LanguageIndex {
    constructor(data, settings, termsOf) {
      Object.assign(this, { data, settings, termsOf });
      this.lemmaOfTerm = new Map(data.terms.split(" ").map((term, number) => [term, data.lemmaOfTerm[number]]));
      this.ranks = new Map(data.commonTerms.split(" ").map((hashed, number) => [hashed, number + 1]));
      this.firstTokens = [0, ...runningTotals(data.unitLengths)];
      const lectures = Object.entries(data.lectures).sort((a, b) => a[1] - b[1]);
      [this.lectureIds, this.firstUnits] = [lectures.map(([id]) => id), lectures.map(([, first]) => first)];
      this.unitCount = data.unitLengths.length;
    }

    file = (name) => load(`${this.data.code}-${name}`);
    unitAt = (position) => lastAtMost(this.firstTokens, position);
    kindOf = (unit) => KINDS[this.data.kinds[unit]];
    lectureOf = (unit) => this.lectureIds[lastAtMost(this.firstUnits, unit)];
    isCommon = (term) => this.ranks.has(hash(term).toString(36));

    // Whether a phrase or a passage may run from one unit to a later one.
    areJoined(unit, later) {
      const areSpoken = this.kindOf(unit) === "speech" && this.kindOf(later) === "speech";
      return unit === later || (areSpoken && this.lectureOf(unit) === this.lectureOf(later));
    }

    rarity(term) {
      const rank = this.ranks.get(hash(term).toString(36)) ?? this.settings.commonWords;
      return Math.max(Math.log(rank / this.settings.stopWords), 0);
    }

    // The numbers of a term's lemma and stem, where the course has them.
    lookUp(term) {
      const key = hash(term).toString(36);
      const found = this.lemmaOfTerm.get(term) ?? (Object.hasOwn(this.data.otherForms, key) ? this.data.otherForms[key] : undefined);
      if (found === undefined) return {};
      return found < 0 ? { stem: ~found } : { lemma: found, stem: this.data.stemOfLemma[found] };
    }

    // A lemma's positions, each with its token's cues.
    async postings(lemma) {
      const coded = (await this.file(`postings-${lastAtMost(this.data.firstStems, this.data.stemOfLemma[lemma])}`))[lemma];
      const positions = runningTotals(coded.map((value) => Math.floor(value / CUE_VALUES)));
      return new Map(positions.map((position, number) => [position, coded[number] % CUE_VALUES]));
    }

    async positionsOfStem(stem) {
      const lemmas = this.data.stemOfLemma.flatMap((own, lemma) => (own === stem ? [lemma] : []));
      return (await Promise.all(lemmas.map((lemma) => this.postings(lemma)))).flatMap((found) => [...found.keys()]);
    }

    async guesses(term) {
      const found = await this.file(`guesses-${hash(term) % this.data.guessFiles}`);
      return Object.hasOwn(found, term) ? found[term].map(([first, last]) => ({ first, last })) : [];
    }

    // A unit's words, each with its start in seconds and its terms, and the unit's end.
    async unit(number) {
      const size = this.settings.unitsForAFile;
      const [text, gaps, end] = (await this.file(`text-${Math.floor(number / size)}`))[number % size];
      const starts = runningTotals(gaps);
      const words = text.split(" ").map((word, place) => ({ word, start: starts[place] / 100, terms: this.termsOf(word) }));
      return { text, words, end: end / 100 };
    }
  }

  async function open() {
    const { rules, settings, languages } = await load("course");
    const termsOf = splitter(rules);
    return { termsOf, languages: languages.map((data) => new LanguageIndex(data, settings, termsOf)) };
  }

  return { open, lastAtMost, receive: (name, content) => received.set(name, content) };
})();
