"""Training data from one recording: the lecturer's cepstra, aligned to the words of the captions."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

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

# A speaker is used for training if they talk for at least this share of the main speaker's time. Diarization may split
# the lecturer into two speakers, and both should be used, whereas a student talks for less than this.
_MIN_SPEAKER_SHARE = 0.25
_WIDE_BEAMS = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60}
_MIN_FIT = -4.5  # In nats per frame. A word or pause that fits worse is not what was said there.
_MIN_STRETCH_WORDS = 3  # A stretch that cannot be aligned is halved if it has at least twice this many words.


@dataclass(frozen=True)
class Stretch:
    """A part of the speech that is aligned as one utterance."""

    first: int  # It covers the rows from `first` up to `end` of the stored cepstra.
    end: int
    start: float  # Seconds from the start of the recording.
    words: list[Word]  # They are in spoken form, with numbers spelt out.

    def halves(self) -> tuple["Stretch", "Stretch"]:
        """Split the stretch at the longest pause near its middle."""
        gaps = range(len(self.words) // 4 + 1, len(self.words) - len(self.words) // 4)
        cut = max(gaps, key=lambda gap: self.words[gap].start - self.words[gap - 1].end)
        time = (self.words[cut - 1].end + self.words[cut].start) / 2
        row = min(max(self.first + round((time - self.start) * FRAME_RATE), self.first), self.end)
        return Stretch(self.first, row, self.start, self.words[:cut]), Stretch(row, self.end, time, self.words[cut:])


def write_speech(folder: Path, wav: Path, pieces: Sequence[Piece], captions: Transcript, pronounce: Pronounce) -> None:
    """Write the main speakers' mean-normalised cepstra, their stretches and a dictionary into `folder`."""
    pronunciations = sounds_of([line.text.split() for line in captions.segments], pronounce)
    write_dictionary(folder / "lexicon.dict", pronunciations)
    words = [word for word in _spoken_words(captions) if word.word in pronunciations]
    middles = np.array([(word.start + word.end) / 2 for word in words])
    speakers = by_speaker(pieces).values()
    longest_seconds = max(map(seconds_of, speakers), default=0)
    stretches = []
    frames: list[NDArray[np.floating[Any]]] = [np.zeros((0, frontend.CEPSTRA), np.float32)]
    rows = 0
    for speaker_pieces in speakers:
        if seconds_of(speaker_pieces) < _MIN_SPEAKER_SHARE * longest_seconds:
            continue
        cepstra = cepstra_of(wav, speaker_pieces)
        mean = frontend.mean_of(np.vstack(cepstra))
        for piece, piece_frames in zip(speaker_pieces, cepstra, strict=True):
            if piece_words := [
                words[index] for index in np.flatnonzero((piece.start <= middles) & (middles < piece.end))
            ]:
                stretches.append(Stretch(rows, rows + len(piece_frames), piece.start, piece_words))
                frames.append(piece_frames - mean)
                rows += len(piece_frames)
    np.save(folder / "cepstra.npy", np.vstack(frames))
    write_json(folder / "stretches.json", {"stretches": list(map(asdict, stretches))})


def _spoken_words(captions: Transcript) -> Iterator[Word]:
    for line in captions.segments:
        for word, parts in zip(line.words, spoken_parts([word.word for word in line.words]), strict=True):
            yield from Word.spread(parts, word.start, word.end, 1.0)


def read_speech(folder: Path) -> tuple[list[Stretch], NDArray[np.floating[Any]]]:
    """Return the stretches and the cepstra, of shape (frames, 13), that `write_speech` stored."""
    stored = read_json(folder / "stretches.json")["stretches"]
    stretches = [Stretch(**entry | {"words": [Word(**word) for word in entry["words"]]}) for entry in stored]
    return stretches, np.load(folder / "cepstra.npy")


def features_of(folder: Path) -> NDArray[np.floating[Any]]:
    """Return the acoustic model's features for all the stored frames, of shape (frames, 3, 13)."""
    stretches, cepstra = read_speech(folder)
    features = [frontend.streams(cepstra[stretch.first : stretch.end]) for stretch in stretches]
    return np.vstack(features) if features else np.zeros((0, 3, frontend.CEPSTRA), np.float32)


def align_speech(folder: Path, model: Path | None) -> Alignment:
    """Align all the stored frames. Captions are not verbatim, so frames that fit badly get a weight of 0."""
    stretches, cepstra = read_speech(folder)
    aligner = Aligner(folder / "lexicon.dict", model, **_WIDE_BEAMS)
    combined = Alignment.empty(len(cepstra))

    def align(stretch: Stretch) -> None:
        rows = slice(stretch.first, stretch.end)
        if stretch.first < stretch.end and (alignment := aligner.align(cepstra[rows], stretch.words)):
            for name, values in vars(alignment).items():
                getattr(combined, name)[rows] = values
        elif len(stretch.words) >= 2 * _MIN_STRETCH_WORDS:
            for half in stretch.halves():
                align(half)

    for stretch in tracked(stretches, "pieces aligned", len(stretches)):
        align(stretch)
    combined.weights[combined.fits < _MIN_FIT] = 0
    return combined
