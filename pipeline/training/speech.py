"""A lecturer's speech in one recording, with the words of its captions, as frames that are aligned to sounds."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.pauses import Piece
from pipeline.language.dictionary import write_dictionary
from pipeline.language.phones import Pronounce
from pipeline.progress import tracked
from pipeline.recognition.captions.timing import sounds_of, spoken_parts
from pipeline.recognition.sphinx import frontend
from pipeline.recognition.sphinx.normalisation import by_speaker, cepstra_of, seconds_of
from pipeline.recognition.sphinx.statistics import Aligner, Alignment
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript, Word

_LECTURER_SHARE = 0.25  # Of the longest speaker's time. One voice may be split in two, but a student says less.
_WIDE_BEAMS = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60}
_WORST_FIT = -4.5  # Nats a frame. A word or pause that fits worse is not what was said there.
_FEWEST_WORDS = 3  # A stretch that cannot be aligned is halved, down to this.


@dataclass(frozen=True)
class Stretch:
    first: int  # Its rows of the recording's cepstra.
    end: int
    start: float  # Seconds.
    words: list[Word]  # As they are spoken.

    def halves(self) -> tuple["Stretch", "Stretch"]:
        """Cut at the longest pause near its middle."""
        gaps = range(len(self.words) // 4 + 1, len(self.words) - len(self.words) // 4)
        cut = max(gaps, key=lambda gap: self.words[gap].start - self.words[gap - 1].end)
        time = (self.words[cut - 1].end + self.words[cut].start) / 2
        row = min(max(self.first + round((time - self.start) * FRAME_RATE), self.first), self.end)
        return Stretch(self.first, row, self.start, self.words[:cut]), Stretch(row, self.end, time, self.words[cut:])


def write_speech(folder: Path, wav: Path, pieces: Sequence[Piece], captions: Transcript, pronounce: Pronounce) -> None:
    sounds = sounds_of([line.text.split() for line in captions.segments], pronounce)
    write_dictionary(folder / "lexicon.dict", sounds)
    words = [word for word in _spoken(captions) if word.word in sounds]
    middles = np.array([(word.start + word.end) / 2 for word in words])
    speakers = by_speaker(pieces).values()
    longest = max(map(seconds_of, speakers), default=0)
    stretches, frames, rows = [], [np.zeros((0, frontend.CEPSTRA), np.float32)], 0
    for own in (own for own in speakers if seconds_of(own) >= _LECTURER_SHARE * longest):
        cepstra = cepstra_of(wav, own)
        mean = frontend.mean_of(np.vstack(cepstra))
        for piece, piece_frames in zip(own, cepstra, strict=True):
            if said := [words[n] for n in np.flatnonzero((piece.start <= middles) & (middles < piece.end))]:
                stretches.append(Stretch(rows, rows + len(piece_frames), piece.start, said))
                frames.append(piece_frames - mean)
                rows += len(piece_frames)
    np.save(folder / "cepstra.npy", np.vstack(frames))
    write_json(folder / "stretches.json", {"stretches": list(map(asdict, stretches))})


def _spoken(captions: Transcript) -> Iterator[Word]:
    for line in captions.segments:
        for word, parts in zip(line.words, spoken_parts([word.word for word in line.words]), strict=True):
            yield from Word.spread(parts, word.start, word.end, 1.0)


def read_speech(folder: Path) -> tuple[list[Stretch], np.ndarray]:
    stored = read_json(folder / "stretches.json")["stretches"]
    stretches = [Stretch(**entry | {"words": [Word(**word) for word in entry["words"]]}) for entry in stored]
    return stretches, np.load(folder / "cepstra.npy")


def features_of(folder: Path) -> np.ndarray:
    stretches, cepstra = read_speech(folder)
    each = [frontend.streams(cepstra[stretch.first : stretch.end]) for stretch in stretches]
    return np.vstack(each) if each else np.zeros((0, 3, frontend.CEPSTRA), np.float32)


def align_speech(folder: Path, model: Path | None) -> Alignment:
    """Of all its frames. Captions are not verbatim, so those that their words do not explain get no weight."""
    stretches, cepstra = read_speech(folder)
    aligner = Aligner(folder / "lexicon.dict", model, **_WIDE_BEAMS)
    whole = Alignment.empty(len(cepstra))

    def align(stretch: Stretch) -> None:
        rows = slice(stretch.first, stretch.end)
        if stretch.first < stretch.end and (found := aligner.align(cepstra[rows], stretch.words)):
            for name, values in vars(found).items():
                getattr(whole, name)[rows] = values
        elif len(stretch.words) >= 2 * _FEWEST_WORDS:
            for half in stretch.halves():
                align(half)

    for stretch in tracked(stretches, "pieces aligned", len(stretches)):
        align(stretch)
    whole.weights[whole.fits < _WORST_FIT] = 0
    return whole
