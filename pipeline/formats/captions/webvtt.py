"""WebVTT, the captions of the web."""

import html
import re
from collections.abc import Iterable
from itertools import groupby

from pipeline.formats.captions.blocks import cue_blocks
from pipeline.formats.captions.caption import ARROW, CLOCK, EMPHASES, Caption, Run, timing
from pipeline.formats.captions.tags import HTML_TAGS, tagged_runs
from pipeline.formats.file import UserFile

DECIMAL_MARK = "."
# The timing lines that a browser accepts. Teams omits leading zeros, which makes a browser skip the cue.
VALID_TIMES = re.compile(r"(?:\d+:)?[0-5]\d:[0-5]\d\.\d{3}[ \t]+-->[ \t]+(?:\d+:)?[0-5]\d:[0-5]\d\.\d{3}")
WORD_TIME = re.compile(rf"<{CLOCK}>")
MARKUP = re.compile(
    rf"<(?:c|i|b|u|ruby|rt)(?:\.[^\s<>]{{0,200}})?>|<(?:v|lang)(?:\.[^\s<>]{{0,200}})?(?:\s[^<>]{{0,200}})?>"
    rf"|</(?:c(?:\.[^\s<>]{{0,200}})?|ruby|rt|v|lang)>|{WORD_TIME.pattern}|{HTML_TAGS}|&#?\w{{1,32}};"
)
_HEADER = re.compile(r"[\s\ufeff]*WEBVTT")
_TIMES = re.compile(rf"\s*(?P<start>{CLOCK})\s*{ARROW}\s*(?P<end>{CLOCK})")
_COMMENT = re.compile(r"\s*(?:NOTE(?:\s|$)|(?:STYLE|REGION)\s*$|\ufeff?WEBVTT|```)")


def recognises(file: UserFile) -> bool:
    return bool(_HEADER.match(file.source))


def read(file: UserFile) -> list[Caption]:
    return parse(file.source)


def parse(source: str) -> list[Caption]:
    return [
        Caption(
            tagged_runs(source, block.lines, MARKUP),
            block.start,
            block.end,
            source[slice(*block.rest)].strip(),
            block.whole,
            block.times,
        )
        for block in cue_blocks(source, _TIMES, _COMMENT)
    ]


def escape(text: str) -> str:
    return html.escape(text, quote=False)


def write(captions: Iterable[Caption]) -> str:
    blocks = (
        f"{timing(caption.start, caption.end, DECIMAL_MARK)} {caption.settings}".strip() + f"\n{text}\n"
        for caption in captions
        if (text := _text(caption))
    )
    return "WEBVTT\n\n" + "\n".join(blocks)


def _text(caption: Caption) -> str:
    """Return a caption's text in WebVTT, with tags for its voices and styles."""
    voices = [
        (voice, "".join(map(_styled, runs))) for voice, runs in groupby(caption.tidy_runs(), lambda run: run.voice)
    ]
    closing = "</v>" if len(voices) > 1 else ""
    return "".join(f"<v {escape(' '.join(voice.split()))}>{text}{closing}" if voice else text for voice, text in voices)


def _styled(run: Run) -> str:
    text = escape(run.text)
    for style in reversed(run.styles) if text.strip() else ():
        text = f"<{style}>{text}</{style}>" if style in EMPHASES else f"<c.{style}>{text}</c>"
    return text
