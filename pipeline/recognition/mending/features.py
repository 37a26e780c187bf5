"""The feature table that the classifiers and the evidence rules read, with a row for each alternative of a lecture.

A row starts with the scores in `evidence.SCORE_NAMES`, and the features that are added here are explained where they
are computed. Logarithms are natural, and a true or false feature is stored as 1 or 0.

The old words get no credit for being written often or confidently elsewhere, since a recogniser repeats its errors.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
import numpy.typing as npt
from rapidfuzz.distance import Levenshtein

from pipeline.language.current import as_spoken, bases, language, rank
from pipeline.lexicon.user_terms import Source, UserTerm
from pipeline.recognition.mending.delicate import is_delicate
from pipeline.recognition.mending.draft import WindowId, window_drafts
from pipeline.recognition.mending.evidence import SCORE_NAMES, Alternative, Evidence
from pipeline.recognition.mending.proposals import MAX_USER_TERM_SPAN_UNITS
from pipeline.recognition.mending.sources import Sources
from pipeline.slides.slide import Slide
from pipeline.transcript import Transcript

Column = npt.NDArray[np.float64]
Table = dict[str, Column]  # Columns by the feature's name.

_HOMOPHONE_DISTANCE = 0.1  # Beyond about this phonetic distance, two words are no longer spellings of one sound.
_RARE_FREQUENCY = 1e-6  # Only rarer title words are favoured. Commoner ones, such as "kernel", are seldom misheard.
_MIN_ON_SUBJECT_COSINE = 0.1  # An article whose cosine to the lecture is lower is off the lecture's subject.
_SLIDE_LAG_SECONDS = 10  # Speech may run this far ahead of its slide, or behind it.
_MIN_WHISPER_LOG_PROB = -8.0  # A lower log probability shows only that Whisper cannot spell the word.
_DAMPING_NATS = 3.0  # Gains beyond this are compressed, since one model can be sure and yet wrong.
_MAX_RANK = 400_000  # This frequency rank is given to a word that no list has.
_PHRASE_FACTOR = 20  # In an everyday phrase, a word may follow another this many times more often than by chance.
# These scores come from a model that has read the earlier part of the window.
_TRANSFORMER_SCORES = "audio", "old_log_prob", "prompted", "neural", "neural_old_log_prob"


@dataclass(frozen=True)
class Features:
    """A lecture's alternatives with their features. Every field has a row for each alternative."""

    alternatives: Sequence[Alternative]
    terms: Sequence[str]  # The `Sources.term_name` of the new words, which is "" for an everyday change.
    old_terms: Sequence[str]  # The `Sources.term_name` of the old words.
    table: Table

    def evidence(self, row: int) -> Evidence:
        """Return one alternative's features by name."""
        return {name: float(column[row]) for name, column in self.table.items()}


def features_of(
    first_text: Transcript, alternatives: Sequence[Alternative], sources: Sources, slides: Sequence[Slide] = ()
) -> Features:
    """Compute the features of a lecture's scored alternatives."""
    extractor = _FeatureExtractor(first_text, sources, slides)
    table = _as_columns(map(extractor.row, alternatives, _scores_of_first_mentions(alternatives)))
    changes = [(as_spoken(alternative.old), as_spoken(alternative.rewording.text)) for alternative in alternatives]
    terms = [sources.term_name(new, ignoring=old) for old, new in changes]
    old_terms = [sources.term_name(old, ignoring=new) for old, new in changes]
    return Features(alternatives, terms, old_terms, (table | _transformed_scores(table)) if alternatives else {})


