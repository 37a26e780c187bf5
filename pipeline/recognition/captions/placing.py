"""From a file of captions to a transcript of the recording."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.audio.pauses import Piece
from pipeline.errors import InputError
from pipeline.formats.captions.given import GivenCaptions, GivenLine, Sound
from pipeline.formats.captions.speech import SoundNote
from pipeline.formats.spoken import read_reference
from pipeline.language.current import language
from pipeline.language.phones import Pronounce
from pipeline.recognition.captions.anchoring import anchored
from pipeline.recognition.captions.script import Script
from pipeline.recognition.captions.timing import sounds_of, timed_cues
from pipeline.recognition.sphinx.forced_alignment import ForcedAligner
from pipeline.transcript import Segment, Transcript

_FITTING_CUES = 0.4  # The share of them that shows their times to be right.
_FITTING_FOREIGN_CUES = 0.15  # The aligner knows only English sounds, so fewer fit in another language.
_FOUND_WORDS = 0.3  # The share that shows a text to be this recording's.


@dataclass(frozen=True)
class Placed:
    transcript: Transcript
    given: GivenCaptions
    notes: list[str]  # What the user should know.


def place(
    captions: Path,
    wav: Path,
    pieces: list[Piece],
    pronounce: Pronounce,
    recognise: Callable[[], Transcript] | None = None,
) -> Placed:
    """`recognise` is for a language that pocketsphinx lacks. It is called only if the cues' own times will not do."""
    read_reference(captions)  # It refuses a file with no words, or with too many.
    script, notes = Script.read(captions), []
    if script.has_malformed_times():
        script = script.with_valid_times()
        notes.append(f"Players cannot read the times as {captions} writes them, so they are written in full.")
    sounds = sounds_of([cue.text.split() for cue in script.speech.cues], pronounce)
    aligner = ForcedAligner(wav, sounds)
    lines, fitting = timed_cues(aligner, script.speech.cues) if script.format else ([], 0)
    is_known = language().has_sphinx_models
    if fitting < (_FITTING_CUES if is_known else _FITTING_FOREIGN_CUES):
        found, share = list[Segment](), 0.0
        if is_known or recognise:
            found, share = anchored(
                wav, pieces, script.speech.cues, sounds, aligner, recognise() if recognise else None
            )
        if share < _FOUND_WORDS:
            notes.append(_not_found(captions, script, share, bool(recognise)))
        elif not script.format:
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


def _not_found(captions: Path, script: Script, share: float, had_whisper: bool) -> str:
    """A note if the cues may be kept. Whisper knows some languages so badly that it proves nothing against them."""
    name, is_known = language().name, language().has_sphinx_models
    if script.format and not is_known:
        return f"The words of {captions} were not found in the sound, so its times were taken on trust. Check them."
    if not (is_known or had_whisper):
        raise InputError(f"{captions} has no times. To find {name} words in the sound, give --whisper-model.")
    raise InputError(
        f"{captions} does not seem to be of this recording: only {share:.0%} of its words could be found in the sound. "
        f"Check that the two belong together, and give --language if it is not {name}. "
        "Or leave the captions out to transcribe it."
    )


def _given_lines(script: Script, lines: Sequence[Segment]) -> Iterator[GivenLine]:
    for cue, line in zip(script.speech.cues, lines, strict=True) if script.format else ():
        yield GivenLine(line.start, line.end, " ".join(word.word for word in line.words), script.source_places(cue))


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
