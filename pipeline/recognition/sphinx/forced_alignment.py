"""Forced alignment with pocketsphinx: finding the times of known words in a stretch of audio."""

import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pocketsphinx

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import read_samples
from pipeline.language.dictionary import write_dictionary

_SCORE_SCALE = 1024  # pocketsphinx divides its acoustic scores by this.
# These options score every senone (HMM state) in every frame. To halve the cost of that, only the best two Gaussians
# are used, and they are chosen only in every other frame.
_ALL_SENONES_OPTIONS = {"compallsen": True, "topn": 2, "ds": 2}
_WIDE_BEAMS = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60}


@dataclass(frozen=True)
class Fit:
    """The result of aligning some words with the audio.

    Scores are log likelihoods relative to the best senone (HMM state) that was scored, so they are at most 0.
    """

    times: list[tuple[float, float]]  # Each word's start and end, in seconds of the recording.
    scores: list[float]  # Each word's score, in nats per frame.
    total: float  # The score of the whole stretch with its pauses, in nats.

    @property
    def score(self) -> float:
        """The mean score over the frames of the words, in nats per frame."""
        lengths = [end - start for start, end in self.times]
        return sum(score * length for score, length in zip(self.scores, lengths, strict=True)) / sum(lengths)


class _AlignedWord(NamedTuple):
    word: str  # It may be a filler, such as <sil>.
    first_frame: int
    end_frame: int
    score: float  # Nats.


class ForcedAligner:
    def __init__(self, wav: Path, pronunciations: Mapping[str, Sequence[str]], comparable: bool = False) -> None:
        """Set up an aligner for one recording. Each pronunciation is a string of phones.

        If `comparable`, every senone is scored in every frame. That is slower, but it makes `Fit.total` comparable
        between different texts for the same audio.
        """
        self._wav, self._words = wav, set(pronunciations)
        with tempfile.TemporaryDirectory() as folder:
            write_dictionary(path := Path(folder) / "dictionary", pronunciations)
            self._decoder = pocketsphinx.Decoder(
                lm=None,
                dict=str(path),
                loglevel="FATAL",
                bestpath=False,
                **_WIDE_BEAMS,
                **(_ALL_SENONES_OPTIONS if comparable else {}),
            )

    def add(self, word: str, pronunciations: Sequence[str]) -> None:
        """Add a word with its pronunciations, unless the aligner has it already."""
        if word not in self._words and pronunciations:
            self._words.add(word)
            for number, phones in enumerate(pronunciations, 1):
                self._decoder.add_word(word if number == 1 else f"{word}({number})", phones, False)

    def fit(self, words: Sequence[str], start: float, end: float) -> Fit | None:
        """Align words between two times, in seconds. Return None if that fails, or if a word has no pronunciation."""
        start = max(start, 0)
        samples = read_samples(self._wav, start, end) if end > start else b""
        if not words or not self._words.issuperset(words) or not any(samples):
            return None
        self._decoder.set_align_text(" ".join(words))
        self._decoder.start_utt()
        self._decoder.process_raw(samples, full_utt=True)
        self._decoder.end_utt()
        aligned = [
            _AlignedWord(seg.word, seg.start_frame, seg.end_frame + 1, _SCORE_SCALE * math.log(seg.ascore or 1e-300))
            for seg in self._decoder.seg() or ()
        ]
        spoken = [entry for entry in aligned if entry.word[0] not in "<[("]
        if len(spoken) != len(words):
            return None
        return Fit(
            [
                (round(start + entry.first_frame / FRAME_RATE, 2), round(start + entry.end_frame / FRAME_RATE, 2))
                for entry in spoken
            ],
            [entry.score / (entry.end_frame - entry.first_frame) for entry in spoken],
            sum(entry.score for entry in aligned),
        )
