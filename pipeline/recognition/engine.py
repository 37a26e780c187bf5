"""What the pipeline asks of a recogniser."""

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
    words: list[Word]
    arcs: list[Arc] = field(default_factory=list)  # Alternatives, if the engine has any.


class Engine(Protocol):
    def recognise(self, samples: bytes, piece: Piece) -> Recognised:
        """The words in a piece, given as 16 kHz mono 16-bit samples."""


def transcribe(engine: Engine, wav: Path, pieces: list[Piece], label: str = "pieces") -> tuple[Transcript, list[Arc]]:
    segments, arcs = [], []
    for piece in tracked(pieces, label, len(pieces)):
        result = engine.recognise(read_samples(wav, piece.start, piece.end), piece)
        segments.append(Segment(piece.start, piece.end, tuple(result.words), piece.speaker))
        arcs += result.arcs
    return Transcript.of(segments), arcs
