"""Searching a folder of results for a word, a phrase or a question."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

from pipeline.correction.taught import read_taught
from pipeline.language.current import search_words, using
from pipeline.language.language import Language
from pipeline.language.phones import Pronounce
from pipeline.language.search_terms import terms_of
from pipeline.progress import warn_once
from pipeline.recognition.transformer.bert import Bert
from pipeline.recognition.transformer.embedding_model import open_model
from pipeline.results.folder import language_in
from pipeline.search import query as queries
from pipeline.search.answering import OpenModel, Question, answers
from pipeline.search.course_text import CourseText, Terms
from pipeline.search.hit import Hit, share_time
from pipeline.search.index import LectureIndex, open_course
from pipeline.search.query import NoWords, Readings
from pipeline.search.revision import revision_of
from pipeline.search.searcher import Searcher
from pipeline.search.stored_text import course_text, is_corrected
from pipeline.search.vocabulary import rarity

_DEFINING_SCORE, _HIGHEST_OTHER_SCORE = 1.0, 0.999
_RESPELLED_SCORE = 0.4  # Over any guess by sound.
_RARE_TERM = 5.0  # A `rarity`, from which a question's word may be one that the recogniser missed.
_MOST_MISSED_TERMS = 2  # Each costs a search of the lattices.


class CourseSearcher:
    """A query is read in the language of each lecture."""

    def __init__(self, out: Path, pronounce: Pronounce, cache: Path | None = None) -> None:
        """`cache` is where embedding models are kept. With none, questions are answered by their words."""
        by_language: dict[Language, list[LectureIndex]] = {}
        for index in open_course(out):
            by_language.setdefault(language_in(index.path.parent), []).append(index)
        models = partial(_model_in, cache)
        self._searchers = {code: _OneLanguage(indexes, pronounce, models) for code, indexes in by_language.items()}

    def search(self, query: str, limit: int = 20) -> list[Hit]:
        hits, refusals = [], []
        for language, searcher in self._searchers.items():
            try:
                with using(language):
                    hits += searcher.search(query, limit)
            except NoWords as refusal:
                refusals.append(refusal)
        if refusals and len(refusals) == len(self._searchers):
            raise refusals[0]
        return sorted(hits, key=lambda hit: hit.place_in_ranking)[:limit]


def _model_in(cache: Path | None, name: str) -> Bert | None:
    model = open_model(name, cache) if cache else None
    if cache and not model:
        warn_once(
            f"Questions are answered by their words alone, since this machine lacks the model {name}. "
            "wikiscribe setup downloads it."
        )
    return model


class _OneLanguage:
    """Searches the lectures that are in the current language."""

    def __init__(self, indexes: Sequence[LectureIndex], pronounce: Pronounce, models: OpenModel) -> None:
        self._indexes, self._pronounce, self._models = indexes, pronounce, models

    @cached_property
    def _text(self) -> CourseText:
        return course_text([index.path.parent for index in self._indexes])

    @cached_property
    def _lattices(self) -> Searcher:
        """Corrections are searchable at once, before any rerun has indexed them."""
        corrected = (index for index in self._indexes if is_corrected(index.path.parent))
        revisions = {index.lecture: revision_of(index) for index in corrected}
        heard_as = {
            tuple(search_words(term.spelling)): [tuple(search_words(one.heard)) for one in reversed(term.examples)]
            for term in read_taught(self._indexes[0].path.parent.parent).terms
        }
        return Searcher(self._indexes, self._pronounce, revisions, heard_as)

    def search(self, query: str, limit: int) -> list[Hit]:
        queries.check_length(query)
        if not queries.is_plain(query):
            typed = queries.written_phrases(query)
            return self._lattices.search(query, limit, lambda phrase, *rest: self._exact(typed[phrase], phrase, *rest))
        terms = tuple(terms_of(query))
        is_long = max(len(terms), len(search_words(query))) > queries.MAX_PHRASE_WORDS
        if queries.is_question(query) or queries.term_asked_about(terms) or (is_long and search_words(query)):
            said = self._text.hits(self._text.places([terms]), terms, limit)
            return [*said, *_elsewhere(self._passages(query, terms), said)]
        hits = self._term_hits(query, terms, limit)
        if len(terms) > 1 and all(hit.is_guess for hit in hits):
            # A good guess may be a term that the recogniser missed, so a passage with a part of it must not come first.
            hits += self._passages(query, terms, needs_every_word=not all(hit.is_weak for hit in hits))
        return hits

    def _exact(self, typed: Terms, phrase: Readings, limit: int, of_every_lecture: bool) -> list[Hit]:
        places = self._text.places([typed, *_as_terms(phrase)], is_exact=True)
        hits = self._text.hits(places, typed, limit, of_every_lecture)
        return [replace(hit, phrase=" ".join(phrase[0])) for hit in hits if hit.source != "title"]

    def _term_hits(self, query: str, terms: Terms, limit: int) -> list[Hit]:
        """Return the places of a word or a phrase in any form, with the one that defines it first."""
        text, phrase = self._text, queries.parse(query)[0].wanted[0]
        places = text.places([*text.spacings(terms), *_as_terms(phrase)])
        is_respelled = not len(places) and (meant := tuple(map(text.respelled, terms))) != terms
        if is_respelled:
            places, terms = text.places([meant]), meant

        def as_found(hit: Hit, score: float) -> Hit:
            hit = replace(hit, score=score, phrase=" ".join(phrase[0]))
            return replace(hit, score=score * _RESPELLED_SCORE, by_words=0.0, is_guess=True) if is_respelled else hit

        written = [as_found(hit, hit.score) for hit in text.hits(places, terms, limit)]
        # The lattices are slow to search, and what only they have would come after so many plain hits.
        spoken = [hit for hit in written if hit.source == "speech" and not hit.is_guess]
        hits = spoken if len(spoken) >= limit else self._lattices.search(query, limit, lambda *_: written)
        hits = [replace(hit, score=min(hit.score, _HIGHEST_OTHER_SCORE)) for hit in hits]
        if (defining := text.defining_place(places)) is None:
            return hits
        first = as_found(text.hit(defining, terms), _DEFINING_SCORE)
        same = [hit for hit in hits if hit.source == "speech" and share_time(hit, first)]
        return [replace(same[0], score=first.score) if same else first, *(hit for hit in hits if hit not in same)]

    def _passages(self, query: str, typed: Terms, needs_every_word: bool = False) -> list[Hit]:
        text = self._text
        terms = tuple(map(text.respelled, typed))
        if queries.is_question(query):
            rare = (term for term in dict.fromkeys(terms) if rarity(term) >= _RARE_TERM)
            missed = [term for term in rare if not text.has_stem_of(term)]
            as_heard = {term: self._as_heard(term) for term in missed[:_MOST_MISSED_TERMS]}
            terms = tuple(part for term in terms for part in as_heard.get(term) or [term])
        return answers(text, Question.of(text, query, terms, needs_every_word), self._models)

    def _as_heard(self, term: str) -> list[str]:
        """Return the terms that the transcript has where a missing word was most likely said."""
        hits = self._lattices.search(term, 1) if search_words(term) else []
        return terms_of(hits[0].text) if hits and not hits[0].is_weak else []


def _as_terms(phrase: Readings) -> list[Terms]:
    return [tuple(terms_of(" ".join(reading))) for reading in phrase]


def _elsewhere(passages: Iterable[Hit], said: Sequence[Hit]) -> list[Hit]:
    return [passage for passage in passages if not any(share_time(passage, hit) for hit in said)]
