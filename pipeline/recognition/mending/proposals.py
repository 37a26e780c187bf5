"""Proposing terms that sound like a stretch of the first text.

Whisper's search cannot reach a term whose first token Whisper finds very unlikely. Whisper writes such a
term as it sounds: "high vision" for Haivision, or "root of S" for rootfs.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from pipeline.language.phones import letter_sounds
from pipeline.lexicon.phonetic_distance import outlines
from pipeline.lexicon.sound_alikes import SoundAlikeFinder
from pipeline.recognition.mending.columns import read_columns, write_columns
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.fusion_model import FusionModel
from pipeline.recognition.mending.passages import Passages
from pipeline.recognition.mending.sounds import Sounds, Span

LONGEST_SPAN = 3  # Units.
LONGEST_OWN_SPAN = 6  # A term of the user's may be a phrase, or be said letter by letter.
_UNSURE = 0.5  # The recogniser's confidence.
_UNLIKELY = -13.0  # Nats, in the lecture's model.
_FEWEST_PHONES = 3
_NEIGHBOURS = 20  # So many are chosen by outline, before the finer distance chooses among them.
_PER_SPAN = 3
_PRIOR_WEIGHT = 0.025  # The sound distance that one nat of a word's probability is worth.
_MAX_COST = 0.58
_MAX_DISTANCE = 0.33
_MAX_EXPECTED_DISTANCE = 0.45  # In sound, between a doubtful stretch and a term of the user or of the passage.


@dataclass(frozen=True)
class Targets:
    """What may be proposed, in parallel columns with a row for each pronunciation."""

    spellings: list[str]
    phones: list[str]
    outlines: list[str]
    costs: np.ndarray  # In distance of sound. A likelier word costs less.

    @classmethod
    def of(cls, rows: Sequence[tuple[str, str, float]]) -> "Targets":
        """Build the columns from rows of a spelling, its phones and its probability."""
        spellings, phones, probs = [row[0] for row in rows], [row[1] for row in rows], [row[2] for row in rows]
        return cls(spellings, phones, outlines(phones), -_PRIOR_WEIGHT * np.log(probs).round(2))

    def write(self, path: Path) -> None:
        write_columns(path, {name: getattr(self, name) for name in self.__dataclass_fields__})

    @classmethod
    def read(cls, path: Path) -> "Targets":
        return cls(**read_columns(path))

    @cached_property
    def _finder(self) -> SoundAlikeFinder:
        return SoundAlikeFinder(self.phones, self.outlines)

    def nearest(self, spans: Mapping[Span, str], limit: float, max_cost: float = math.inf) -> Iterator[Rewording]:
        """Yield the few cheapest spellings within `limit` of each span's sound. Nearer and likelier ones cost less."""
        matches = self._finder.within(list(spans.values()), limit, self.costs, _NEIGHBOURS)
        for span, distances in zip(spans, matches, strict=True):
            ranked = sorted((distance + self.costs[row], self.spellings[row]) for row, distance in distances.items())
            spellings = list(dict.fromkeys(spelling for cost, spelling in ranked if cost <= max_cost))
            yield from (Rewording(*span, spelling) for spelling in spellings[:_PER_SPAN])


def _doubtful(draft: Draft, spans: Mapping[Span, str], model: FusionModel) -> dict[Span, str]:
    """Keep the spans with a word that the recogniser is unsure of, or that the lecture's model does not expect."""
    is_doubtful = [
        unit.confidence < _UNSURE or model.log_prob(draft.history(number), unit.spoken) < _UNLIKELY
        for number, unit in enumerate(draft.units)
    ]
    return {span: sound for span, sound in spans.items() if any(is_doubtful[slice(*span)])}


def _word_sized(spans: Mapping[Span, str]) -> dict[Span, str]:
    return {
        (first, end): sound
        for (first, end), sound in spans.items()
        if end - first <= LONGEST_SPAN and len(sound.split()) >= _FEWEST_PHONES
    }


def _capitalised_as_heard(draft: Draft, rewordings: Iterable[Rewording]) -> Iterator[Rewording]:
    for rewording in rewordings:
        is_name = draft.units[rewording.first].core[:1].isupper() and rewording.text.islower()
        yield Rewording(rewording.first, rewording.end, rewording.text.capitalize()) if is_name else rewording


class SoundAlikeProposer:
    """Proposes the user's terms anywhere, and uncommon words of the model and word lists where the text is doubtful."""

    def __init__(
        self, model: FusionModel, sounds: Sounds, user_terms: Targets, model_words: Targets, rare_words: Targets
    ) -> None:
        self._model, self._sounds = model, sounds
        self._user_terms, self._model_words, self._rare_words = user_terms, model_words, rare_words

    def propose(self, draft: Draft) -> list[Rewording]:
        spans = self._sounds.of_spans(draft, LONGEST_OWN_SPAN)
        doubtful = _doubtful(draft, spans, self._model)
        sure = {span: sound for span, sound in spans.items() if span not in doubtful}
        return [
            *filter(None, (self._joined(draft, span) for span in spans)),
            *self._user_terms.nearest(doubtful, _MAX_EXPECTED_DISTANCE),
            *self._user_terms.nearest(sure, _MAX_DISTANCE),
            *_capitalised_as_heard(draft, self._model_words.nearest(_word_sized(doubtful), _MAX_DISTANCE, _MAX_COST)),
            *_capitalised_as_heard(draft, self._rare_words.nearest(_word_sized(doubtful), _MAX_DISTANCE)),
        ]

    def _joined(self, draft: Draft, span: Span) -> Rewording | None:
        """Return the same letters as one word, if there is such a word: "make file", "open SSH"."""
        text = "".join(unit.core for unit in draft.units[slice(*span)])
        words = self._model.words
        is_word = span[1] - span[0] > 1 and words.row(text.lower()) is not None and words.is_uncommon(text.lower())
        return Rewording(*span, text) if is_word else None


class PassageProposer:
    """Proposes the names in the article sentences that match a window, on a looser match of sound or spelling."""

    def __init__(self, model: FusionModel, sounds: Sounds, passages: Passages) -> None:
        self._model, self._sounds, self._passages = model, sounds, passages

    def propose(self, draft: Draft) -> list[Rewording]:
        rows = [
            (name, phones, max(self._model.words.probs(name.split()[-1])[0], 1e-9))
            for name in self._passages.names(draft, self._model.words)
            for phones in filter(None, [*self._sounds.of_text(name)[:2], self._sounds.foreign_reading(name)])
        ]
        if not rows:
            return []
        spans = _word_sized(_doubtful(draft, self._sounds.of_spans(draft, LONGEST_SPAN), self._model))
        as_spelled = {span: sound for span in spans if (sound := letter_sounds("".join(draft.spoken(*span))))}
        targets = Targets.of(rows)
        found = (*targets.nearest(spans, _MAX_EXPECTED_DISTANCE), *targets.nearest(as_spelled, _MAX_DISTANCE))
        return list(_capitalised_as_heard(draft, found))
