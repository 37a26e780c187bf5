"""Searching a folder of results for a word, a phrase or a question."""

from collections.abc import Iterable, Mapping, Sequence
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
from pipeline.search.hit import Hit, overlap_in_time
from pipeline.search.index import LectureIndex, open_course
from pipeline.search.query import NoWords, Readings
from pipeline.search.revision import revision_of
from pipeline.search.searcher import Searcher
from pipeline.search.stored_text import course_text, is_corrected
from pipeline.search.vocabulary import rarity

# The hit that defines a term must come first, so every other hit's score is capped just below the definition's.
_DEFINITION_SCORE = 1.0
_MAX_OTHER_SCORE = 0.999
# If a query's spelling was corrected, its hits in the written text become guesses, and their scores are multiplied by
# this. The factor is high enough to keep the definition above any guess that rests on sound alone.
_RESPELLED_FACTOR = 0.4
_MIN_MISSED_RARITY = 5.0  # A question's word that has at least this `rarity` may be one that the recogniser missed.
# Only this many of a question's words are looked for by sound, since each costs a lattice search.
_MAX_MISSED_TERMS = 2


class CourseSearcher:
    """Searches all the lectures of a course. The query is parsed separately for each of the course's languages."""

    def __init__(self, out: Path, pronounce: Pronounce, cache: Path | None = None) -> None:
        """Open the indexes under `out`.

        `cache` is where embedding models are kept. Without it, questions are answered by their words alone.
        """
        by_language: dict[Language, list[LectureIndex]] = {}
        for index in open_course(out):
            by_language.setdefault(language_in(index.path.parent), []).append(index)
        load_model = partial(_load_model, cache)
        self._searchers = {
            language: _LanguageSearcher(indexes, pronounce, load_model) for language, indexes in by_language.items()
        }

    def search(self, query: str, limit: int = 20) -> list[Hit]:
        """Return the best hits. A query that has no words in any of the course's languages raises `NoWords`."""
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


def _load_model(cache: Path | None, name: str) -> Bert | None:
    """Return an embedding model from the cache, or None, with a warning, if it has not been downloaded."""
    model = open_model(name, cache) if cache else None
    if cache and not model:
        warn_once(
            f"Questions are answered by their words alone, since this machine lacks the model {name}. "
            "wikiscribe setup downloads it."
        )
    return model


