"""The pipeline's steps for pocketsphinx: decoding pieces of a lecture, and choosing capitals and full stops."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from pipeline.audio.pauses import Piece
from pipeline.formats.spoken import read_spoken
from pipeline.lexicon.user_terms import UserTerm
from pipeline.lm.sphinx_format import read_sphinx
from pipeline.recognition.engine import transcribe
from pipeline.recognition.parts import Result
from pipeline.recognition.readable import Readable
from pipeline.recognition.sphinx.engine import SphinxEngine
from pipeline.recognition.sphinx.punctuation import find_stops
from pipeline.recognition.truecasing import find_spellings
from pipeline.transcript import Transcript


def decode_pieces(
    wav: Path, pieces: Iterable[Piece], engine_for: Callable[[str | None], SphinxEngine], by_speaker: bool, label: str
) -> Iterator[Result]:
    """Decode pieces of speech, with one engine for each speaker if `by_speaker`, and otherwise one for all."""
    pieces_by_speaker: dict[str | None, list[Piece]] = {}
    for piece in pieces:
        pieces_by_speaker.setdefault(piece.speaker if by_speaker else None, []).append(piece)
    for speaker, speaker_pieces in pieces_by_speaker.items():
        yield transcribe(engine_for(speaker), wav, speaker_pieces, f"{label}, pieces")


def write_readable(
    path: Path,
    transcript: Transcript,
    language_model: Path,
    user_terms: Sequence[UserTerm],
    style_files: Sequence[Path],
    article_texts: Iterable[str],
) -> None:
    """Store the `Readable` overlay of a transcript: its spellings and its sentence ends.

    The spellings come from the user's terms, the articles, and `style_files`, which are transcripts that the user gave.
    """
    texts = chain(map(read_spoken, style_files), article_texts)
    spellings = find_spellings(transcript.text.split(), user_terms, texts)
    Readable(spellings, find_stops(transcript, read_sphinx(language_model))).write(path)
