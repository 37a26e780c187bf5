// Reading a published site's search index, which pipeline/web/site_search.py writes and describes.
// A unit is a sentence, a slide or a title. A position is a token's number among all the tokens of one language.
// A lemma groups a word's inflections, and a stem groups related lemmas. Both are stored as numbers.
"use strict";

window.siteIndex = (() => {
  const folder = document.querySelector("[data-search]").dataset.search;
  const loads = new Map(); // A promise of each file's contents, by name.
  const received = new Map(); // Each file is a script that stores its contents here, by calling `receive`.
  const KINDS = ["speech", "slide", "title"];
  const CUE_VALUES = 4; // A posting's two lowest bits say whether its token is defined or named there.

  // Loads a file of the index once. It uses a script element, since a page that is opened as a file may not fetch.
  function load(name) {
    if (!loads.has(name)) {
      loads.set(name, new Promise((onload, onerror) => {
        document.head.append(Object.assign(document.createElement("script"), { src: `${folder}/${name}.js`, onload, onerror }));
      }).then(() => received.get(name)));
    }
    return loads.get(name);
  }

  // FNV-1a over code points, as `_hash` in site_search.py.
  function hash(term) {
    let value = 0x811c9dc5;
    for (const letter of term) value = Math.imul(value ^ letter.codePointAt(0), 0x01000193) >>> 0;
    return value;
  }

  function runningTotals(values) {
    let total = 0;
    return values.map((value) => (total += value));
  }

  // Returns the index of the last item of a sorted list that is at most `value`, or -1.
  function lastAtMost(sorted, value) {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sorted[middle] <= value) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  // Returns a function that splits text into search terms, by the rules of pipeline/language/search_terms.py.
  function splitter({ ignored, letters, term }) {
    const [marks, terms] = [new RegExp(ignored, "gu"), new RegExp(term, "gu")];
    const folded = (text) => [...text.normalize("NFKD").toLowerCase().replace(marks, "").normalize("NFC")]
      .map((letter) => letters[letter] ?? letter).join("");
    return (text) => folded(text).match(terms) ?? [];
  }

  // The index of all the lectures in one language.
  class LanguageIndex {
    constructor(data, settings, termsOf) {
      Object.assign(this, { data, settings, termsOf });
      this.lemmaOfTerm = new Map(data.terms.split(" ").map((term, number) => [term, data.lemmaOfTerm[number]]));
      this.ranks = new Map(data.commonTerms.split(" ").map((hashed, number) => [hashed, number + 1]));
      this.firstTokens = [0, ...runningTotals(data.unitLengths)];
      const lectures = Object.entries(data.lectures).sort((a, b) => a[1] - b[1]);
      this.lectureIds = lectures.map(([id]) => id);
      this.firstUnits = lectures.map(([, firstUnit]) => firstUnit);
      this.unitCount = data.unitLengths.length;
    }

    file = (name) => load(`${this.data.code}-${name}`);
    unitAt = (position) => lastAtMost(this.firstTokens, position);
    kindOf = (unit) => KINDS[this.data.kinds[unit]];
    lectureOf = (unit) => this.lectureIds[lastAtMost(this.firstUnits, unit)];
    isCommon = (term) => this.ranks.has(hash(term).toString(36));

    // Tells whether a phrase or a passage may run from one unit into a later one. Only sentences of one lecture do.
    areJoined(unit, later) {
      const areSpoken = this.kindOf(unit) === "speech" && this.kindOf(later) === "speech";
      return unit === later || (areSpoken && this.lectureOf(unit) === this.lectureOf(later));
    }

    // Returns a term's weight in a question: the log of its frequency rank, or 0 for a stop word.
    rarity(term) {
      const rank = this.ranks.get(hash(term).toString(36)) ?? this.settings.commonWords;
      return Math.max(Math.log(rank / this.settings.stopWords), 0);
    }

    // Returns the numbers of a term's lemma and stem. Each is left out if the course lacks it.
    lookUp(term) {
      const key = hash(term).toString(36);
      const number = this.lemmaOfTerm.get(term) ?? (Object.hasOwn(this.data.otherForms, key) ? this.data.otherForms[key] : undefined);
      if (number === undefined) return {};
      // A negative number is the complement of a stem's, for a word that shares only its stem with the course.
      return number < 0 ? { stem: ~number } : { lemma: number, stem: this.data.stemOfLemma[number] };
    }

    // Returns a map from each of a lemma's positions to the bits that say whether it is defined or named there.
    async postings(lemma) {
      const coded = (await this.file(`postings-${lastAtMost(this.data.firstStems, this.data.stemOfLemma[lemma])}`))[lemma];
      const positions = runningTotals(coded.map((value) => Math.floor(value / CUE_VALUES)));
      return new Map(positions.map((position, number) => [position, coded[number] % CUE_VALUES]));
    }

    async positionsOfStem(stem) {
      const lemmas = this.data.stemOfLemma.flatMap((lemmaStem, lemma) => (lemmaStem === stem ? [lemma] : []));
      return (await Promise.all(lemmas.map((lemma) => this.postings(lemma)))).flatMap((postings) => [...postings.keys()]);
    }

    // Returns the first and last positions of each place where the recogniser nearly wrote a term.
    async guesses(term) {
      const byTerm = await this.file(`guesses-${hash(term) % this.data.guessFiles}`);
      return Object.hasOwn(byTerm, term) ? byTerm[term].map(([first, last]) => ({ first, last })) : [];
    }

    // Returns a unit's text, its words with their starts and terms, and its end. Times are in seconds.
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