class _LanguageSearcher:
    """Searches the lectures that are in the current language."""

    def __init__(self, indexes: Sequence[LectureIndex], pronounce: Pronounce, load_model: OpenModel) -> None:
        self._indexes = indexes
        self._pronounce = pronounce
        self._load_model = load_model

    @cached_property
    def _text(self) -> CourseText:
        return course_text([index.path.parent for index in self._indexes])

    @cached_property
    def _lattices(self) -> Searcher:
        """The searcher of the lattices, which also covers the corrections made since they were indexed."""
        corrected = (index for index in self._indexes if is_corrected(index.path.parent))
        revisions = {index.lecture: revision_of(index) for index in corrected}
        out = self._indexes[0].path.parent.parent
        misrecognitions = {
            tuple(search_words(term.spelling)): [
                tuple(search_words(example.heard)) for example in reversed(term.examples)
            ]
            for term in read_taught(out).terms
        }
        return Searcher(self._indexes, self._pronounce, revisions, misrecognitions)

    def search(self, query: str, limit: int) -> list[Hit]:
        """Search for exact phrases, answer a question or look up a term, according to the form of the query."""
        queries.check_length(query)
        if not queries.is_plain(query):
            return self._lattices.search(query, limit, partial(self._exact_hits, queries.written_phrases(query)))
        terms = tuple(terms_of(query))
        is_long = max(len(terms), len(search_words(query))) > queries.MAX_PHRASE_WORDS
        if queries.is_question(query) or queries.term_asked_about(terms) or (is_long and search_words(query)):
            verbatim = self._text.hits(self._text.places([terms]), terms, limit)
            return [*verbatim, *_not_overlapping(self._passages(query, terms), verbatim)]
        hits = self._term_hits(query, terms, limit)
        if len(terms) > 1 and all(hit.is_guess for hit in hits):
            # A guess that is not weak may be the term itself, which the recogniser missed. If there is such a guess,
            # passages must have every word of the term, so that partial matches do not push the guess down the list.
            hits += self._passages(query, terms, needs_every_word=not all(hit.is_weak for hit in hits))
        return hits

    def _exact_hits(
        self, typed_terms: Mapping[Readings, Terms], readings: Readings, limit: int, of_every_lecture: bool
    ) -> list[Hit]:
        """Return the places in speech and on slides that have a phrase exactly as it was typed or as it is spoken."""
        spans = self._text.places([typed_terms[readings], *_as_terms(readings)], is_exact=True)
        hits = self._text.hits(spans, typed_terms[readings], limit, of_every_lecture)
        return [replace(hit, phrase=" ".join(readings[0])) for hit in hits if hit.source != "title"]

    def _term_hits(self, query: str, terms: Terms, limit: int) -> list[Hit]:
        """Return the hits of a word or a phrase in any inflection. The hit that best defines it comes first."""
        text = self._text
        readings = queries.parse(query)[0].wanted[0]
        spans = text.places([*text.spacing_variants(terms), *_as_terms(readings)])
        respelled = terms if len(spans) else tuple(map(text.respelled, terms))
        is_respelled = respelled != terms
        if is_respelled:
            terms = respelled
            spans = text.places([terms])

        def rescored(hit: Hit, score: float) -> Hit:
            """Give a written hit the query's phrase and a score, and make it a guess if the query was respelled."""
            hit = replace(hit, score=score, phrase=" ".join(readings[0]))
            return replace(hit, score=score * _RESPELLED_FACTOR, by_words=0.0, is_guess=True) if is_respelled else hit

        written = [rescored(hit, hit.score) for hit in text.hits(spans, terms, limit)]
        # Searching the lattices is slow, and is skipped if the written text already has enough sure hits.
        spoken = [hit for hit in written if hit.source == "speech" and not hit.is_guess]
        hits = spoken if len(spoken) >= limit else self._lattices.search(query, limit, lambda *_: written)
        hits = [replace(hit, score=min(hit.score, _MAX_OTHER_SCORE)) for hit in hits]
        defining_span = text.defining_place(spans)
        if defining_span is None:
            return hits
        definition = rescored(text.hit(defining_span, terms), _DEFINITION_SCORE)
        duplicates = [hit for hit in hits if hit.source == "speech" and overlap_in_time(hit, definition)]
        if duplicates:
            definition = replace(duplicates[0], score=definition.score)
        return [definition, *(hit for hit in hits if hit not in duplicates)]

    def _passages(self, query: str, typed_terms: Terms, needs_every_word: bool = False) -> list[Hit]:
        """Return the passages that best answer a query, after respelling its terms to match the course's text."""
        text = self._text
        terms = tuple(map(text.respelled, typed_terms))
        if queries.is_question(query):
            rare = (term for term in dict.fromkeys(terms) if rarity(term) >= _MIN_MISSED_RARITY)
            missed = [term for term in rare if not text.has_stem_of(term)]
            replacements = {term: self._transcribed_as(term) for term in missed[:_MAX_MISSED_TERMS]}
            terms = tuple(part for term in terms for part in replacements.get(term) or [term])
        return answers(text, Question.of(text, query, terms, needs_every_word), self._load_model)

    def _transcribed_as(self, term: str) -> list[str]:
        """Return the terms that the transcript has where `term`, which it lacks, was most likely said."""
        hits = self._lattices.search(term, 1) if search_words(term) else []
        return terms_of(hits[0].text) if hits and not hits[0].is_weak else []


def _as_terms(readings: Readings) -> list[Terms]:
    """Split each spoken reading of a phrase into the search terms that the text index uses."""
    return [tuple(terms_of(" ".join(reading))) for reading in readings]


def _not_overlapping(passages: Iterable[Hit], hits: Sequence[Hit]) -> list[Hit]:
    return [passage for passage in passages if not any(overlap_in_time(passage, hit) for hit in hits)]