class _FeatureExtractor:
    """Holds the statistics of a whole first text, and computes one alternative's features from them."""

    def __init__(self, first_text: Transcript, sources: Sources, slides: Sequence[Slide]) -> None:
        self._sources = sources
        self._words = sources.speller.words
        self._drafts = window_drafts(first_text)
        self._slides_with_words = [(slide, set(as_spoken(slide.text))) for slide in slides]
        units = [unit for draft in self._drafts for unit in draft.units if unit.spoken]
        self._mean_doubt = 1 - fmean(unit.confidence for unit in units) if units else 0
        self._word_count = len(units)
        self._phrase_counts = Counter(
            draft.spoken(first, end)
            for draft in self._drafts
            for first in range(len(draft.units))
            for end in draft.spans(first, MAX_USER_TERM_SPAN_UNITS)
        )

    def row(self, alternative: Alternative, transformer_scores: Evidence) -> Evidence:
        """Return an alternative's features. `transformer_scores` override its scores, and an absent score is zero."""
        draft, rewording = self._drafts[alternative.window], alternative.rewording
        old, new = draft.spoken(rewording.first, rewording.end), as_spoken(rewording.text)
        return {
            **dict.fromkeys(SCORE_NAMES, 0.0),
            **alternative.evidence,
            **transformer_scores,
            **self._of_new_words(alternative, old, new),
            **self._of_old_words(old, new),
            "bias": 1,
            "lecture_words": self._word_count,
            "brings_term": alternative.brings_term,
            "spelling_distance": Levenshtein.normalized_distance("".join(old), "".join(new)),
            "is_joined": "".join(old) == "".join(new),  # Only the spacing changes.
            "is_style": language().differ_only_in_style(" ".join(old), " ".join(new)),
            "is_delicate": is_delicate(draft, rewording),
            "doubt": self._mean_doubt,  # 1 minus the recogniser's mean confidence over the whole lecture.
            "confidence": fmean(unit.confidence for unit in draft.units[rewording.first : rewording.end]),
        }

    def _of_new_words(self, alternative: Alternative, old: tuple[str, ...], new: tuple[str, ...]) -> Evidence:
        """Return the features that say how rare the new words are, and which sources have them."""
        speller = self._sources.speller
        user_term = speller.user_term(new)
        article = self._sources.article_use(alternative.term)
        frequency = min(self._words.family_probs(word).general for word in new)
        is_rare = frequency < _RARE_FREQUENCY or len(new) > 1
        # A rare name also counts as the user's if it is part of a longer user term, as a surname is.
        containing_term = user_term or (speller.longer_term(alternative.term) if is_rare else None)
        user_sources = set(containing_term.sources) if containing_term else set()
        is_rare_title_word_or_keyword = is_rare and bool(user_sources & {Source.TITLE, Source.KEYWORDS})
        is_listed = Source.GLOSSARY in user_sources or is_rare_title_word_or_keyword
        leading_words, last_word = (new[:-1], new[-1]) if user_term else ((), alternative.term)
        forms = self._words.family(last_word) if last_word else []
        times_written = sum(max(self._phrase_counts[*leading_words, form] - old.count(form), 0) for form in forms)
        is_written = times_written > 0
        return {
            "words": len(new),
            "rarity": -math.log(frequency),
            # The user has listed the term for this lecture, or it is on the slide that is being shown.
            "is_listed": is_listed or self._is_on_screen(user_term, alternative),
            "user_terms": len(speller.user_terms),
            "is_title_term": is_rare and Source.TITLE in user_sources,
            "closeness": article.closeness,
            "prominence": math.log1p(article.score),
            "is_written_elsewhere": is_written,
            "new_uses": times_written,  # How often the rest of the first text has the term, in any inflection.
            "is_of_the_lecture": bool(containing_term) or is_written or article.closeness >= _MIN_ON_SUBJECT_COSINE,
            "new_is_unknown": not user_term and not all(map(self._words.is_known, new)),
            "is_only_in_first_text": is_written and not containing_term and not article.source,
        }

    def _of_old_words(self, old: tuple[str, ...], new: tuple[str, ...]) -> Evidence:
        """Return the features that say how plausible the old words are, and how often they recur."""
        replaced = [word for word in old if word not in new] or list(old)
        frequencies = [self._words.probs(word).general for word in old]
        phrase_frequency = min(*frequencies, math.prod(frequencies) * _PHRASE_FACTOR ** (len(old) - 1), 1)
        times_written = max(self._phrase_counts[old], 1)
        return {
            "old_words": len(old),
            # This is true if at least one replaced word is in no word list or article, even in a base form.
            "old_has_no_source": not all(any(map(self._words.is_known, bases(word))) for word in replaced),
            "old_rank": max(map(rank, replaced)),
            "old_rarity": -math.log(min(self._words.family_probs(word).general for word in replaced)),
            "old_closeness": self._sources.article_use(self._words.rarest(replaced)).closeness,
            "old_uses": times_written,
            # How many times more often the old words occur than their frequency predicts. A high value suggests a term,
            # whether or not it is spelled correctly.
            "old_surplus": times_written / (phrase_frequency * self._word_count),
        }

    def _is_on_screen(self, term: UserTerm | None, alternative: Alternative) -> bool:
        """Tell whether a slide that is shown at about the time of an alternative has all the words of a term."""
        if term is None:
            return False
        time = self._drafts[alternative.window].word_of(alternative.rewording.first).start
        return any(
            slide.start - _SLIDE_LAG_SECONDS < time < slide.end + _SLIDE_LAG_SECONDS and words.issuperset(term.words)
            for slide, words in self._slides_with_words
        )


