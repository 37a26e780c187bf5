// Answering a query from a published site's index, as pipeline/search/course.py does on the server.
// MiniSearch corrects misspellings and ranks passages. The site has no search by sound, and no embeddings.
// site-index.js explains units, positions, lemmas and stems. A place is a match's first and last positions. A hit is a
// place with its time and its text. A passage is a few sentences in a row, which may answer a question.
"use strict";

window.siteSearch = (() => {
  const CONTEXT_WORDS = 8; // Quoted on each side of a hit.
  const MAX_PHRASE_WORDS = 20; // A longer query is treated as a question.
  const MIN_SHARE_OF_BEST_SCORE = 0.35; // A passage that scores less than this share of the best one is dropped.
  const [DEFINITION_FOLLOWS, IS_NAMED] = [1, 2]; // The bits of a posting, for "X is a ..." and "... is called X".
  const OPERATORS = ["AND", "OR", "NOT"];

  // One query against the index of one language.
  class Search {
    // If `lecture` is an id, only that lecture is searched. `limit` is the most hits to quote.
    constructor(index, lecture, limit) {
      Object.assign(this, { index, lecture, limit, settings: index.settings });
    }

    isInScope = (unit) => !this.lecture || this.index.lectureOf(unit) === this.lecture;

    // Returns the course's word that an unknown term is probably a misspelling of, or else the term itself.
    respelled(term) {
      const { index, settings } = this;
      const isKnown = index.lookUp(term).lemma !== undefined || index.isCommon(term);
      if (isKnown || term.length < settings.shortestMisspelling || !/^\p{L}+$/u.test(term)) return term;
      const maxEdits = term.length < settings.twoSlipsFrom ? 1 : 2;
      const vocabulary = new MiniSearch({ fields: ["id"], tokenize: (text) => [text], processTerm: (text) => text });
      vocabulary.addAll([...index.lemmaOfTerm.keys()].filter((id) => Math.abs(id.length - term.length) <= maxEdits).map((id) => ({ id })));
      // MiniSearch counts two letters that have changed places as two edits, but the server counts one.
      const swapped = [...term.slice(1)].map((letter, n) => term.slice(0, n) + letter + term[n] + term.slice(n + 2));
      return swapped.find((other) => index.lemmaOfTerm.has(other)) ?? vocabulary.search(term, { fuzzy: maxEdits })[0]?.id ?? term;
    }

    // Returns the phrase, and its variants with one space fewer or more, such as "data set" and "dataset".
    spacings(terms) {
      const closed = terms.slice(1).map((term, n) => [...terms.slice(0, n), terms[n] + term, ...terms.slice(n + 2)]);
      const cuts = terms.length === 1 && !this.index.isCommon(terms[0]) ? [...terms[0]].map((_, n) => n).slice(2, -1) : [];
      const opened = cuts.map((cut) => [terms[0].slice(0, cut), terms[0].slice(cut)]);
      return [terms, terms.filter((term) => term !== "s"), ...closed, ...opened].filter((reading) => reading.length);
    }

    // Returns the places where these terms follow each other, in any inflection.
    async placesOfReading(terms) {
      const { index } = this;
      const lemmas = terms.map((term) => index.lookUp(term).lemma);
      if (lemmas.includes(undefined)) return [];
      // The rarest words go first, so that the long postings of stop words are seldom loaded for nothing.
      const order = [...terms.keys()].sort((a, b) => index.rarity(terms[b]) - index.rarity(terms[a]));
      const postings = [];
      let firsts; // The positions at which the phrase may still start.
      for (const offset of order) {
        postings[offset] = await index.postings(lemmas[offset]);
        firsts = firsts?.filter((first) => postings[offset].has(first + offset)) ?? [...postings[offset].keys()].map((at) => at - offset);
        if (!firsts.length) return [];
      }
      const last = terms.length - 1;
      return firsts.map((first) => ({
        first, last: first + last, isNamed: Boolean(postings[0].get(first) & IS_NAMED),
        isDefined: Boolean(postings[last].get(first + last) & DEFINITION_FOLLOWS),
      }));
    }

    // Returns the places of any of the readings, each a list of terms, in the order of the text.
    async places(readings) {
      const { index } = this;
      const matches = (await Promise.all(readings.map((terms) => this.placesOfReading(terms)))).flat();
      const distinct = [...new Map(matches.reverse().map((place) => [place.first, place])).values()];
      return this.located(distinct).filter(({ unit, last }) => index.areJoined(unit, index.unitAt(last)));
    }

    // Adds each place's unit, lecture and source, drops those that are out of scope, and sorts the rest.
    located(places) {
      const { index } = this;
      return places.map((place) => ({ ...place, unit: index.unitAt(place.first) }))
        .filter(({ unit }) => this.isInScope(unit))
        .map((place) => ({ ...place, lecture: index.lectureOf(place.unit), source: index.kindOf(place.unit) }))
        .sort((a, b) => a.first - b.first);
    }

    // Returns the spoken place that most likely explains a term. pipeline/search/course_text.py has the same rule.
    definingPlace(places) {
      const spoken = places.filter(({ source }) => source === "speech");
      const [firsts, counts] = [spoken.map(({ first }) => first), new Map()];
      for (const { lecture } of spoken) counts.set(lecture, (counts.get(lecture) ?? 0) + 1);
      const scores = spoken.map((place, number) => {
        const mentionsAfter = siteIndex.lastAtMost(firsts, place.first + this.settings.discussion - 1) + 1 - number;
        const isFirstMention = spoken[number - 1]?.lecture !== place.lecture;
        return 2 * (place.isNamed || place.isDefined) + 1.25 * isFirstMention + Math.log(mentionsAfter) + 0.5 * Math.log(counts.get(place.lecture));
      });
      return spoken[scores.reduce((best, score, number) => (score > scores[best] ? number : best), 0)];
    }

    // Turns a place into a hit, with its times, its text and the words around it.
    async quoted(place) {
      const { index } = this;
      const numbers = Array.from({ length: index.unitAt(place.last) - place.unit + 1 }, (_, n) => place.unit + n);
      const units = await Promise.all(numbers.map((number) => index.unit(number)));
      const words = units.flatMap((unit) => unit.words);
      const wordOfToken = words.flatMap(({ terms }, number) => terms.map(() => number));
      // A slide's last tokens may be its numbers spelled out. They belong to no word, so its first word is quoted.
      const [first, last] = [place.first, place.last].map((at) => wordOfToken[at - index.firstTokens[place.unit]] ?? 0);
      const text = (from, to) => words.slice(Math.max(from, 0), to).map(({ word }) => word).join(" ");
      return {
        ...place, start: words[first].start, lastStart: words[last].start, end: units.at(-1).end,
        before: text(first - CONTEXT_WORDS, first), text: text(first, last + 1), after: text(last + 1, last + 1 + CONTEXT_WORDS),
      };
    }

    // Turns places into hits: speech first, then slides, titles and guesses.
    // A slide counts only if the phrase is not said while it is shown, and a title only if the lecture has it nowhere else.
    async hitsAt(places) {
      const distinct = [...new Map(places.map((place) => [place.source === "speech" ? place.first : `unit ${place.unit}`, place])).values()];
      const rank = ({ source, isGuess }) => 3 * Boolean(isGuess) + ["speech", "slide", "title"].indexOf(source);
      const hits = await Promise.all(distinct.sort((a, b) => rank(a) - rank(b)).slice(0, this.limit).map((place) => this.quoted(place)));
      const plain = hits.filter((hit) => !hit.isGuess);
      const isCovered = (hit) => plain.some((other) => other !== hit && other.lecture === hit.lecture
        && (hit.source === "title" || (other.source === "speech" && hit.start <= other.start && other.start < hit.end)));
      return hits.filter((hit) => hit.source === "speech" || !isCovered(hit));
    }

    // Returns the hits for a word or a phrase, with the place that explains it first, and guesses last.
    async termHits(terms) {
      let places = await this.places(this.spacings(terms));
      const corrected = places.length ? terms : terms.map((term) => this.respelled(term));
      if (String(corrected) !== String(terms)) places = (await this.places([corrected])).map((place) => ({ ...place, isGuess: true }));
      const defining = this.definingPlace(places);
      const guesses = this.located(await this.index.guesses(terms.join("")))
        .filter((guess) => !places.some((place) => place.first <= guess.last && guess.first <= place.last));
      const ordered = defining ? [defining, ...places.filter((place) => place !== defining)] : places;
      return this.hitsAt([...ordered, ...guesses.map((guess) => ({ ...guess, isGuess: true }))]);
    }

    // Returns how often each passage has a stem, keyed by the passage's first unit. Later sentences count for less.
    async frequencies(stem) {
      const byPassage = {};
      for (const unit of (await this.index.positionsOfStem(stem)).map(this.index.unitAt).filter(this.isInScope)) {
        this.settings.sentenceWeights.forEach((weight, behind) => {
          if (unit >= behind && this.index.areJoined(unit - behind, unit)) byPassage[unit - behind] = (byPassage[unit - behind] ?? 0) + weight;
        });
      }
      return byPassage;
    }

    // Ranks passages by BM25. MiniSearch gets an index with only the query's stems, so nothing more is downloaded.
    ranked(frequenciesByStem) {
      const units = [...new Set(frequenciesByStem.flatMap(([, byPassage]) => Object.keys(byPassage)))];
      const byUnit = (value) => Object.fromEntries(units.map((unit) => [unit, value(unit)]));
      const stored = {
        serializationVersion: 2, documentCount: this.index.unitCount, nextId: this.index.unitCount, fieldIds: { text: 0 },
        documentIds: byUnit(Number), fieldLength: byUnit(() => [1]), averageFieldLength: [1], storedFields: {},
        index: frequenciesByStem.map(([stem, byPassage]) => [String(stem), { 0: byPassage }]),
      };
      const query = frequenciesByStem.map(([stem]) => stem).join(" ");
      const results = MiniSearch.loadJSON(JSON.stringify(stored), { fields: ["text"] })
        .search(query, { bm25: { k: this.settings.saturation, b: 0, d: 0 } });
      // MiniSearch multiplies BM25 by the number of matching words. That favours common words, so it is divided out.
      const share = (unit) => (this.index.kindOf(unit) === "speech" ? 1 : this.settings.unspokenShare);
      return results.map(({ id, score, terms }) => ({ unit: id, score: (share(id) * score) / terms.length, stems: terms.map(Number) }))
        .sort((a, b) => b.score - a.score || a.unit - b.unit);
    }

    // Returns hits for the passages that best answer a question, none of which overlap.
    async passages(typed, needsEveryWord) {
      const { index, settings } = this;
      const terms = typed.map((term) => this.respelled(term));
      const contentWords = terms.filter((term) => index.rarity(term));
      const rarities = new Map(contentWords.map((term) => [index.lookUp(term).stem ?? term, index.rarity(term)]));
      const total = [...rarities.values()].reduce((a, b) => a + b, 0);
      const stems = [...rarities.keys()].filter(Number.isInteger);
      const frequencies = await Promise.all(stems.map(async (stem) => [stem, await this.frequencies(stem)]));
      const minCoverage = (needsEveryWord ? 1 : settings.leastCoverage) * total - 1e-6;
      const covering = this.ranked(frequencies).filter((passage) => passage.stems.reduce((sum, stem) => sum + rarities.get(stem), 0) >= minCoverage);
      const candidates = covering.filter(({ score }) => score >= MIN_SHARE_OF_BEST_SCORE * covering[0].score);

      const askedAbout = this.termAskedAbout(terms);
      const defining = askedAbout && this.definingPlace(await this.places(this.spacings(askedAbout)));
      if (defining) {
        const startsEarlier = defining.isNamed && defining.unit > 0 && index.areJoined(defining.unit - 1, defining.unit);
        candidates.unshift({ unit: defining.unit - startsEarlier, best: defining.unit });
      }
      const [chosen, length] = [[], settings.sentenceWeights.length];
      const overlaps = (a, b) => Math.abs(a - b) < length && index.areJoined(Math.min(a, b), Math.max(a, b));
      for (const passage of candidates) {
        if (chosen.length < settings.mostPassages && !chosen.some((other) => overlaps(other.unit, passage.unit))) chosen.push(passage);
      }
      return Promise.all(chosen.map((passage) => this.quotedPassage(passage, rarities)));
    }

    // Turns a passage into a hit that quotes its best sentence, with the sentences before that and one after.
    async quotedPassage({ unit, best }, rarities) {
      const { index } = this;
      const numbers = this.settings.sentenceWeights.map((_, n) => unit + n).filter((other) => index.areJoined(unit, other));
      const units = await Promise.all(numbers.map((number) => index.unit(number)));
      const matches = units.map(({ words }) => [...new Set(words.flatMap(({ terms }) => terms.map((term) => index.lookUp(term).stem)))]
        .reduce((sum, stem) => sum + (rarities.get(stem) ?? 0), 0));
      const place = best === undefined ? matches.indexOf(Math.max(...matches)) : best - unit;
      const text = (from, to) => units.slice(from, to).map((sentence) => sentence.text).join(" ");
      return {
        lecture: index.lectureOf(unit), source: index.kindOf(unit) === "speech" ? "passage" : index.kindOf(unit),
        start: units[0].words[0].start, end: units.at(-1).end, lastStart: units.at(-1).words.at(-1).start,
        before: text(0, place), text: text(place, place + 1), after: text(place + 1, place + 2),
      };
    }

    // Returns the terms of X in a question such as "what is X", or undefined for any other query.
    termAskedAbout(terms) {
      const match = terms.join(" ").match(new RegExp(`^(?:${this.index.data.asksDefinition})$`, "u"));
      return match?.slice(1).findLast(Boolean).split(" ");
    }

    isQuestion(query, terms) {
      const hasStart = terms.length > 2 && new RegExp(`^(?:${this.index.data.questionStart}) `, "u").test(terms.join(" "));
      const hasMark = terms.length > 1 && /[?？؟]$/u.test(query);
      return hasStart || hasMark || terms.length > MAX_PHRASE_WORDS || Boolean(this.termAskedAbout(terms));
    }

    // Returns the hits for a query with no quotes or operators.
    async plainHits(query) {
      const terms = this.index.termsOf(query);
      if (this.isQuestion(query, terms)) {
        const literal = await this.hitsAt(await this.places([terms]));
        const hasLiteral = (passage) => literal.some((hit) => hit.lecture === passage.lecture && passage.start <= hit.start && hit.start < passage.end);
        return [...literal, ...(await this.passages(terms, false)).filter((passage) => !hasLiteral(passage))];
      }
      const hits = terms.length ? await this.termHits(terms) : [];
      const needsPassages = terms.length > 1 && hits.every((hit) => hit.isGuess);
      return needsPassages ? [...await this.passages(terms, hits.length > 0), ...hits] : hits;
    }

    // Returns the hits for a query with quotes or operators. Its phrases must match exactly, with no other inflection.
    async exactHits(clauses) {
      const placesOf = async (terms) => (await this.places([terms])).filter(({ source }) => source !== "title")
        .map((place) => ({ ...place, terms }));
      const matches = [];
      for (const { wanted, unwanted } of clauses) {
        const [wantedPlaces, unwantedPlaces] = await Promise.all([wanted, unwanted].map((phrases) => Promise.all(phrases.map(placesOf))));
        const [having, lacking] = [wantedPlaces, unwantedPlaces].map((side) => side.map((places) => new Set(places.map(({ lecture }) => lecture))));
        matches.push(...wantedPlaces.flat().filter(({ lecture }) => having.every((set) => set.has(lecture)) && !lacking.some((set) => set.has(lecture))));
      }
      return (await this.hitsAt(matches)).filter((hit) => ` ${this.index.termsOf(hit.text).join(" ")} `.includes(` ${hit.terms.join(" ")} `));
    }
  }

  // Splits a query at OR into clauses, each with its wanted and unwanted phrases. A plain query gives undefined.
  function parse(query, termsOf) {
    const tokens = [...query.matchAll(/["“]([^"“”]*)["”]|\S+/gu)];
    if (!tokens.some(([token, quoted]) => quoted !== undefined || OPERATORS.includes(token))) return undefined;
    const operands = [{ operators: [], terms: [] }];
    for (const [token, quoted] of tokens) {
      if (!OPERATORS.includes(token)) operands.at(-1).terms.push(...termsOf(quoted ?? token));
      else if (operands.at(-1).terms.length) operands.push({ operators: [token], terms: [] });
      else operands.at(-1).operators.push(token);
    }
    const clauses = [];
    for (const { operators, terms } of operands.filter((operand) => operand.terms.length)) {
      if (operators.includes("OR") || !clauses.length) clauses.push({ wanted: [], unwanted: [] });
      clauses.at(-1)[operators.includes("NOT") ? "unwanted" : "wanted"].push(terms);
    }
    return clauses;
  }

  // Returns the best `limit` hits, best first, in one lecture or, if `lecture` is undefined, in the whole course.
  return async (query, lecture, limit) => {
    const { termsOf, languages } = await siteIndex.open();
    const clauses = parse(query, termsOf);
    const searches = languages.filter((index) => !lecture || index.lectureIds.includes(lecture)).map((index) => new Search(index, lecture, limit));
    const byLanguage = await Promise.all(searches.map((search) => (clauses ? search.exactHits(clauses) : search.plainHits(query))));
    const order = (hit) => (hit.isGuess ? 2 : Number(hit.source === "passage"));
    return (byLanguage.length > 1 ? byLanguage.flat().sort((a, b) => order(a) - order(b)) : byLanguage.flat()).slice(0, limit);
  };
})();
