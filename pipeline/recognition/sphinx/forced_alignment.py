"""Fitting known words to a stretch of sound."""

import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pocketsphinx

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import read_samples
from pipeline.language.dictionary import write_dictionary

_SCORE_SCALE = 1024  # pocketsphinx divides its acoustic scores by this.
# Scored by its best two Gaussians, which are looked for in every other frame. That halves the cost.
_ALL_SOUNDS = {"compallsen": True, "topn": 2, "ds": 2}
_WIDE_BEAMS = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60}


@dataclass(frozen=True)
class Fit:
    times: list[tuple[float, float]]  # Of each word, on the recording's clock.
    scores: list[float]  # Of each word: nats a frame under the best sound that was tried, so never above zero.
    total: float  # Nats, with the pauses.

    @property
    def score(self) -> float:
        lengths = [end - start for start, end in self.times]
        return sum(score * length for score, length in zip(self.scores, lengths, strict=True)) / sum(lengths)


class ForcedAligner:
    def __init__(self, wav: Path, sounds: Mapping[str, Sequence[str]], comparable: bool = False) -> None:
        """If `comparable`, every sound is tried in every frame. That is slower, but totals can be compared."""
        self._wav, self._known = wav, set(sounds)
        with tempfile.TemporaryDirectory() as folder:
            write_dictionary(path := Path(folder) / "dictionary", sounds)
            self._decoder = pocketsphinx.Decoder(
                lm=None,
                dict=str(path),
                loglevel="FATAL",
                bestpath=False,
                **_WIDE_BEAMS,
                **(_ALL_SOUNDS if comparable else {}),
            )

    def add(self, word: str, sounds: Sequence[str]) -> None:
        if word not in self._known and sounds:
            self._known.add(word)
            for number, phones in enumerate(sounds, 1):
                self._decoder.add_word(word if number == 1 else f"{word}({number})", phones, False)

    def fit(self, words: Sequence[str], start: float, end: float) -> Fit | None:
        """None if the words cannot be fitted there."""
        samples = read_samples(self._wav, start := max(start, 0), end) if end > max(start, 0) else b""
        if not words or not self._known.issuperset(words) or not any(samples):
            return None
        self._decoder.set_align_text(" ".join(words))
        self._decoder.start_utt()
        self._decoder.process_raw(samples, full_utt=True)
        self._decoder.end_utt()
        found = [
            (s.word, s.start_frame, s.end_frame + 1, _SCORE_SCALE * math.log(s.ascore or 1e-300))
            for s in self._decoder.seg() or ()
        ]
        spoken = [row for row in found if row[0][0] not in "<[("]
        if len(spoken) != len(words):
            return None
        return Fit(
            [
                (round(start + first / FRAME_RATE, 2), round(start + last / FRAME_RATE, 2))
                for _, first, last, _ in spoken
            ],
            [score / (last - first) for _, first, last, score in spoken],
            sum(score for *_, score in found),
        )
