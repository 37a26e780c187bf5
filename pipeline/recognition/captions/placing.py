"""From a file of captions to a transcript of the recording."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.audio.pauses import Piece
from pipeline.errors import InputError
from pipeline.formats.captions.cue import Cue
from pipeline.formats.spoken import read_cues, read_reference
from pipeline.lexicon.dictionary import Pronounce
from pipeline.lexicon.shapes import term_pronunciations
from pipeline.recognition.captions.anchoring import anchored
from pipeline.recognition.captions.timing import spoken_parts, timed_cues
from pipeline.recognition.sphinx.forced import ForcedAligner
from pipeline.transcript import Segment, Transcript

_FITTING_CUES = 0.4  # The share of them that shows their times to be right.
_FOUND_WORDS = 0.3  # The share that shows a text to be this recording's.


def sounds_of(cues: Sequence[Cue], pronounce: Pronounce) -> dict[str, Sequence[str]]:
    written = [word for cue in cues for word in cue.text.split()]
    stretches = written, *(cue.text.split() for cue in cues)
    sounds = dict(pronounce({part for words in stretches for own in spoken_parts(words) for part in own}))
    for word, ways in term_pronunciations(
        {word for word in written if word[1:] != word[1:].lower()}, pronounce
    ).items():
        sounds[word] = list(dict.fromkeys([*sounds.get(word, ()), *ways[:2]]))
    return {word: ways for word, ways in sounds.items() if ways}


def place(captions: Path, wav: Path, pieces: list[Piece], pronounce: Pronounce) -> tuple[Transcript, list[str]]:
    """With what the user should know of it."""
    read_reference(captions)  # It refuses a file with no words.
    cues = read_cues(captions)
    sounds = sounds_of(cues, pronounce)
    aligner, notes = ForcedAligner(wav, sounds), []
    lines, fitting = (
        timed_cues(aligner, cues) if all(c.start is not None and c.end is not None for c in cues) else ([], 0)
    )
    if fitting < _FITTING_CUES:
        found, share = anchored(wav, pieces, cues, sounds, aligner)
        if share < _FOUND_WORDS:
            raise InputError(
                f"{captions} does not seem to be of this recording: only {share:.0%} of its words could be found in "
                "the sound. Check that the two belong together, or leave the captions out to transcribe it."
            )
        if not _agree(lines, found):
            notes = [f"The times in {captions} do not fit the recording, so its words were timed afresh."] * bool(lines)
            lines = found
    return Transcript.of(replace(line, speaker=line.speaker or _speaker(line, pieces)) for line in lines), notes


def _agree(given: Sequence[Segment], found: Sequence[Segment]) -> bool:
    """In a poor recording no cue may fit well, though its times are right."""
    ones, others = ([word.start for line in lines for word in line.words] for lines in (given, found))
    return bool(ones) and 2 * sum(abs(a - b) < 1.5 for a, b in zip(ones, others, strict=True)) > len(ones)


def _speaker(line: Segment, pieces: Sequence[Piece]) -> str | None:
    most = max(pieces, key=lambda piece: min(piece.end, line.end) - max(piece.start, line.start), default=None)
    return most.speaker if most else None
