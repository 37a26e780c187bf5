"""The interface of a recogniser that decodes one piece of a recording at a time, and the loop that runs it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from pipeline.audio.media import read_samples
from pipeline.audio.pauses import Piece
from pipeline.progress import tracked
from pipeline.recognition.lattice import Arc
from pipeline.transcript import Segment, Transcript, Word


@dataclass(frozen=True)
class Recognised:
    """The result for one piece, with times from the start of the recording."""

    words: list[Word]
    arcs: list[Arc] = field(default_factory=list)  # The lattice, if the engine makes one.


class Engine(Protocol):
    def recognise(self, samples: bytes, piece: Piece) -> Recognised:
        """Return the words in a piece, whose sound is given as 16 kHz mono 16-bit samples."""


def transcribe(engine: Engine, wav: Path, pieces: list[Piece], label: str = "pieces") -> tuple[Transcript, list[Arc]]:
    """Decode the pieces, and return a transcript and its lattice.

    The transcript has a segment for each piece that has words. `label` is shown in the progress messages.
    """
    segments, arcs = [], []
    for piece in tracked(pieces, label, len(pieces)):
        result = engine.recognise(read_samples(wav, piece.start, piece.end), piece)
        segments.append(Segment(piece.start, piece.end, tuple(result.words), piece.speaker))
        arcs += result.arcs
    return Transcript.of(segments), arcs
