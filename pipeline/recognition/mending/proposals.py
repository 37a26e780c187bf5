"""Terms that sound like a stretch of Whisper's text.

The search cannot reach a term whose first token Whisper finds very unlikely. Whisper writes such a
term as it sounds: "high vision" for Haivision, or "root of S" for rootfs.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from pipeline.language.current import as_spoken, language
from pipeline.language.inflection import inflected
from pipeline.lexicon.phonetic_distance import outlines, sound_distance
from pipeline.recognition.mending.columns import read_columns, write_columns
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.fusion_model import FusionModel

Span = tuple[int, int]

_LONGEST_SPAN = 3  # Units.
_LONGEST_OWN_SPAN = 6  # A term of the user's may be a phrase, or be said letter by letter.
_UNSURE = 0.5  # Whisper's confidence.
_UNLIKELY = -13.0  # Nats, in the lecture's model.
_FEWEST_PHONES = 3
_NEIGHBOURS = 20  # By outline, before the finer distance chooses among them.
_PER_SPAN = 3
_PRIOR_WEIGHT = 0.025  # Of sound distance, for each nat of a word's probability.
_MAX_COST = 0.58
# Sound distances. The user's terms are tried even where Whisper is sure of itself.
_MAX_DISTANCE = 0.33
_MAX_OWN_DISTANCE = 0.45
_MAX_WAYS = 6


@dataclass(frozen=True)
class Targets:
    """What may be proposed, in parallel columns with a row for each pronunciation."""

    spellings: list[str]
    phones: list[str]
    outlines: list[str]
    costs: np.ndarray  # In distance of sound. A likelier word costs less.

    @classmethod
    def of(cls, rows: Sequence[tuple[str, str, float]]) -> "Targets":
        """From each one's spelling, phones and probability."""
        spellings, phones, probs = [row[0] for row in rows], [row[1] for row in rows], [row[2] for row in rows]
        return cls(spellings, phones, outlines(phones), -_PRIOR_WEIGHT * np.log(probs).round(2))

    def write(self, path: Path) -> None:
        write_columns(path, vars(self))

    @classmethod
    def read(cls, path: Path) -> "Targets":
        return cls(**read_columns(path))

    def nearest(self, sounds: Sequence[str], limits: Sequence[float]) -> Iterator[list[tuple[float, str]]]:
        """For each sound, the spellings within its limit, with their costs: nearer and likelier cost less."""
        table = process.cdist(outlines(sounds), self.outlines, scorer=Levenshtein.distance, dtype=np.uint8)
        for sound, limit, edits in zip(sounds, limits, table, strict=True):
            length = sound.count(" ") + 1
            rows = np.flatnonzero(edits <= int(limit * length + 0.5))
            rows = rows[np.argsort(edits[rows] / length + self.costs[rows], kind="stable")[:_NEIGHBOURS]]
            costs: dict[str, float] = {}
            for row in rows.tolist():
                if (distance := sound_distance(sound, self.phones[row])) <= limit:
                    spelling = self.spellings[row]
                    costs[spelling] = min(distance + self.costs[row], costs.get(spelling, math.inf))
            yield sorted((cost, spelling) for spelling, cost in costs.items())[:_PER_SPAN]


class Proposer:
    def __init__(self, model: FusionModel, own: Targets, others: Targets, sounds: Mapping[str, Sequence[str]]) -> None:
        """`sounds` has the pronunciations of the first text's units and of the user's terms, as they are written."""
        self._model, self._sounds = model, sounds
        self._own, self._others = own, others

    def propose(self, draft: Draft) -> list[Rewording]:
        units = draft.units
        doubtful = [
            unit.confidence < _UNSURE or self._model.log_prob(draft.history(n), unit.spoken) < _UNLIKELY
            for n, unit in enumerate(units)
        ]
        spans = [(first, end) for first in range(len(units)) for end in draft.spans(first, _LONGEST_OWN_SPAN)]
        said = {span: ways[0] for span in spans if (ways := self._ways([u.core for u in units[slice(*span)]], 1))}
        is_doubtful = {span: any(doubtful[slice(*span)]) for span in said}

        found = [self._joined(draft, span) for span in said]
        limits = [_MAX_OWN_DISTANCE if is_doubtful[span] else _MAX_DISTANCE for span in said]
        for span, nearest in zip(said, self._own.nearest(list(said.values()), limits), strict=True):
            found += [Rewording(*span, spelling) for _, spelling in nearest]
        short = [span for span in said if is_doubtful[span] and span[1] - span[0] <= _LONGEST_SPAN]
        short = [span for span in short if len(said[span].split()) >= _FEWEST_PHONES]
        neighbours = self._others.nearest([said[span] for span in short], [_MAX_DISTANCE] * len(short))
        for span, nearest in zip(short, neighbours, strict=True):
            is_name = units[span[0]].core[:1].isupper()
            spellings = (spelling for cost, spelling in nearest if cost <= _MAX_COST)
            found += [Rewording(*span, text.capitalize() if is_name and text.islower() else text) for text in spellings]
        return list(filter(None, found))

    def other_forms(self, draft: Draft, rewording: Rewording) -> list[Rewording]:
        """The same term with the ending that was heard. A glossary or an article may have only another form."""
        words, last = self._model.words, as_spoken(rewording.text)[-1]
        heard = draft.spoken(rewording.first, rewording.end)[-1]
        if not words.is_uncommon(last) or not rewording.text.lower().endswith(last):
            return []
        wanted = language().forms_like(last, heard, words.family(last))
        return [
            Rewording(rewording.first, rewording.end, inflected(rewording.text, last, form))
            for form in dict.fromkeys(wanted)
            if form != last
        ]

    def distance(self, draft: Draft, rewording: Rewording) -> float:
        """Between the nearest ways to say the old and the new words, from 0 to 1."""
        old = self._ways([unit.core for unit in draft.units[rewording.first : rewording.end]], _MAX_WAYS)
        new = self.sounds(rewording.text)
        if old and new:
            return min(sound_distance(one, other) for one in old for other in new)
        # A word that only the list of frequencies has comes with no sound, and its letters stand in.
        return Levenshtein.normalized_distance(
            "".join(draft.spoken(rewording.first, rewording.end)), "".join(as_spoken(rewording.text))
        )

    def sounds(self, text: str) -> list[str]:
        if ways := list(self._sounds.get(text) or self._ways(text.split(), _MAX_WAYS)):
            return ways
        base = text.removesuffix("s").removesuffix("'")
        return [f"{way} Z" for way in self.sounds(base)] if base and base != text else []

    def _ways(self, words: Sequence[str], count: int) -> list[str]:
        choices = [self._sounds.get(word) or self._model.words.pronunciations(word.lower()) for word in words]
        return [" ".join(way) for way in islice(product(*choices), count)]

    def _joined(self, draft: Draft, span: Span) -> Rewording | None:
        """The same letters as one word, if there is such a word: "make file", "open SSH"."""
        text = "".join(unit.core for unit in draft.units[slice(*span)])
        words = self._model.words
        is_word = span[1] - span[0] > 1 and words.row(text.lower()) is not None and words.is_uncommon(text.lower())
        return Rewording(*span, text) if is_word else None
