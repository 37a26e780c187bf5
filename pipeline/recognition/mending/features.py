"""The evidence for each alternative of a lecture, as columns of numbers. Logarithms are natural."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from statistics import fmean

import numpy as np
import scipy

from pipeline.language.current import as_spoken
from pipeline.lexicon.own_terms import OwnTerm, Source
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.evidence import KINDS, Alternative
from pipeline.recognition.mending.fusion_model import GENERAL_SHARE, FusionModel
from pipeline.recognition.mending.spelling import Speller
from pipeline.slides.slide import Slide
from pipeline.transcript import Transcript

Table = dict[str, np.ndarray]
Words = tuple[str, ...]

_SURE = 0.7  # The recogniser's confidence.
_HOMOPHONE = 0.1  # The distance in sound at which words stop being mere spellings of each other.
_LEAST_LOG_PROB = -8.0  # Whisper's. Lower than this, it only shows that Whisper cannot spell the word.
_LECTURE_SHARE = 0.2  # Of a word's probability, that comes from its count in this lecture.
_LEAST_PROB = 1e-5  # So that one use of an unknown word does not count for too much.
_RARE = 1e-6  # A frequency. A title's commoner words, such as "kernel", are mostly heard right.
_SLIDE_LAG = 10  # Seconds by which speech may run ahead of its slide, or behind it.
_NEGLIGIBLE = 0.01


class Features:
    def __init__(
        self,
        heard: Transcript,
        alternatives: Sequence[Alternative],
        model: FusionModel,
        speller: Speller,
        closeness: Mapping[str, float],
        slides: Sequence[Slide] = (),
    ) -> None:
        """`closeness` has each word of the articles, with the cosine between its article and the lecture."""
        self.alternatives, self.drafts = alternatives, {line.start: Draft(line.words) for line in heard.segments}
        self._model, self._words, self._speller, self._closeness = model, model.words, speller, closeness
        self._slides = [(slide, set(as_spoken(slide.text))) for slide in slides]
        self._olds = [self.drafts[a.window].spoken(a.rewording.first, a.rewording.end) for a in alternatives]
        self._news = [as_spoken(a.rewording.text) for a in alternatives]
        units = [unit for draft in self.drafts.values() for unit in draft.units if unit.spoken]
        self._doubt = 1 - fmean(unit.confidence for unit in units) if units else 0
        self._counts = Counter(word for unit in units for word in unit.spoken)
        self._sure_counts = Counter(word for unit in units if unit.confidence > _SURE for word in unit.spoken)

    @cached_property
    def alone(self) -> Table:
        """What does not depend on the other alternatives."""
        table = _columns(map(self._row, self.alternatives, self._olds, self._news))
        # Between homophones the sound cannot choose, and Whisper's score is only its internal language model's.
        homophone = np.exp(-table["distance"] / _HOMOPHONE)
        table |= {f"{kind}_of_homophone": homophone * table[kind] for kind in ("audio", "model", "english")}
        return table | {"new_log_prob": np.maximum(table["audio"] + table["heard"], _LEAST_LOG_PROB)}

    def _row(self, alternative: Alternative, old: Words, new: Words) -> dict[str, float]:
        units = self.drafts[alternative.window].units[alternative.rewording.first : alternative.rewording.end]
        lost, own = [word for word in old if word not in new], self._speller.own_term(new)
        old_forms, new_forms = (self._forms(word) for word in (self._words.rarest(lost), alternative.term))
        sure_here = sum(word in old_forms for unit in units if unit.confidence > _SURE for word in unit.spoken)
        frequency = min(self._words.family_probs(word)[1] for word in new)
        is_rare = frequency < _RARE or len(new) > 1
        is_listed = bool(own and (own.source is Source.GLOSSARY or self._is_on_screen(own, alternative)))
        return {kind: alternative.evidence.get(kind, 0) for kind in KINDS} | {
            "bias": 1,
            "words": len(new),
            "old_words": len(old),
            "rarity": -math.log(frequency),
            "is_joined": "".join(old) == "".join(new),
            "in_glossary": is_listed,
            "is_rare_own": bool(own and not is_listed and is_rare),
            "closeness": max((self._closeness.get(form, 0) for form in new_forms), default=0),
            "new_uses": sum(self._counts[form] - old.count(form) for form in new_forms),
            # How far the first text can be trusted: in the whole lecture, here, and wherever it has these words.
            "doubt": self._doubt,
            "confidence": fmean(unit.confidence for unit in units),
            "usual_confidence": self._usual_confidences[old],
            "old_sure_uses": math.log1p(sum(self._sure_counts[form] for form in old_forms) - sure_here),
            "old_topic": self._model.topicality(lost),
        }

    def _is_on_screen(self, term: OwnTerm, alternative: Alternative) -> bool:
        """Such a term counts as much as a glossary's."""
        draft = self.drafts[alternative.window]
        time = draft.words[draft.units[alternative.rewording.first].word].start
        near = (words for slide, words in self._slides if slide.start - _SLIDE_LAG < time < slide.end + _SLIDE_LAG)
        return any(words.issuperset(term.words) for words in near)

    def _forms(self, word: str) -> list[str]:
        return self._words.family(word) if word else []

    @cached_property
    def _usual_confidences(self) -> dict[Words, float]:
        found: dict[Words, list[float]] = {old: [] for old in self._olds}
        longest = max(a.rewording.end - a.rewording.first for a in self.alternatives)
        for draft in self.drafts.values():
            for first in range(len(draft.units)):
                for end in range(first + 1, min(first + longest, len(draft.units)) + 1):
                    if (own := found.get(draft.spoken(first, end))) is not None:
                        own.append(min(unit.confidence for unit in draft.units[first:end]))
        return {old: fmean(own) for old, own in found.items()}

    def together(self, probabilities: np.ndarray) -> Table:
        """Also what the other alternatives say, given how probable each is alone."""
        rivals, odds = self._rivals(probabilities), _log_odds(probabilities)
        best = np.array([probabilities[own].max(initial=0) for own in rivals])
        total = probabilities + np.array([probabilities[own].sum() for own in rivals])
        new_support, old_support = self._support(probabilities / np.maximum(total, 1))
        words = self._counts.total()
        same_mean, same_best = self._same_change(probabilities, odds)
        return self.alone | {
            "alone": odds,
            "lead": np.minimum(odds - _log_odds(best), 0),  # Over its best rival for the place.
            # Captions come with no confidence. How much else seems wrong in them tells how good they are.
            "error_rate": np.full_like(odds, math.log((probabilities[probabilities > 0.1].sum() + 0.5) / words)),
            "any_change": np.log(total + 0.1),
            "new_elsewhere": new_support,
            "elsewhere": new_support - old_support,
            "same_change": same_mean - odds,
            "best_same_change": same_best,
        }

    def _rivals(self, probabilities: np.ndarray) -> list[list[int]]:
        by_window = defaultdict(list)
        for row in np.flatnonzero(probabilities > _NEGLIGIBLE).tolist():
            by_window[self.alternatives[row].window].append((row, self.alternatives[row].rewording))
        return [
            [other for other, place in by_window[a.window] if other != row and place.overlaps(a.rewording)]
            for row, a in enumerate(self.alternatives)
        ]

    def _same_change(self, probabilities: np.ndarray, odds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of all places with the same old and new words: their mean log odds, and the best probability elsewhere."""
        groups = defaultdict(list)
        for row, pair in enumerate(zip(self._olds, self._news, strict=True)):
            groups[pair].append(row)
        means, bests = np.zeros((2, len(odds)))
        for rows in groups.values():
            best, *others = sorted(rows, key=lambda row: -probabilities[row])
            means[rows], bests[others] = odds[rows].mean(), probabilities[best]
            bests[best] = probabilities[others[0]] if others else 0
        return means, bests

    def _support(self, probabilities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How much likelier the rest of the lecture makes each alternative's new words, and its old ones, in nats.

        A word counts in all its forms, where it was written and where it probably should have been.
        """
        counts, total = defaultdict[str, float](float, self._counts), self._counts.total()
        shifts = defaultdict(list)
        for a, old, new, probability in zip(self.alternatives, self._olds, self._news, probabilities, strict=True):
            if probability > _NEGLIGIBLE:
                for word, shift in (*((word, -probability) for word in old), *((word, probability) for word in new)):
                    counts[word] += shift
                    shifts[a.window, word].append((a.rewording, shift))

        def support(word: str, a: Alternative, old: Words) -> float:
            forms, (lecture, general) = self._words.family(word), self._words.probs(word)
            here = sum(shift for f in forms for place, shift in shifts[a.window, f] if place.overlaps(a.rewording))
            share = max(sum(counts[form] - old.count(form) for form in forms) - here, 0) / total
            return math.log1p(_LECTURE_SHARE * share / (lecture + GENERAL_SHARE * general + _LEAST_PROB))

        rows = list(zip(self.alternatives, self._olds, self._news, strict=True))
        return (
            np.array([sum(support(word, a, old) for word in new if word not in old) for a, old, new in rows]),
            np.array([sum(support(word, a, old) for word in old if word not in new) for a, old, new in rows]),
        )


def _columns(rows: Iterable[dict[str, float]]) -> Table:
    columns = defaultdict(list)
    for row in rows:
        for kind, value in row.items():
            columns[kind].append(value)
    return {kind: np.array(values, float) for kind, values in columns.items()}


def _log_odds(probabilities: np.ndarray) -> np.ndarray:
    return scipy.special.logit(probabilities.clip(1e-4, 1 - 1e-4))
