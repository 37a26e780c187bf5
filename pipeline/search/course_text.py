"""The text of all of a course's lectures in one language, and finding a phrase in it as it is written."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from pipeline.language.current import frequency
from pipeline.search.hit import Hit
from pipeline.search.text_index import Cue, Kind, TextIndex
from pipeline.search.vocabulary import common_terms, lemma_of, stem_of

Terms = tuple[str, ...]
SOURCES = {Kind.SENTENCE: "speech", Kind.SLIDE: "slide", Kind.TITLE: "title"}
SHORTEST_MISSPELLING, TWO_SLIPS_FROM = 5, 8  # Letters.
DISCUSSION = 120  # Tokens. The mentions within so many of a place show that the term is being explained there.
_EXACT_SCORE, _INFLECTED_SCORE, _SHOWN_SCORE = 0.9, 0.6, 0.5  # The last is for slides and titles.
_CONTEXT_WORDS = 8
_REAL_WORD = 1e-7  # A word frequency. Word lists have misspellings too, but seldom such frequent ones.


class CourseText:
    """Units and tokens are numbered through the whole course. A position is the number of a token."""

    def __init__(self, lectures: Mapping[str, TextIndex]) -> None:
        self.ids, self.indexes = list(lectures), list(lectures.values())
        self.lemma_of_term = {
            term: lemma for index in self.indexes for term, lemma in zip(index.terms, index.lemmas, strict=True)
        }
        self.terms = _numbered(self.lemma_of_term)
        self.lemmas = _numbered(self.lemma_of_term.values())
        self.first_units = np.cumsum([0, *(len(index.kinds) for index in self.indexes)])
        self.first_tokens = np.cumsum([0, *(len(index.token_terms) for index in self.indexes)])
        self.kinds = _joined(index.kinds for index in self.indexes)
        self.unit_lectures = np.repeat(np.arange(len(self.ids)), np.diff(self.first_units))
        self.token_terms = _joined(
            np.array([self.terms[term] for term in index.terms], np.int32)[index.token_terms] for index in self.indexes
        )
        term_lemmas = np.array([self.lemmas[lemma] for lemma in self.lemma_of_term.values()], np.int32)
        self.token_lemmas = term_lemmas[self.token_terms]
        self.token_units = _joined(
            index.token_units + first for index, first in zip(self.indexes, self.first_units, strict=False)
        )
        self.token_cues = _joined(index.token_cues for index in self.indexes)
        # A lecture's sentences are one stretch of text, which a phrase or a passage may run through. Each slide and
        # each title is a stretch of its own.
        starts_stretch = self.kinds != Kind.SENTENCE
        starts_stretch[1:] |= np.diff(self.unit_lectures) > 0
        self.unit_stretches = np.cumsum(starts_stretch)

    @cached_property
    def lemmas_by_stem(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for lemma, number in self.lemmas.items():
            found.setdefault(stem_of(lemma), []).append(number)
        return found

    @cached_property
    def vectors(self) -> list[np.ndarray]:
        return [index.unit_vectors() for index in self.indexes]

    def has_stem_of(self, term: str) -> bool:
        return stem_of(lemma_of(term)) in self.lemmas_by_stem

    def respelled(self, term: str) -> str:
        """Return the course's term that a misspelling was meant for. Any other term is returned as it is."""
        if len(term) < SHORTEST_MISSPELLING or not term.isalpha() or lemma_of(term) in self.lemmas:
            return term
        if term in common_terms() or frequency(term) >= _REAL_WORD:
            return term
        slips = 1 if len(term) < TWO_SLIPS_FROM else 2
        nearest = process.extractOne(term, self.terms.keys(), scorer=OSA.distance, score_cutoff=slips)
        return nearest[0] if nearest else term

    def spacings(self, terms: Terms) -> list[Terms]:
        """Return the phrase, and the same letters with one space fewer or more: "makefile" for "make file"."""
        closed = [(*terms[:n], terms[n] + terms[n + 1], *terms[n + 2 :]) for n in range(len(terms) - 1)]
        cuts = range(2, len(terms[0]) - 1) if len(terms) == 1 and terms[0] not in common_terms() else ()
        opened = [(terms[0][:cut], terms[0][cut:]) for cut in cuts]
        without_possessive = tuple(term for term in terms if term != "s")
        return list(dict.fromkeys(filter(None, [terms, without_possessive, *closed, *opened])))

    def places(self, readings: Iterable[Terms], is_exact: bool = False) -> np.ndarray:
        """Return the first and last position of each place that has one of the readings, in the order of the text."""
        found = [np.zeros((0, 2), int)]
        for terms in readings:
            numbers = [self.terms.get(term) if is_exact else self.lemmas.get(lemma_of(term)) for term in terms]
            if terms and None not in numbers:
                tokens = self.token_terms if is_exact else self.token_lemmas
                firsts = np.flatnonzero(tokens[: max(len(tokens) - len(terms) + 1, 0)] == numbers[0])
                for offset, number in enumerate(numbers[1:], 1):
                    firsts = firsts[tokens[firsts + offset] == number]
                spans = np.column_stack([firsts, firsts + len(terms) - 1])
                stretches = self.unit_stretches[self.token_units[spans]]
                found.append(spans[stretches[:, 0] == stretches[:, 1]])
        spans = np.concatenate(found)
        return spans[np.unique(spans[:, 0], return_index=True)[1]]

    def defining_place(self, places: np.ndarray) -> np.ndarray | None:
        """Return the spoken place that most likely explains a term. `static/site-search.js` has the same rule."""
        spoken = places[self.kinds[self.token_units[places[:, 0]]] == Kind.SENTENCE]
        if not len(spoken):
            return None
        firsts, lasts = spoken.T
        lectures = self.unit_lectures[self.token_units[firsts]]
        has_cue = (self.token_cues[lasts] & Cue.DEFINITION_FOLLOWS) | (self.token_cues[firsts] & Cue.IS_NAMED) > 0
        is_first_mention = np.diff(lectures, prepend=-1) > 0
        mentions_after = np.searchsorted(firsts, firsts + DISCUSSION) - np.arange(len(firsts))
        in_lecture = np.bincount(lectures)[lectures]
        scores = 2 * has_cue + 1.25 * is_first_mention + np.log(mentions_after) + 0.5 * np.log(in_lecture)
        return spoken[scores.argmax()]

    def hits(self, places: np.ndarray, terms: Terms, limit: int, of_every_lecture: bool = False) -> list[Hit]:
        """Return hits for the first `limit` places of each kind, those with the very words first."""
        last_term = self.terms.get(terms[-1], -1) if terms else -1
        places = places[np.argsort(self.token_terms[places[:, 1]] != last_term, kind="stable")]
        units = self.token_units[places[:, 0]]
        rows = {row for kind in Kind for row in np.flatnonzero(self.kinds[units] == kind)[:limit].tolist()}
        if of_every_lecture:
            rows.update(np.unique(self.unit_lectures[units], return_index=True)[1].tolist())
        return [self.hit(places[row], terms) for row in sorted(rows)]

    def hit(self, place: np.ndarray, terms: Terms) -> Hit:
        lecture = int(self.unit_lectures[self.token_units[place[0]]])
        index, tokens = self.indexes[lecture], place - self.first_tokens[lecture]
        first_unit, last_unit = index.token_units[tokens].tolist()
        first, last = sorted(index.token_words[tokens].tolist())
        words = " ".join(index.texts[first_unit : last_unit + 1]).split(" ")
        opening, closing = first - index.first_words[first_unit], last + 1 - index.first_words[first_unit]
        kind = Kind(index.kinds[first_unit])
        is_exact = bool(terms) and self.token_terms[place[1]] == self.terms.get(terms[-1])
        by_words = (_EXACT_SCORE if is_exact else _INFLECTED_SCORE) if kind is Kind.SENTENCE else 0.0
        return Hit(
            lecture=self.ids[lecture],
            start=int(index.word_times[first, 0]) / 100,
            end=int(index.word_times[last, 1]) / 100,
            score=by_words or _SHOWN_SCORE,
            speaker=index.speakers[first_unit],
            phrase=" ".join(terms),
            before=" ".join(words[:opening][-_CONTEXT_WORDS:]),
            text=" ".join(words[opening:closing]),
            after=" ".join(words[closing:][:_CONTEXT_WORDS]),
            by_words=by_words,
            by_sound=0.0,
            source=SOURCES[kind],
        )


def _numbered(items: Iterable[str]) -> dict[str, int]:
    return {item: number for number, item in enumerate(dict.fromkeys(items))}


def _joined(arrays: Iterable[np.ndarray]) -> np.ndarray:
    parts: Sequence[np.ndarray] = list(arrays)
    return np.concatenate(parts) if parts else np.zeros(0, np.int32)
