"""Reading what was said from a transcript or captions in any format."""

from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats import registry
from pipeline.formats.captions.json_transcript import our_transcript
from pipeline.formats.captions.rolling import repeated_words
from pipeline.formats.captions.speech import Cue, speech_of
from pipeline.formats.file import UserFile
from pipeline.language.current import comparable_words, language
from pipeline.transcript import Segment, Transcript, Word

MAX_WORDS = 300_000
TRANSCRIPT_SUFFIXES = (".txt", ".srt", ".vtt", ".sbv", ".docx", ".odt", ".ttml", ".dfxp", ".scc")
_SECONDS_PER_WORD = 0.4  # The nominal duration of a word in a transcript that has no word times.
_MAX_WORDS_WITH_LABELS = 1.25 * MAX_WORDS  # The limit before speakers' names and sound notes have been removed.


def read_cues(path: Path) -> list[Cue]:
    """Return the speech in a file, without tags, speakers' labels or notes such as [Laughter]."""
    content = _read(path)
    if isinstance(content, Transcript):
        return [Cue((segment.text,), segment.start, segment.end, segment.speaker) for segment in content.segments]
    return content


def _read(path: Path) -> Transcript | list[Cue]:
    """Return our own transcript.json as a transcript, and any other file as cues."""
    file_format, file = registry.transcript_format(UserFile(path))
    if file_format is registry.JSON:
        if transcript := our_transcript(file):
            return transcript
    elif len(file.text.split(None, 5 * MAX_WORDS)) > 5 * MAX_WORDS:  # This looser limit also counts times and tags.
        raise _too_long(path)
    captions = file_format.read_captions(file)
    # Telling speech from the rest is the slow part, so a file that is far too long is refused before that.
    shown = [caption for caption in captions if caption.text.strip()]
    words = sum(len(caption.text.split()) for caption in shown)
    if words > _MAX_WORDS_WITH_LABELS and words - sum(repeated_words(shown)) > _MAX_WORDS_WITH_LABELS:
        raise _too_long(path)
    cues = speech_of(captions).cues
    if sum(len(cue.places) for cue in cues) > MAX_WORDS:
        raise _too_long(path)
    return cues


def read_spoken(path: Path) -> str:
    """Return the speech in a file as text, with a line for each line of its captions."""
    return "".join(f"{line}\n" for cue in read_cues(path) for line in cue.lines)


def read_lines_as_transcript(path: Path) -> Transcript:
    """Return a file's speech as a transcript.

    Our own transcript.json keeps its times. Any other file gets a segment for each line, with made-up times that give
    every word the same duration.
    """
    if isinstance(content := _read(path), Transcript):
        return content
    segments, time = [], 0.0
    for words in (line.split() for cue in content for line in cue.lines):
        start, time = time, time + _SECONDS_PER_WORD * len(words)
        segments.append(Segment(start, time, tuple(Word.spread(words, start, time, 1.0))))
    return Transcript.of(segments)


def _too_long(path: Path) -> InputError:
    return InputError(f"{path} has more than {MAX_WORDS:,} words. Give each lecture a file of its own.")


def read_words(path: Path) -> list[str]:
    """Return a file's spoken words in the normalised form in which they are scored."""
    words = comparable_words(read_spoken(path))
    if len(words) > MAX_WORDS:
        raise _too_long(path)
    return words


def read_reference(path: Path) -> list[str]:
    """Return the words of a reference transcript, or raise `InputError` if it has none."""
    if words := read_words(path):
        return words
    if any(map(str.isalpha, read_spoken(path))):
        raise InputError(f"{path} holds no {language().name} words. If it is in another language, give --language.")
    raise InputError(f"{path} holds no words. Supply a file with what was said.")
