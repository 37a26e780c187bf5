"""Plain text with a time here and there, as Otter, Teams, Zoom, Panopto and YouTube's own page give it."""

import re
from collections.abc import Sequence
from itertools import pairwise

from pipeline.formats.captions import srt
from pipeline.formats.captions.caption import Caption, seconds
from pipeline.formats.captions.speakers import is_name
from pipeline.formats.captions.tags import tagged_runs
from pipeline.formats.file import UserFile

_CLOCK = r"[\[(]?(?P<time>\d{1,2}(?::\d\d){1,2}(?:[.,]\d{1,3})?)(?: ?[AP]M)?[\])]?"
_TIME_FIRST = re.compile(rf"(?P<name>){_CLOCK}(?:\s*[-–:|]?\s+(?P<text>.*)|:?)")
_NAME_FIRST = re.compile(rf"(?P<name>\S.{{0,60}}?)(?P<gap>[\s:–-]+){_CLOCK}:?(?:\s+(?P<text>.*))?")
_NOT_SAID = re.compile(
    r"Transcribed by (?:https?://)?otter\.ai|.{1,60} (?:started|stopped) transcription"
    r"|(?:\d+ (?:hour|minute|second)s?(?:, )?){1,3}"
)
_BROKEN_NOTE = re.compile(r"\[[^\[\]\n]{0,100}\n[^\[\]\d\n]{0,100}\]")
_OPENING = 10  # Seconds. Text above a time this early is a title, not speech.


def read(file: UserFile) -> list[Caption]:
    """A caption for each line. Such times are too coarse to keep, and may be the time of day."""
    text = _BROKEN_NOTE.sub(lambda note: note[0].replace("\n", " "), "\n".join(file.lines))
    lines = [_untagged(line).strip() for line in text.split("\n") if line.strip()]
    stamps = [_stamp(line) for line in lines]
    if not _is_stamped(stamps):
        return [Caption.of(line) for line in lines]
    first = next(number for number, stamp in enumerate(stamps) if stamp)
    time, name, _ = stamps[first] or (0, "", "")
    times_follow = bool(stamps[-1]) and not any(stamp and (stamp[1] or stamp[2]) for stamp in stamps)
    has_title = (name or time <= _OPENING) and not times_follow
    captions, speaker = [], None
    for line, stamp in list(zip(lines, stamps, strict=True))[first if has_title else 0 :]:
        if stamp:
            speaker, line = stamp[1] or speaker, stamp[2]
        if line and not _NOT_SAID.fullmatch(line):
            captions.append(Caption.of(line, voice=speaker))
    return captions


def _untagged(line: str) -> str:
    """Text that was cut out of subtitles may still have their tags."""
    if not srt.MARKUP.search(line):
        return line
    return "".join(run.text for run in tagged_runs(line, [(0, len(line))], srt.MARKUP))


def _stamp(line: str) -> tuple[float, str, str] | None:
    """Its time, the speaker's name, and the speech after them."""
    if match := _TIME_FIRST.fullmatch(line):
        text = match["text"] or ""
        is_speaker = re.fullmatch(r"(?i:speaker)[ _]?\d+:?", text)
        return seconds(match["time"]), text.rstrip(":") if is_speaker else "", "" if is_speaker else text
    if match := _NAME_FIRST.fullmatch(line):
        name, text = match["name"].strip("[] "), match["text"] or ""
        # "At 10:30 we met" is speech, so a name must stand apart from text on its own line.
        stands_apart = match["gap"] != " " or line[match.end("gap")] in "[("
        is_marked = match["name"][0] == "[" or (stands_apart and not text)
        if is_marked or (is_name(name) and (stands_apart or not text)):
            return seconds(match["time"]), name, text
    return None


def _is_stamped(stamps: Sequence[tuple[float, str, str] | None]) -> bool:
    found = [stamp for stamp in stamps if stamp]
    if len(found) == 1:
        return found[0][0] <= _OPENING or (stamps[0] is not None and not found[0][2])
    forward = sum(before[0] <= after[0] for before, after in pairwise(found))
    # A few lines of prose may happen to start with a time or a verse.
    is_regular = 10 * len(found) >= len(stamps) or not any(text for *_, text in found) or found[0][0] <= _OPENING
    return bool(found) and forward >= 0.8 * (len(found) - 1) and is_regular
