"""What was said, from a transcript as text, SRT, WebVTT or our own JSON."""

import html
import re
from collections import Counter
from pathlib import Path

from pipeline.errors import InputError
from pipeline.text.normalise import normalise
from pipeline.text.reading import read_text
from pipeline.transcript import Segment, Transcript, Word

MAX_WORDS = 300_000
_SECONDS_PER_WORD = 0.4
_OUR_JSON = re.compile(r'\s*\{\s*"')
_TIME = r"\d{1,3}(?::\d\d){1,2}(?:[.,]\d{1,3})?"
_CUE_TIMES = re.compile(rf"\s*{_TIME}\s*-+>\s*{_TIME}")
_TAG = re.compile(rf"</?[A-Za-z][^<>\n]{{0,200}}>|<{_TIME}>|\{{\\[^{{}}]{{0,80}}\}}")
_SOUND_WORDS = "laugh|applause|music|inaudible|unintelligible|cough|silence|pause|crosstalk|sigh|noise|chuckle"
_NOT_SPEECH = re.compile(rf"\[[^\[\]]{{0,200}}\]|\((?:\w+ )?(?:{_SOUND_WORDS})\w*(?: \w+)?\)|♪", re.IGNORECASE)
_LABEL = re.compile(r"^[ \t]*(>>|-)?[ \t]*([^\W\d][\w.'’-]*(?: [\w.'’-]+){0,3}):(?=\s|$)", re.MULTILINE)
_ROLE = re.compile(
    r"(speaker|student|professor|prof|dr|lecturer|instructor|teacher|audience|narrator|moderator|host"
    r"|interviewer|q|a)(?![a-z]).*",
    re.IGNORECASE,
)


def read_spoken(path: Path) -> str:
    """Lines of speech, without timings, tags, speaker labels or notes such as [Laughter]."""
    text = read_text(path)
    if _OUR_JSON.match(text):
        return Transcript.read(path).text
    lines = text.split("\n")
    if text.lstrip().startswith("WEBVTT") or any(_CUE_TIMES.match(line) for line in lines):
        text = html.unescape(_TAG.sub("", _cue_text(lines)))
    return _without_labels(_NOT_SPEECH.sub(" ", _TAG.sub("", text)))


def read_lines_as_transcript(path: Path) -> Transcript:
    """Our JSON as it is. Any other transcript gets a segment a line, and a nominal time for each word."""
    if _OUR_JSON.match(read_text(path)):
        return Transcript.read(path)
    segments, time = [], 0.0
    for line in read_spoken(path).split("\n"):
        start, time = time, time + _SECONDS_PER_WORD * len(line.split())
        segments.append(Segment(start, time, tuple(Word.spread(line.split(), start, time, 1.0))))
        if time > _SECONDS_PER_WORD * MAX_WORDS:
            raise _too_long(path)
    return Transcript.of(segments)


def _too_long(path: Path) -> InputError:
    return InputError(f"{path} has more than {MAX_WORDS:,} words. Give each lecture a file of its own.")


def read_words(path: Path) -> list[str]:
    words = normalise(" ".join(read_spoken(path).split()))
    if len(words) > MAX_WORDS:
        raise _too_long(path)
    return words


def read_reference(path: Path) -> list[str]:
    if words := read_words(path):
        return words
    raise InputError(f"{path} holds no English words. Supply a file with what was said.")


def _cue_text(lines: list[str]) -> str:
    spoken: list[str] = []
    in_cue = False
    for line in lines:
        if _CUE_TIMES.match(line):
            if in_cue and spoken and spoken[-1].strip().isdigit():
                spoken.pop()  # The cue's number, where the blank line before it is missing.
            in_cue, awaiting_text = True, True
        elif not line.strip():
            in_cue = in_cue and awaiting_text
        elif in_cue and not (awaiting_text and line.startswith("NOTE ")):
            spoken.append(line)
            awaiting_text = False
    return "\n".join(spoken)


def _without_labels(text: str) -> str:
    """A line can also open with "First:", so a label must be a role, in capitals, a full name or repeated."""
    uses = Counter(match[2] for match in _LABEL.finditer(text))

    def replacement(match: re.Match[str]) -> str:
        words = match[2].split()
        is_name = all(word[0].isupper() or word.isdigit() for word in words)
        marked = match[1] or match[2].isupper() or len(words) > 1 or uses[match[2]] > 1
        is_role = _ROLE.fullmatch(match[2]) and (is_name or len(words) == 1 or words[1].isdigit())
        return "" if (is_name and marked) or is_role else match[0]

    return _LABEL.sub(replacement, text)