def _transformed_scores(table: Table) -> Table:
    """Return the damped, clipped and combined forms of the scores, which suit a linear model better."""
    gain_names = "prompted", "neural", "ngram", "frequency"
    return {
        **{f"damped_{name}": np.arcsinh(table[name] / _DAMPING_NATS) for name in gain_names},
        "new_log_prob": np.maximum(table["audio"] + table["old_log_prob"], _MIN_WHISPER_LOG_PROB),
        # Captions may be right where Whisper is wrong. So the next two features, which are for captions, use Whisper's
        # gain only where it is negative, and ignore any preference of Whisper's for the new words.
        "lesser_log_prob": np.maximum(np.minimum(table["audio"], 0) + table["old_log_prob"], _MIN_WHISPER_LOG_PROB),
        "audio_against": np.arcsinh(np.minimum(table["audio"], 0) / _DAMPING_NATS),
        "neural_new_log_prob": table["neural"] + table["neural_old_log_prob"],
        "old_log_rank": np.log(table["old_rank"].clip(1, _MAX_RANK)),
        # The sound cannot choose between homophones, so there the language model must.
        "ngram_of_homophone": table["ngram"] * np.exp(-table["distance"] / _HOMOPHONE_DISTANCE),
    }


def _scores_of_first_mentions(alternatives: Sequence[Alternative]) -> list[Evidence]:
    """Return the transformers' scores to use for each alternative.

    An alternative that brings a term takes the scores of the first place in its window with the same change. A model
    copies any spelling that it has already read, so its scores of later mentions say nothing about their sound.
    """

    def change_in_window(alternative: Alternative) -> tuple[WindowId, tuple[str, ...], tuple[str, ...]]:
        return alternative.window, as_spoken(alternative.old), as_spoken(alternative.rewording.text)

    first_mentions: dict[object, Alternative] = {}
    for alternative in sorted(alternatives, key=lambda alternative: alternative.rewording.first):
        first_mentions.setdefault(change_in_window(alternative), alternative)
    scores = []
    for alternative in alternatives:
        scored = first_mentions[change_in_window(alternative)] if alternative.brings_term else alternative
        scores.append({name: scored.evidence[name] for name in _TRANSFORMER_SCORES if name in scored.evidence})
    return scores


def _as_columns(rows: Iterable[Evidence]) -> Table:
    columns = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            columns[name].append(value)
    return {name: np.array(values, float) for name, values in columns.items()}
