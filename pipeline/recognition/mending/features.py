"""The evidence for each alternative of a lecture, as columns of numbers. Logarithms are natural.

That the recogniser wrote the old words often, or surely, elsewhere never counts in their favour: its errors recur too.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from rapidfuzz.distance import Levenshtein

from pipeline.language.current import as_spoken, bases, language, rank
from pipeline.lexicon.own_terms import OwnTerm, Source
from pipeline.recognition.mending.delicate import is_delicate
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.evidence import KINDS, Alternative, Evidence
from pipeline.recognition.mending.proposals import LONGEST_OWN_SPAN
from pipeline.recognition.mending.sources import Sources
from pipeline.slides.slide import Slide
from pipeline.transcript import Transcript

Table = dict[str, np.ndarray]

_HOMOPHONE = 0.1  # The distance in sound at which words stop being mere spellings of each other.
_RARE = 1e-6  # A word frequency. A title's commoner words, such as "kernel", are mostly heard right.
_OFF_SUBJECT = 0.1  # An article's cosine with the lecture.
_SLIDE_LAG = 10  # Seconds by which speech may run ahead of its slide, or behind it.
_LEAST_LOG_PROB = -8.0  # Whisper's. Lower than this, it only shows that Whisper cannot spell the word.
_LINEAR_NATS = 3.0  # Beyond this a gain counts for less and less, since one model can be sure and wrong.
_LAST_RANK = 400_000  # Of a word that no list has.
_PHRASE_BONUS = 20  # How many times likelier than by chance a word may follow another in an everyday phrase.
_MODEL_SCORES = tuple(kind for kind in KINDS if kind.startswith(("audio", "old_log", "prompted", "neural")))


@dataclass(frozen=True)
class Features:
    """A row for each alternative."""

    alternatives: Sequence[Alternative]
    terms: Sequence[str]  # The term that each brings, named alike in all its forms, or "" for an everyday change.
    old_terms: Sequence[str]  # The same for the words that it replaces.
    table: Table

    def evidence(self, row: int) -> Evidence:
        return {kind: float(column[row]) for kind, column in self.table.items()}


def features_of(
    first_text: Transcript, alternatives: Sequence[Alternative], sources: Sources, slides: Sequence[Slide] = ()
) -> Features:
    lecture = _Lecture(first_text, sources, slides)
    table = _columns(map(lecture.row, alternatives, _scores_of_first_mentions(alternatives)))
    pairs = [(as_spoken(found.old), as_spoken(found.rewording.text)) for found in alternatives]
    terms = [sources.term_name(new, besides=old) for old, new in pairs]
    old_terms = [sources.term_name(old, besides=new) for old, new in pairs]
    return Features(alternatives, terms, old_terms, table | _derived(table) if alternatives else {})


class _Lecture:
    def __init__(self, first_text: Transcript, sources: Sources, slides: Sequence[Slide]) -> None:
        self._sources, self._words = sources, sources.speller.words
        self._drafts = {window.start: Draft(window.words) for window in first_text.segments}
        self._slides = [(slide, set(as_spoken(slide.text))) for slide in slides]
        units = [unit for draft in self._drafts.values() for unit in draft.units if unit.spoken]
        self._doubt = 1 - fmean(unit.confidence for unit in units) if units else 0
        self._word_count = len(units)
        self._stretches = Counter(
            draft.spoken(first, end)
            for draft in self._drafts.values()
            for first in range(len(draft.units))
            for end in draft.spans(first, LONGEST_OWN_SPAN)
        )

    def row(self, alternative: Alternative, scores: Evidence) -> Evidence:
        draft, place = self._drafts[alternative.window], alternative.rewording
        old, new = draft.spoken(place.first, place.end), as_spoken(place.text)
        return {
            **dict.fromkeys(KINDS, 0.0),
            **alternative.evidence,
            **scores,
            **self._of_new_words(alternative, old, new),
            **self._of_old_words(old, new),
            "bias": 1,
            "lecture_words": self._word_count,
            "brings_term": alternative.brings_term,
            "spelling_distance": Levenshtein.normalized_distance("".join(old), "".join(new)),
            "is_joined": "".join(old) == "".join(new),
            "is_style": language().differ_only_in_style(" ".join(old), " ".join(new)),
            "is_delicate": is_delicate(draft, place),
            # How far the first text can be trusted, in the whole lecture and here.
            "doubt": self._doubt,
            "confidence": fmean(unit.confidence for unit in draft.units[place.first : place.end]),
        }

    def _of_new_words(self, alternative: Alternative, old: tuple[str, ...], new: tuple[str, ...]) -> Evidence:
        user_term, article = self._sources.speller.own_term(new), self._sources.article(alternative.term)
        frequency = min(self._words.family_probs(word)[1] for word in new)
        is_rare = frequency < _RARE or len(new) > 1
        listed_as = user_term or (self._sources.speller.longer_term(alternative.term) if is_rare else None)
        given_in = set(listed_as.sources) if listed_as else set()
        is_listed = Source.GLOSSARY in given_in or (is_rare and bool(given_in & {Source.TITLE, Source.KEYWORDS}))
        start, last = (new[:-1], new[-1]) if user_term else ((), alternative.term)
        forms = self._words.family(last) if last else []
        times_written = sum(max(self._stretches[*start, form] - old.count(form), 0) for form in forms)
        is_written = times_written > 0
        return {
            "words": len(new),
            "rarity": -math.log(frequency),
            "is_listed": is_listed or self._is_on_screen(user_term, alternative),
            "user_terms": len(self._sources.speller.user_terms),
            "is_title_term": is_rare and Source.TITLE in given_in,
            "closeness": article.closeness,
            "prominence": math.log1p(article.score),
            "is_written_elsewhere": is_written,
            "new_uses": times_written,
            "is_of_the_lecture": bool(listed_as) or is_written or article.closeness >= _OFF_SUBJECT,
            "new_is_unknown": not user_term and not all(map(self._words.is_known, new)),
            "is_only_in_first_text": is_written and not listed_as and not article.title,
        }

    def _of_old_words(self, old: tuple[str, ...], new: tuple[str, ...]) -> Evidence:
        lost = [word for word in old if word not in new] or list(old)
        frequencies = [self._words.probs(word)[1] for word in old]
        by_chance = min(*frequencies, math.prod(frequencies) * _PHRASE_BONUS ** (len(old) - 1), 1)
        uses = max(self._stretches[old], 1)
        return {
            "old_words": len(old),
            "old_has_no_source": not all(any(map(self._words.is_known, bases(word))) for word in lost),
            "old_rank": max(map(rank, lost)),
            "old_rarity": -math.log(min(self._words.family_probs(word)[1] for word in lost)),
            "old_closeness": self._sources.article(self._words.rarest(lost)).closeness,
            # Words that recur far more often than chance would have it stand for a term, rightly spelled or not.
            "old_uses": uses,
            "old_surplus": uses / (by_chance * self._word_count),
        }

    def _is_on_screen(self, term: OwnTerm | None, alternative: Alternative) -> bool:
        draft = self._drafts[alternative.window]
        time = draft.words[draft.units[alternative.rewording.first].word].start
        near = (words for slide, words in self._slides if slide.start - _SLIDE_LAG < time < slide.end + _SLIDE_LAG)
        return term is not None and any(words.issuperset(term.words) for words in near)


def _derived(table: Table) -> Table:
    """Return the forms of the scores that a linear model can use."""
    gains = "prompted", "neural", "ngram", "frequency"
    return {
        **{f"damped_{kind}": np.arcsinh(table[kind] / _LINEAR_NATS) for kind in gains},
        "new_log_prob": np.maximum(table["audio"] + table["old_log_prob"], _LEAST_LOG_PROB),
        # For captions, which may be right where Whisper is wrong: it may speak against a term, but not against them.
        "lesser_log_prob": np.maximum(np.minimum(table["audio"], 0) + table["old_log_prob"], _LEAST_LOG_PROB),
        "audio_against": np.arcsinh(np.minimum(table["audio"], 0) / _LINEAR_NATS),
        "neural_new_log_prob": table["neural"] + table["neural_old_log_prob"],
        "old_log_rank": np.log(table["old_rank"].clip(1, _LAST_RANK)),
        # Between homophones the sound cannot choose, so the language model must.
        "ngram_of_homophone": table["ngram"] * np.exp(-table["distance"] / _HOMOPHONE),
    }


def _scores_of_first_mentions(alternatives: Sequence[Alternative]) -> list[Evidence]:
    """Return the models' scores for each alternative, from the first place in its window with the same change.

    Once a model has read a spelling it copies it, so its scores of later mentions say nothing of their sound.
    """
    firsts: dict[tuple[float, tuple[str, ...], tuple[str, ...]], Alternative] = {}

    def key(found: Alternative) -> tuple[float, tuple[str, ...], tuple[str, ...]]:
        return found.window, as_spoken(found.old), as_spoken(found.rewording.text)

    for found in sorted(alternatives, key=lambda found: found.rewording.first):
        firsts.setdefault(key(found), found)
    scored = (firsts[key(found)] if found.brings_term else found for found in alternatives)
    return [{kind: found.evidence[kind] for kind in _MODEL_SCORES if kind in found.evidence} for found in scored]


def _columns(rows: Iterable[Evidence]) -> Table:
    columns = defaultdict(list)
    for row in rows:
        for kind, value in row.items():
            columns[kind].append(value)
    return {kind: np.array(values, float) for kind, values in columns.items()}
