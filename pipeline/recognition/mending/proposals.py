"""Proposing terms that sound like a span of the first text.

A beam search cannot reach a term if Whisper finds its first token very unlikely. Whisper writes such a term as it
sounds: "high vision" for Haivision, or "root of S" for rootfs.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from pipeline.language.phones import letter_sounds
from pipeline.lexicon.phonetic_distance import outlines
from pipeline.lexicon.sound_alikes import SoundAlikeFinder
from pipeline.recognition.mending.columns import read_columns, write_columns
from pipeline.recognition.mending.draft import Draft, Rewording, Span, WindowDraft
from pipeline.recognition.mending.fusion_model import FusionModel
from pipeline.recognition.mending.passages import Passages
from pipeline.recognition.mending.sounds import Sounds

MAX_SPAN_UNITS = 3
MAX_USER_TERM_SPAN_UNITS = 6  # A user term may be a phrase, or be said letter by letter.
# A unit is doubtful if the recogniser's confidence, or its log probability in the lecture's model, is below these.
_DOUBTFUL_CONFIDENCE = 0.5
_DOUBTFUL_LOG_PROB = -13.0
_MIN_SPAN_PHONES = 3
# A quick search of `Targets.outlines` finds this many targets for a span. The exact distance is computed only for them.
_COARSE_MATCHES_PER_SPAN = 20
_PROPOSALS_PER_SPAN = 3
_DISTANCE_PER_NAT = 0.025  # The phonetic distance that one nat of a word's log probability is worth.
_MAX_MODEL_WORD_COST = 0.58  # The limit on distance plus prior cost, for a word of the lecture's model.
_MAX_DISTANCE = 0.33
_MAX_LOOSE_DISTANCE = 0.45  # The looser limit between a doubtful span and a user term or a name in a passage.
_MIN_NAME_PROB = 1e-9  # This is assumed for a passage's name that the lecture's model lacks.


class Target(NamedTuple):
    """One pronunciation of a word or phrase that may be proposed."""

    spelling: str
    phones: str
    prob: float


@dataclass(frozen=True)
class Targets:
    """A searchable table of what may be proposed, in parallel columns with a row for each pronunciation."""

    spellings: list[str]
    phones: list[str]
    outlines: list[str]  # The phones in coarse classes, for a quick first search.
    costs: npt.NDArray[np.float64]  # A penalty for being unlikely, which is added to the phonetic distance.

    @classmethod
    def of(cls, targets: Sequence[Target]) -> "Targets":
        phones = [target.phones for target in targets]
        costs = -_DISTANCE_PER_NAT * np.log([target.prob for target in targets]).round(2)
        return cls([target.spelling for target in targets], phones, outlines(phones), costs)

    def write(self, path: Path) -> None:
        write_columns(path, {name: getattr(self, name) for name in self.__dataclass_fields__})

    @classmethod
    def read(cls, path: Path) -> "Targets":
        return cls(**read_columns(path))

    @cached_property
    def _finder(self) -> SoundAlikeFinder:
        return SoundAlikeFinder(self.phones, self.outlines)

    def nearest(
        self, span_phones: Mapping[Span, str], max_distance: float, max_cost: float = math.inf
    ) -> Iterator[Rewording]:
        """Yield the best few spellings for each span, ranked by phonetic distance plus prior cost.

        `max_distance` limits the distance alone, and `max_cost` limits the sum.
        """
        matches = self._finder.within(list(span_phones.values()), max_distance, self.costs, _COARSE_MATCHES_PER_SPAN)
        for span, distances in zip(span_phones, matches, strict=True):
            ranked = sorted((distance + self.costs[row], self.spellings[row]) for row, distance in distances.items())
            spellings = list(dict.fromkeys(spelling for cost, spelling in ranked if cost <= max_cost))
            yield from (Rewording(*span, spelling) for spelling in spellings[:_PROPOSALS_PER_SPAN])


def _doubtful_spans(draft: Draft, span_phones: Mapping[Span, str], model: FusionModel) -> dict[Span, str]:
    """Return the spans with a word that the recogniser is unsure of, or that the lecture's model does not expect."""
    is_doubtful = [
        unit.confidence < _DOUBTFUL_CONFIDENCE or model.log_prob(draft.history(index), unit.spoken) < _DOUBTFUL_LOG_PROB
        for index, unit in enumerate(draft.units)
    ]
    return {span: phones for span, phones in span_phones.items() if any(is_doubtful[slice(*span)])}


