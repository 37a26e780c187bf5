"""What was said, from a transcript or captions in any format."""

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
_SECONDS_PER_WORD = 0.4
_MOST_WITH_LABELS = 1.25 * MAX_WORDS  # Speakers' names and sound notes count here.


def read_cues(path: Path) -> list[Cue]:
    """Speech alone, without tags, speakers' labels or notes such as [Laughter]."""
    found = _read(path)
    if isinstance(found, Transcript):
        return [Cue((s.text,), s.start, s.end, s.speaker) for s in found.segments]
    return found


def _read(path: Path) -> Transcript | list[Cue]:
    form, file = registry.transcript_format(UserFile(path))
    if form is registry.JSON:
        if transcript := our_transcript(file):
            return transcript
    elif len(file.text.split(None, 5 * MAX_WORDS)) > 5 * MAX_WORDS:  # Times and tags count here.
        raise _too_long(path)
    captions = form.read_captions(file)
    # Telling speech from the rest is the slow part, so a file that is far too long is refused before that.
    shown = [caption for caption in captions if caption.text.strip()]
    words = sum(len(caption.text.split()) for caption in shown)
    if words > _MOST_WITH_LABELS and words - sum(repeated_words(shown)) > _MOST_WITH_LABELS:
        raise _too_long(path)
    cues = speech_of(captions).cues
    if sum(len(cue.places) for cue in cues) > MAX_WORDS:
        raise _too_long(path)
    return cues


def read_spoken(path: Path) -> str:
    return "".join(f"{line}\n" for cue in read_cues(path) for line in cue.lines)


def read_lines_as_transcript(path: Path) -> Transcript:
    """Our JSON as it is. Any other transcript gets a segment a line, and a nominal time for each word."""
    if isinstance(found := _read(path), Transcript):
        return found
    segments, time = [], 0.0
    for words in (line.split() for cue in found for line in cue.lines):
        start, time = time, time + _SECONDS_PER_WORD * len(words)
        segments.append(Segment(start, time, tuple(Word.spread(words, start, time, 1.0))))
    return Transcript.of(segments)


def _too_long(path: Path) -> InputError:
    return InputError(f"{path} has more than {MAX_WORDS:,} words. Give each lecture a file of its own.")


def read_words(path: Path) -> list[str]:
    """As they are scored."""
    words = comparable_words(read_spoken(path))
    if len(words) > MAX_WORDS:
        raise _too_long(path)
    return words


def read_reference(path: Path) -> list[str]:
    if words := read_words(path):
        return words
    if any(map(str.isalpha, read_spoken(path))):
        raise InputError(f"{path} holds no {language().name} words. If it is in another language, give --language.")
    raise InputError(f"{path} holds no words. Supply a file with what was said.")
