"""The joined text indexes of a course's lectures in one language, and finding a phrase in their written words."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from pipeline.language.current import frequency
from pipeline.search.arrays import FloatArray, IntArray
from pipeline.search.hit import Hit
from pipeline.search.text_index import DefinitionCue, Kind, TextIndex
from pipeline.search.vocabulary import common_terms, lemma_of, stem_of

Terms = tuple[str, ...]
SOURCES = {Kind.SENTENCE: "speech", Kind.SLIDE: "slide", Kind.TITLE: "title"}
MIN_LETTERS_FOR_ONE_EDIT = 5  # A word with fewer letters is never respelled.
# A word with at least this many letters may be respelled at an edit distance of 2. For a shorter word the limit is 1.
MIN_LETTERS_FOR_TWO_EDITS = 8
DISCUSSION_TOKENS = 120  # Further mentions within this many tokens of a place suggest that the term is explained there.
_EXACT_SCORE = 0.9
_INFLECTED_SCORE = 0.6
_SLIDE_OR_TITLE_SCORE = 0.5
_CONTEXT_WORDS = 8  # A hit quotes up to this many words on each side.
# A word that is at least this frequent is never respelled. Frequency lists include misspellings, but those are seldom
# this frequent.
_REAL_WORD_FREQUENCY = 1e-7


class CourseText:
    """The text of several lectures, with the units and tokens of `text_index` numbered through the whole course.

    A unit is a sentence, a slide or a title, and a token is one occurrence of a search term. An array named `token_x`
    or `unit_x` has the x of each token or unit. A span is a pair of positions: a phrase's first and last token.
    """

    def __init__(self, lectures: Mapping[str, TextIndex]) -> None:
        self.ids = list(lectures)
        self.indexes = list(lectures.values())
        self.lemma_of_term = {
            term: lemma for index in self.indexes for term, lemma in zip(index.terms, index.lemmas, strict=True)
        }
        self.terms = _numbered(self.lemma_of_term)
        self.lemmas = _numbered(self.lemma_of_term.values())
        # These two have the position of each lecture's first unit or token, followed by the course's total count.
        self.first_units = np.cumsum([0, *(len(index.kinds) for index in self.indexes)])
        self.first_tokens = np.cumsum([0, *(len(index.token_terms) for index in self.indexes)])
        self.kinds = _concatenate(index.kinds for index in self.indexes)
        self.unit_lectures = np.repeat(np.arange(len(self.ids)), np.diff(self.first_units))
        self.token_terms = _concatenate(
            np.array([self.terms[term] for term in index.terms], np.int32)[index.token_terms] for index in self.indexes
        )
        term_lemmas = np.array([self.lemmas[lemma] for lemma in self.lemma_of_term.values()], np.int32)
        self.token_lemmas = term_lemmas[self.token_terms]
        self.token_units = _concatenate(
            index.token_units + first for index, first in zip(self.indexes, self.first_units, strict=False)
        )
        self.token_cues = _concatenate(index.token_cues for index in self.indexes)
        # A lecture's sentences are one stretch of text, which a phrase or a passage may run through. Each slide and
        # each title is a stretch of its own.
        starts_stretch = self.kinds != Kind.SENTENCE
        starts_stretch[1:] |= np.diff(self.unit_lectures) > 0
        self.unit_stretches = np.cumsum(starts_stretch)

    @cached_property
    def lemmas_by_stem(self) -> dict[str, list[int]]:
        """For each stem, the ids of the course's lemmas that have it."""
        by_stem: dict[str, list[int]] = {}
        for lemma, number in self.lemmas.items():
            by_stem.setdefault(stem_of(lemma), []).append(number)
        return by_stem

    @cached_property
    def vectors(self) -> list[FloatArray]:
        """The embeddings of each lecture's units, scaled to a length of 1."""
        return [index.normalised_vectors() for index in self.indexes]

    def has_stem_of(self, term: str) -> bool:
        """Tell whether the course has any word with the same stem as a term."""
        return stem_of(lemma_of(term)) in self.lemmas_by_stem

    def respelled(self, term: str) -> str:
        """Return the course's term that a misspelling was meant for. Any other term is returned as it is."""
        if len(term) < MIN_LETTERS_FOR_ONE_EDIT or not term.isalpha() or lemma_of(term) in self.lemmas:
            return term
        if term in common_terms() or frequency(term) >= _REAL_WORD_FREQUENCY:
            return term
        max_edits = 1 if len(term) < MIN_LETTERS_FOR_TWO_EDITS else 2
        nearest = process.extractOne(term, self.terms.keys(), scorer=OSA.distance, score_cutoff=max_edits)
        return nearest[0] if nearest else term

    def spacing_variants(self, terms: Terms) -> list[Terms]:
        """Return the phrase and its variants with a space removed or added, such as "makefile" for "make file".

        One more variant leaves out any possessive "s".
        """
        with_space_removed = [(*terms[:n], terms[n] + terms[n + 1], *terms[n + 2 :]) for n in range(len(terms) - 1)]
        cuts = range(2, len(terms[0]) - 1) if len(terms) == 1 and terms[0] not in common_terms() else ()
        with_space_added = [(terms[0][:cut], terms[0][cut:]) for cut in cuts]
        without_possessive = tuple(term for term in terms if term != "s")
        return list(dict.fromkeys(filter(None, [terms, without_possessive, *with_space_removed, *with_space_added])))

    def places(self, readings: Iterable[Terms], is_exact: bool = False) -> IntArray:
        """Return a row for each span that has one of the readings, in the order of the text.

        Any inflection of a word matches, unless `is_exact` is set.
        """
        spans_by_reading = [np.zeros((0, 2), int)]
        for terms in readings:
            numbers = [self.terms.get(term) if is_exact else self.lemmas.get(lemma_of(term)) for term in terms]
            if terms and None not in numbers:
                tokens = self.token_terms if is_exact else self.token_lemmas
                first_tokens = np.flatnonzero(tokens[: max(len(tokens) - len(terms) + 1, 0)] == numbers[0])
                for offset, number in enumerate(numbers[1:], 1):
                    first_tokens = first_tokens[tokens[first_tokens + offset] == number]
                spans = np.column_stack([first_tokens, first_tokens + len(terms) - 1])
                stretches = self.unit_stretches[self.token_units[spans]]
                spans_by_reading.append(spans[stretches[:, 0] == stretches[:, 1]])
        spans = np.concatenate(spans_by_reading)
        return spans[np.unique(spans[:, 0], return_index=True)[1]]

    def defining_place(self, spans: IntArray) -> IntArray | None:
        """Return the span at which the speaker most likely explains a term, or None if none of its `spans` is spoken.

        `pipeline/web/static/site-search.js` has the same rule.
        """
        spoken = spans[self.kinds[self.token_units[spans[:, 0]]] == Kind.SENTENCE]
        if not len(spoken):
            return None
        first_tokens, last_tokens = spoken.T
        lectures = self.unit_lectures[self.token_units[first_tokens]]
        definition_follows = self.token_cues[last_tokens] & DefinitionCue.DEFINITION_FOLLOWS
        is_named = self.token_cues[first_tokens] & DefinitionCue.IS_NAMED
        has_cue = (definition_follows | is_named) > 0
        is_first_mention = np.diff(lectures, prepend=-1) > 0
        mentions_after = np.searchsorted(first_tokens, first_tokens + DISCUSSION_TOKENS) - np.arange(len(first_tokens))
        mentions_in_lecture = np.bincount(lectures)[lectures]
        scores = 2 * has_cue + 1.25 * is_first_mention + np.log(mentions_after) + 0.5 * np.log(mentions_in_lecture)
        best_span: IntArray = spoken[scores.argmax()]
        return best_span

    def hits(self, spans: IntArray, terms: Terms, limit: int, of_every_lecture: bool = False) -> list[Hit]:
        """Return hits for up to `limit` spans in each kind of unit, with the exact form before its inflections.

        With `of_every_lecture`, each lecture's first span in that order is included even if that exceeds the limit.
        """
        last_term = self.terms.get(terms[-1], -1) if terms else -1
        spans = spans[np.argsort(self.token_terms[spans[:, 1]] != last_term, kind="stable")]
        units = self.token_units[spans[:, 0]]
        rows = {row for kind in Kind for row in np.flatnonzero(self.kinds[units] == kind)[:limit].tolist()}
        if of_every_lecture:
            rows.update(np.unique(self.unit_lectures[units], return_index=True)[1].tolist())
        return [self.hit(spans[row], terms) for row in sorted(rows)]

    def hit(self, span: IntArray, terms: Terms) -> Hit:
        """Return the hit for one span, which was found by searching for `terms`."""
        lecture = int(self.unit_lectures[self.token_units[span[0]]])
        index = self.indexes[lecture]
        tokens = span - self.first_tokens[lecture]
        first_unit, last_unit = index.token_units[tokens].tolist()
        first_word, last_word = sorted(index.token_words[tokens].tolist())
        words = " ".join(index.texts[first_unit : last_unit + 1]).split(" ")
        quote_start = first_word - index.first_words[first_unit]
        quote_end = last_word + 1 - index.first_words[first_unit]
        kind = Kind(index.kinds[first_unit])
        is_exact = bool(terms) and self.token_terms[span[1]] == self.terms.get(terms[-1])
        by_words = (_EXACT_SCORE if is_exact else _INFLECTED_SCORE) if kind is Kind.SENTENCE else 0.0
        return Hit(
            lecture=self.ids[lecture],
            start=int(index.word_times[first_word, 0]) / 100,
            end=int(index.word_times[last_word, 1]) / 100,
            score=by_words or _SLIDE_OR_TITLE_SCORE,
            speaker=index.speakers[first_unit],
            phrase=" ".join(terms),
            before=" ".join(words[:quote_start][-_CONTEXT_WORDS:]),
            text=" ".join(words[quote_start:quote_end]),
            after=" ".join(words[quote_end:][:_CONTEXT_WORDS]),
            by_words=by_words,
            by_sound=0.0,
            source=SOURCES[kind],
        )


def _numbered(items: Iterable[str]) -> dict[str, int]:
    """Number the distinct items in the order in which they first occur."""
    return {item: number for number, item in enumerate(dict.fromkeys(items))}


def _concatenate(arrays: Iterable[IntArray]) -> IntArray:
    parts = list(arrays)
    return np.concatenate(parts) if parts else np.zeros(0, np.int32)
