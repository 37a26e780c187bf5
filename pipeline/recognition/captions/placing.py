"""Turning a file of captions into a transcript of the recording, with a time for every word."""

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
from pipeline.recognition.captions.anchoring import find_in_recording
from pipeline.recognition.captions.script import Script
from pipeline.recognition.captions.timing import sounds_of, timed_cues
from pipeline.recognition.sphinx.forced_alignment import ForcedAligner
from pipeline.transcript import Segment, Transcript

_MIN_FITTING_CUE_SHARE = 0.4  # A file's times are trusted if at least this share of its cues align well with the sound.
_MIN_FITTING_FOREIGN_CUE_SHARE = 0.15  # The aligner knows only English sounds, so fewer cues fit in another language.
_MIN_FOUND_WORD_SHARE = 0.3  # A text belongs to the recording if at least this share of its words are found in it.
_SAME_TIME_SECONDS = 1.5  # Two timings of a word agree if their starts differ by less than this.


@dataclass(frozen=True)
class Placed:
    """Captions that have been matched with a recording."""

    transcript: Transcript
    given: GivenCaptions  # The file's text and the position of each word in it, for splicing in later changes.
    notes: list[str]  # Messages for the user.


def place(
    captions: Path,
    wav: Path,
    pieces: list[Piece],
    pronounce: Pronounce,
    recognise: Callable[[], Transcript] | None = None,
) -> Placed:
    """Time the words of a captions file: within its cues if their times fit the sound, or else by searching for them.

    `recognise` transcribes the recording, for a language that pocketsphinx lacks. It is called only for that search.
    Captions that do not seem to belong to the recording raise `InputError`, except that timed captions in such a
    language only get a warning.
    """
    read_reference(captions)  # This call refuses a file with no words, or with too many.
    script = Script.read(captions)
    notes = []
    if script.has_malformed_times():
        script = script.with_valid_times()
        notes.append(f"Players cannot read the times as {captions} writes them, so they are written in full.")
    pronunciations = sounds_of([cue.text.split() for cue in script.speech.cues], pronounce)
    aligner = ForcedAligner(wav, pronunciations)
    lines, fitting_share = timed_cues(aligner, script.speech.cues) if script.format else ([], 0)

    sphinx_knows_language = language().has_sphinx_models
    if fitting_share < (_MIN_FITTING_CUE_SHARE if sphinx_knows_language else _MIN_FITTING_FOREIGN_CUE_SHARE):
        searched_lines: list[Segment] = []
        found_share = 0.0
        if sphinx_knows_language or recognise:
            recognised = recognise() if recognise else None
            searched_lines, found_share = find_in_recording(
                wav, pieces, script.speech.cues, pronunciations, aligner, recognised
            )
        if found_share < _MIN_FOUND_WORD_SHARE:
            notes.append(_warn_or_refuse(captions, script, found_share, had_whisper=bool(recognise)))
        elif not script.format:
            lines = searched_lines
        # In a poor recording, even correctly timed cues may align badly. So times that the search confirms are kept.
        elif not _times_agree(lines, searched_lines):
            notes = [f"The times in {captions} do not fit the recording, so its cues were timed afresh."]
            script = script.retimed([word for line in searched_lines for word in line.words])
            lines, _ = timed_cues(aligner, script.speech.cues)

    given_lines = list(_given_lines(script, lines))
    given = GivenCaptions(script.format, script.source, given_lines, list(_timed_sounds(script.speech.sounds, lines)))
    transcript = Transcript.of(replace(line, speaker=line.speaker or _main_speaker(line, pieces)) for line in lines)
    return Placed(transcript, given, notes)


def _warn_or_refuse(captions: Path, script: Script, found_share: float, had_whisper: bool) -> str:
    """Return a warning about captions whose words were not found in the sound, or raise `InputError`.

    Timed captions in a language other than English are kept, since Whisper knows some languages so badly that its
    failure proves nothing.
    """
    name, sphinx_knows_language = language().name, language().has_sphinx_models
    if script.format and not sphinx_knows_language:
        return f"The words of {captions} were not found in the sound, so its times were taken on trust. Check them."
    if not (sphinx_knows_language or had_whisper):
        raise InputError(f"{captions} has no times. To find {name} words in the sound, give --whisper-model.")
    raise InputError(
        f"{captions} does not seem to be of this recording: "
        f"only {found_share:.0%} of its words could be found in the sound. "
        f"Check that the two belong together, and give --language if it is not {name}. "
        "Or leave the captions out to transcribe it."
    )


def _given_lines(script: Script, lines: Sequence[Segment]) -> Iterator[GivenLine]:
    """Yield each cue's times and text, with the positions of its words in the file.

    Nothing is yielded for a file that has no times.
    """
    if script.format:
        for cue, line in zip(script.speech.cues, lines, strict=True):
            text = " ".join(word.word for word in line.words)
            yield GivenLine(line.start, line.end, text, script.source_places(cue))


def _timed_sounds(notes: Sequence[SoundNote], lines: Sequence[Segment]) -> Iterator[Sound]:
    """Yield each description of a sound, such as "[Laughter]", with a time.

    The time is the description's own start if it has one, or else the end of the word before it.
    """
    time_after_words = [lines[0].start, *(word.end for line in lines for word in line.words)]
    return (
        Sound(time_after_words[note.words_before] if note.start is None else note.start, note.text) for note in notes
    )


def _times_agree(lines: Sequence[Segment], other_lines: Sequence[Segment]) -> bool:
    """Tell whether two timings of the same text give most of its words about the same start."""
    starts = [word.start for line in lines for word in line.words]
    other_starts = [word.start for line in other_lines for word in line.words]
    if not starts:
        return False
    agreeing = sum(abs(start - other) < _SAME_TIME_SECONDS for start, other in zip(starts, other_starts, strict=True))
    return 2 * agreeing > len(starts)


def _main_speaker(line: Segment, pieces: Sequence[Piece]) -> str | None:
    """Return the speaker of the piece that overlaps a line most, or that is nearest to it."""
    best = max(pieces, key=lambda piece: min(piece.end, line.end) - max(piece.start, line.start), default=None)
    return best.speaker if best else None