def _word_sized_spans(span_phones: Mapping[Span, str]) -> dict[Span, str]:
    """Return the spans that are neither too long nor too short to be one misheard word."""
    return {
        (first, end): phones
        for (first, end), phones in span_phones.items()
        if end - first <= MAX_SPAN_UNITS and len(phones.split()) >= _MIN_SPAN_PHONES
    }


def _keeping_capitals(draft: Draft, rewordings: Iterable[Rewording]) -> Iterator[Rewording]:
    """Yield the rewordings, capitalising each that is in lower case where the first text has a capital."""
    for rewording in rewordings:
        needs_capital = draft.units[rewording.first].core[:1].isupper() and rewording.text.islower()
        yield Rewording(rewording.first, rewording.end, rewording.text.capitalize()) if needs_capital else rewording


class SoundAlikeProposer:
    """Proposes user terms anywhere, and other uncommon words where the first text is doubtful.

    `model_words` come from the lecture's model, and `rare_words` from the far longer list of the whole language.
    """

    def __init__(
        self, model: FusionModel, sounds: Sounds, user_terms: Targets, model_words: Targets, rare_words: Targets
    ) -> None:
        self._model = model
        self._sounds = sounds
        self._user_terms = user_terms
        self._model_words = model_words
        self._rare_words = rare_words

    def propose(self, window: WindowDraft) -> list[Rewording]:
        span_phones = self._sounds.of_spans(window, MAX_USER_TERM_SPAN_UNITS)
        doubtful = _doubtful_spans(window, span_phones, self._model)
        confident = {span: phones for span, phones in span_phones.items() if span not in doubtful}
        word_sized = _word_sized_spans(doubtful)
        return [
            *filter(None, (self._as_one_word(window, span) for span in span_phones)),
            *self._user_terms.nearest(doubtful, _MAX_LOOSE_DISTANCE),
            *self._user_terms.nearest(confident, _MAX_DISTANCE),
            *_keeping_capitals(window, self._model_words.nearest(word_sized, _MAX_DISTANCE, _MAX_MODEL_WORD_COST)),
            *_keeping_capitals(window, self._rare_words.nearest(word_sized, _MAX_DISTANCE)),
        ]

    def _as_one_word(self, draft: Draft, span: Span) -> Rewording | None:
        """Return a span's units joined up, if that makes an uncommon word: "make file", "open SSH"."""
        first, end = span
        joined = "".join(unit.core for unit in draft.units[first:end])
        words = self._model.words
        is_word = end - first > 1 and words.row(joined.lower()) is not None and words.is_uncommon(joined.lower())
        return Rewording(first, end, joined) if is_word else None


class PassageProposer:
    """Proposes names from the article sentences that match a window, where the first text is doubtful.

    A name may match a span by its sound or by its spelling. The sound may match more loosely than other words must.
    """

    def __init__(self, model: FusionModel, sounds: Sounds, passages: Passages) -> None:
        self._model = model
        self._sounds = sounds
        self._passages = passages

    def propose(self, window: WindowDraft) -> list[Rewording]:
        words = self._model.words
        names = [
            Target(name, phones, max(words.probs(name.split()[-1]).lecture, _MIN_NAME_PROB))
            for name in self._passages.names(window, words)
            for phones in filter(None, [*self._sounds.of_text(name)[:2], self._sounds.foreign_reading(name)])
        ]
        if not names:
            return []
        targets = Targets.of(names)
        span_phones = self._sounds.of_spans(window, MAX_SPAN_UNITS)
        by_sound = _word_sized_spans(_doubtful_spans(window, span_phones, self._model))
        by_letters = {span: phones for span in by_sound if (phones := letter_sounds("".join(window.spoken(*span))))}
        rewordings = (*targets.nearest(by_sound, _MAX_LOOSE_DISTANCE), *targets.nearest(by_letters, _MAX_DISTANCE))
        return list(_keeping_capitals(window, rewordings))
