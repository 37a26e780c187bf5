"""SubRip, or SRT. It has no standard, so this module treats as markup whatever FFmpeg and other players do."""

import re
from collections.abc import Iterable, Iterator

from pipeline.formats.captions.blocks import cue_blocks
from pipeline.formats.captions.caption import ARROW, CLOCK, COLOURS, EMPHASES, Caption, Run, timing
from pipeline.formats.captions.tags import HTML_TAGS, tagged_runs
from pipeline.formats.file import UserFile

DECIMAL_MARK = ","
VALID_TIMES = re.compile(r"\d+:\d+:\d+[,.]\d{3} +--> +\d+:\d+:\d+[,.]\d{3}")  # The timing lines that players accept.
_ESCAPE = r"&(?:amp|lt|gt|quot|apos|nbsp|#\d{1,7}|#x[0-9a-fA-F]{1,6});"  # YouTube writes HTML's escapes in SRT.
# Style codes such as "{\i1}", which SRT has borrowed from Advanced SubStation Alpha (ASS).
_OVERRIDE = r"\{\\(?:an?\d|[ibus][01]|pos\(|1?c&|fad|fs\d|fn)[^{}]{0,80}\}"
# Voice tags occur in files that were converted from WebVTT.
MARKUP = re.compile(rf"{HTML_TAGS}|<v\s[A-Z][^<>]{{0,200}}>|</v>|{_OVERRIDE}|{_ESCAPE}")
_TIMES = re.compile(rf"\s*(?P<start>{CLOCK})\s*{ARROW}\s*(?P<end>{CLOCK})(?:\s+\w+:\S+)*\s*$")
_OPENING = re.compile(rf"[\s\ufeff]*\d+[ \t]*[\r\n]{_TIMES.pattern}", re.MULTILINE)
_ALIGNMENT = re.compile(r"\{\\an([1-9])")  # The positions on screen are numbered as on a keypad.
_ROWS, _COLUMNS = ("", "line:50%", "line:0"), ("align:left", "", "align:right")
# Text that FFmpeg would take for a tag, a style, a line break or a timing line. FFmpeg shows "&lt;" as those four
# characters, so the only way to escape such text is to insert an invisible character.
_MISREAD = re.compile(rf"<(?=[A-Za-z/]|[^<]*>)|\{{(?=\\|[A-Za-z]:)|\\(?=[Nnh])|--(?=>)|(?={_ESCAPE})&")
_WORD_JOINER = "\u2060"


def recognises(file: UserFile) -> bool:
    return bool(_OPENING.match(file.text))


def read(file: UserFile) -> list[Caption]:
    return parse(file.source)


def parse(source: str) -> list[Caption]:
    return [
        Caption(
            tagged_runs(source, block.lines, MARKUP),
            block.start,
            block.end,
            _settings(_ALIGNMENT.search(source, *block.whole)),
            block.whole,
            block.times,
        )
        for block in cue_blocks(source, _TIMES)
    ]


def _settings(alignment: re.Match[str] | None) -> str:
    """Convert an alignment code to WebVTT's cue settings."""
    if not alignment:
        return ""
    row, column = divmod(int(alignment[1]) - 1, 3)
    return f"{_ROWS[row]} {_COLUMNS[column]}".strip()


def escape(text: str) -> str:
    """Escape a text so that players show it literally, and do not take any of it for markup."""
    return _MISREAD.sub(rf"\g<0>{_WORD_JOINER}", text)


def write(captions: Iterable[Caption]) -> str:
    shown = ((caption, text) for caption, text in _texts(captions) if text)
    return "\n".join(
        f"{number}\n{timing(caption.start, caption.end, DECIMAL_MARK)}\n{text}\n"
        for number, (caption, text) in enumerate(shown, 1)
    )


def _texts(captions: Iterable[Caption]) -> Iterator[tuple[Caption, str]]:
    """Yield each caption with its text in SRT. SRT has no voice tags, so each change of voice gets "Name: "."""
    voice = None
    for caption in captions:
        text = ""
        for run in caption.tidy_runs():
            if run.voice and run.voice != voice and run.text.strip():
                text = f"{text.rstrip()}\n{escape(' '.join(run.voice.split()))}: ".lstrip()
                voice, run = run.voice, run._replace(text=run.text.lstrip())
            text += _styled(run)
        yield caption, text


def _styled(run: Run) -> str:
    text = escape(run.text)
    for style in reversed(run.styles) if text.strip() else ():
        text = f"<{style}>{text}</{style}>" if style in EMPHASES else f'<font color="{COLOURS[style]}">{text}</font>'
    return text
