"""From a file of captions to a transcript of the recording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.audio.pauses import Piece
from pipeline.errors import InputError
from pipeline.formats.captions.given import GivenCaptions, GivenLine, Sound
from pipeline.formats.captions.speech import Cue, SoundNote
from pipeline.formats.spoken import read_reference
from pipeline.lexicon.dictionary import Pronounce
from pipeline.lexicon.shapes import term_pronunciations
from pipeline.recognition.captions.anchoring import anchored
from pipeline.recognition.captions.script import Script
from pipeline.recognition.captions.timing import spoken_parts, timed_cues
from pipeline.recognition.sphinx.forced import ForcedAligner
from pipeline.transcript import Segment, Transcript

_FITTING_CUES = 0.4  # The share of them that shows their times to be right.
_FOUND_WORDS = 0.3  # The share that shows a text to be this recording's.


@dataclass(frozen=True)
class Placed:
    transcript: Transcript
    given: GivenCaptions
    notes: list[str]  # What the user should know.


def sounds_of(cues: Sequence[Cue], pronounce: Pronounce) -> dict[str, Sequence[str]]:
    written = [word for cue in cues for word in cue.text.split()]
    stretches = written, *(cue.text.split() for cue in cues)
    sounds = dict(pronounce({part for words in stretches for own in spoken_parts(words) for part in own}))
    for word, ways in term_pronunciations(
        {word for word in written if word[1:] != word[1:].lower()}, pronounce
    ).items():
        sounds[word] = list(dict.fromkeys([*sounds.get(word, ()), *ways[:2]]))
    return {word: ways for word, ways in sounds.items() if ways}


def place(captions: Path, wav: Path, pieces: list[Piece], pronounce: Pronounce) -> Placed:
    read_reference(captions)  # It refuses a file with no words, or with too many.
    script, notes = Script.read(captions), []
    if script.has_malformed_times():
        script = script.with_valid_times()
        notes.append(f"Players cannot read the times as {captions} writes them, so they are written in full.")
    sounds = sounds_of(script.speech.cues, pronounce)
    aligner = ForcedAligner(wav, sounds)
    lines, fitting = timed_cues(aligner, script.speech.cues) if script.format else ([], 0)
    if fitting < _FITTING_CUES:
        found, share = anchored(wav, pieces, script.speech.cues, sounds, aligner)
        if share < _FOUND_WORDS:
            raise InputError(
                f"{captions} does not seem to be of this recording: only {share:.0%} of its words could be found in "
                "the sound. Check that the two belong together, or leave the captions out to transcribe it."
            )
        if not script.format:
            lines = found
        elif not _agree(lines, found):
            notes = [f"The times in {captions} do not fit the recording, so its cues were timed afresh."]
            script = script.retimed([word for line in found for word in line.words])
            lines, _ = timed_cues(aligner, script.speech.cues)
    given = GivenCaptions(
        script.format, script.source, list(_given_lines(script, lines)), list(_sounds(script.speech.sounds, lines))
    )
    transcript = Transcript.of(replace(line, speaker=line.speaker or _speaker(line, pieces)) for line in lines)
    return Placed(transcript, given, notes)


def _given_lines(script: Script, lines: Sequence[Segment]) -> Iterator[GivenLine]:
    for cue, line in zip(script.speech.cues, lines, strict=True) if script.format else ():
        yield GivenLine(line.start, line.end, line.text, script.source_places(cue))


def _sounds(notes: Sequence[SoundNote], lines: Sequence[Segment]) -> Iterator[Sound]:
    ends = [lines[0].start, *(word.end for line in lines for word in line.words)]
    return (Sound(ends[note.words_before] if note.start is None else note.start, note.text) for note in notes)


def _agree(given: Sequence[Segment], found: Sequence[Segment]) -> bool:
    """In a poor recording no cue may fit well, though its times are right."""
    ones, others = ([word.start for line in lines for word in line.words] for lines in (given, found))
    return bool(ones) and 2 * sum(abs(a - b) < 1.5 for a, b in zip(ones, others, strict=True)) > len(ones)


def _speaker(line: Segment, pieces: Sequence[Piece]) -> str | None:
    most = max(pieces, key=lambda piece: min(piece.end, line.end) - max(piece.start, line.start), default=None)
    return most.speaker if most else None
