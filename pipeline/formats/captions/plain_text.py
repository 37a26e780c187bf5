"""Plain text with occasional time stamps, as Otter, Teams, Zoom, Panopto and YouTube's transcript panel give it."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pipeline.formats.captions import srt
from pipeline.formats.captions.caption import Caption, seconds
from pipeline.formats.captions.speakers import is_name
from pipeline.formats.captions.tags import tagged_runs
from pipeline.formats.file import UserFile

_CLOCK = r"[\[(]?(?P<time>\d{1,2}(?::\d\d){1,2}(?:[.,]\d{1,3})?)(?: ?[AP]M)?[\])]?"
_TIME_FIRST = re.compile(rf"(?P<name>){_CLOCK}(?:\s*[-–:|]?\s+(?P<text>.*)|:?)")
_NAME_FIRST = re.compile(rf"(?P<name>\S.{{0,60}}?)(?P<gap>[\s:–-]+){_CLOCK}:?(?:\s+(?P<text>.*))?")
_PROGRAM_REMARK = re.compile(
    r"Transcribed by (?:https?://)?otter\.ai|.{1,60} (?:started|stopped) transcription"
    r"|(?:\d+ (?:hour|minute|second)s?(?:, )?){1,3}"
)
_NOTE_ON_TWO_LINES = re.compile(r"\[[^\[\]\n]{0,100}\n[^\[\]\d\n]{0,100}\]")
# If the first time stamp is no later than this, any text above it is taken for a title and not for speech.
_MAX_OPENING_SECONDS = 10


class _Stamp(NamedTuple):
    """A line that has a time stamp."""

    seconds: float
    speaker: str  # Empty if the line names none.
    speech: str  # The rest of the line.


def read(file: UserFile) -> list[Caption]:
    """Return a caption for each line. The times are dropped: they are too coarse, and may be the time of day."""
    text = _NOTE_ON_TWO_LINES.sub(lambda note: note[0].replace("\n", " "), "\n".join(file.lines))
    lines = [_untagged(line).strip() for line in text.split("\n") if line.strip()]
    stamps = [_stamp(line) for line in lines]
    if not _is_stamped(stamps):
        return [Caption.of(line) for line in lines]
    first_row, first_stamp = next((row, stamp) for row, stamp in enumerate(stamps) if stamp)
    times_follow_text = bool(stamps[-1]) and not any(stamp and (stamp.speaker or stamp.speech) for stamp in stamps)
    has_title = (first_stamp.speaker or first_stamp.seconds <= _MAX_OPENING_SECONDS) and not times_follow_text
    captions, speaker = [], None
    for line, stamp in list(zip(lines, stamps, strict=True))[first_row if has_title else 0 :]:
        if stamp:
            speaker, line = stamp.speaker or speaker, stamp.speech
        if line and not _PROGRAM_REMARK.fullmatch(line):
            captions.append(Caption.of(line, voice=speaker))
    return captions


def _untagged(line: str) -> str:
    """Remove tags such as <i>, which may remain in text that was copied from subtitles."""
    if not srt.MARKUP.search(line):
        return line
    return "".join(run.text for run in tagged_runs(line, [(0, len(line))], srt.MARKUP))


def _stamp(line: str) -> _Stamp | None:
    """Parse a line that starts with a time, or with a speaker's name and a time. Return None for any other line."""
    if match := _TIME_FIRST.fullmatch(line):
        text = match["text"] or ""
        is_speaker = re.fullmatch(r"(?i:speaker)[ _]?\d+:?", text)
        time = seconds(match["time"])
        return _Stamp(time, text.rstrip(":"), "") if is_speaker else _Stamp(time, "", text)
    if match := _NAME_FIRST.fullmatch(line):
        name, text = match["name"].strip("[] "), match["text"] or ""
        # "At 10:30 we met" is speech. So if text follows the time, more than a space must set the name apart.
        stands_apart = match["gap"] != " " or line[match.end("gap")] in "[("
        is_marked = match["name"][0] == "[" or (stands_apart and not text)
        if is_marked or (is_name(name) and (stands_apart or not text)):
            return _Stamp(seconds(match["time"]), name, text)
    return None


def _is_stamped(line_stamps: Sequence[_Stamp | None]) -> bool:
    """Tell whether a text has real time stamps, given each line's stamp or None."""
    stamps = [stamp for stamp in line_stamps if stamp]
    if not stamps:
        return False
    starts_early = stamps[0].seconds <= _MAX_OPENING_SECONDS
    if len(stamps) == 1:
        return starts_early or (line_stamps[0] is not None and not stamps[0].speech)
    steps_forward = sum(before.seconds <= after.seconds for before, after in pairwise(stamps))
    # A few lines of prose may happen to start with a time or a verse number, so rare stamps need other evidence.
    is_regular = 10 * len(stamps) >= len(line_stamps) or not any(stamp.speech for stamp in stamps) or starts_early
    return steps_forward >= 0.8 * (len(stamps) - 1) and is_regular
