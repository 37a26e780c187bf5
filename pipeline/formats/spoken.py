"""What was said, from a transcript or captions in any form that `captions/` knows, or from our own JSON."""

import json
import re
from dataclasses import replace
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.captions.cue import Cue
from pipeline.formats.captions.speakers import named
from pipeline.formats.captions.stamped import plain_cues
from pipeline.formats.captions.structured import json_cues
from pipeline.formats.captions.timed import TAG, timed_cues, unrolled
from pipeline.formats.documents.office import read_text_or_document
from pipeline.text.comparable import comparable_words
from pipeline.transcript import Segment, Transcript, Word

MAX_WORDS = 300_000
TRANSCRIPT_SUFFIXES = (".txt", ".srt", ".vtt", ".sbv", ".docx", ".odt", ".ttml", ".dfxp")
_SECONDS_PER_WORD = 0.4
_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_AROUND_JSON = re.compile(r"^(?:```|//).*$", re.MULTILINE)  # As when it is copied from a page.
_SOUND_WORDS = "laugh|applause|music|inaudible|unintelligible|cough|silence|pause|crosstalk|sigh|noise|chuckle"
_NOT_SPEECH = re.compile(
    rf"\[[^\[\]]{{0,200}}\]|\((?:\w+ )?(?:{_SOUND_WORDS})\w*(?: \w+)?\)|\(\d\d?:\d\d:\d\d\)|♪", re.IGNORECASE
)
_BROKEN_NOTE = re.compile(r"\[[^\[\]\n]{0,100}\n[^\[\]\d]{0,100}\]")


def read_cues(path: Path) -> list[Cue]:
    """Speech alone, without tags, speakers' labels or notes such as [Laughter]."""
    found = _read(path)
    if isinstance(found, Transcript):
        return [Cue((s.text,), s.start, s.end, s.speaker) for s in found.segments]
    return found


def _read(path: Path) -> Transcript | list[Cue]:
    text = read_text_or_document(path)
    if _JSON.match(bare := _AROUND_JSON.sub("", text)):
        text = bare
    if len(text.split(None, 5 * MAX_WORDS)) > 5 * MAX_WORDS and not _JSON.match(text):  # Times and tags count here.
        raise _too_long(path)
    if _JSON.match(text):
        if isinstance(cues := _from_json(text, path), Transcript):
            return cues
    elif (timed := timed_cues(text)) is not None:
        cues = timed
    else:
        cues = plain_cues(_BROKEN_NOTE.sub(" ", TAG.sub("", text)))
    spoken = _with_text(named(_with_text(cues)))
    if sum(cue.text.count(" ") + 1 for cue in spoken) > MAX_WORDS:
        raise _too_long(path)
    return spoken


def _with_text(cues: list[Cue]) -> list[Cue]:
    lines = ((" ".join(line.split()) for line in _NOT_SPEECH.sub(" ", "\n".join(c.lines)).split("\n")) for c in cues)
    cleaned = (replace(cue, lines=tuple(filter(None, own))) for cue, own in zip(cues, lines, strict=True))
    return [cue for cue in cleaned if cue.lines]


def _from_json(text: str, path: Path) -> Transcript | list[Cue]:
    remedy = "Export the transcript again, as WebVTT, SRT or text."
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). {remedy}") from error
    if isinstance(content, dict) and content.keys() == {"version", "segments"} and type(content["version"]) is int:
        return Transcript.from_json(text, path)
    if (cues := json_cues(content)) is None:
        raise InputError(f"{path} is JSON, but holds no transcript in a known form. {remedy}")
    return unrolled(cues)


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
    raise InputError(f"{path} holds no English words. Supply a file with what was said.")
