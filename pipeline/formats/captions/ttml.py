"""TTML, with its older name DFXP and its profiles, such as EBU-TT and SMPTE-TT."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pipeline.formats.captions.caption import Caption, Run, colour_style
from pipeline.formats.file import FormatError, UserFile
from pipeline.formats.xml_text import attributes, local_name, parse_xml

_ROOT = re.compile(
    r"\s*(?:(?:<\?[^>]*>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)\s*)*+<(?:[\w.-]+:)?tt[\s>]", re.DOTALL
)
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,2}):(\d{1,2}(?:[.,]\d{1,9})?)(?:[:;](\d{1,3})(?:\.(\d{1,3}))?)?")
_OFFSET = re.compile(r"(\d{1,18}(?:\.\d{1,18})?)(h|ms|m|s|f|t|)")
_EMPHASES = {"fontStyle": ("i", "italic", "oblique"), "fontWeight": ("b", "bold"), "textDecoration": ("u", "underline")}
_SPACES = re.compile(r"[ \t\r\n]+")
_REMEDY = "Export the captions again, or as WebVTT or SRT."
_LAST_SHOWN = 5.0  # Seconds, for a last caption that has no end.


def is_own(file: UserFile) -> bool:
    return bool(_ROOT.match(file.text))


def read(file: UserFile) -> list[Caption]:
    # The text is decoded already, so the encoding that it declares no longer holds.
    root = parse_xml(re.sub(r"^\s*<\?xml[^>]*>", "", file.text).encode())
    document = _Document(root)
    captions = [one for body in root if local_name(body) == "body" for one in document.captions(body, _Context())]
    starts = [caption.start for caption in captions[1:]]
    return [
        replace(caption, end=following if following and following > caption.start else caption.start + _LAST_SHOWN)
        if caption.start is not None and caption.end is None
        else caption
        for caption, following in zip(captions, [*starts, None], strict=False)
    ]


@dataclass(frozen=True)
class _Context:
    """What an element takes over from those around it."""

    start: float | None = None  # Seconds.
    end: float | None = None
    styling: tuple[tuple[str, str], ...] = ()  # Attributes and their values. A later one wins.
    voice: str | None = None
    keeps_spaces: bool = False

    def run(self, text: str) -> Run:
        styling = dict(self.styling)
        emphases = (style for name, (style, *values) in _EMPHASES.items() if styling.get(name) in values)
        colours = (colour for colour in colour_style(styling.get("color", "")) if colour != "white")
        return Run(text if self.keeps_spaces else _SPACES.sub(" ", text), (*emphases, *colours), self.voice)


class _Document:
    def __init__(self, root: Any) -> None:
        given = attributes(root)
        frame_rate = _rate(given.get("frameRate", "30"))
        numerator, _, denominator = given.get("frameRateMultiplier", "1 1").partition(" ")
        frame = _rate(denominator) / _rate(numerator) / frame_rate
        self._subframes = _rate(given.get("subFrameRate", "1"))
        tick = frame / self._subframes if "frameRate" in given else 1.0
        tick = 1 / _rate(given["tickRate"]) if "tickRate" in given else tick
        self._units = {"h": 3600, "m": 60, "s": 1, "": 1, "ms": 0.001, "f": frame, "t": tick}
        # A SMPTE time code counts frames, so its seconds are longer at 29.97 a second, unless it drops some.
        counts_frames = given.get("timeBase") == "smpte" and given.get("dropMode", "nonDrop") == "nonDrop"
        self._clock_second = frame * frame_rate if counts_frames else 1.0
        self._states_frame_rate = "frameRate" in given
        self._by_id = {own["id"]: element for element in root.iter("{*}*") if "id" in (own := attributes(element))}

    def captions(self, element: Any, outer: _Context) -> Iterator[Caption]:
        context = self._context(element, outer)
        if local_name(element) == "p":
            yield self._caption(element, context)
            return
        is_sequence = attributes(element).get("timeContainer") == "seq"
        for child in element:
            if local_name(child) in ("div", "p"):
                own = list(self.captions(child, context))
                yield from own
                if is_sequence and own:
                    context = replace(context, start=self._context(child, context).end or own[-1].end)

    def _caption(self, paragraph: Any, context: _Context) -> Caption:
        pieces = list(self._pieces(paragraph, context))
        start, end = context.start, context.end
        if "begin" not in attributes(paragraph):  # Its spans may have the times.
            said = [own for text, own in pieces if text.strip()]
            start = min((own.start for own in said if own.start is not None), default=start)
            end = max((own.end for own in said if own.end is not None), default=end)
        runs = tuple(own.run(text) if text != "\0" else own.run("")._replace(text="\n") for text, own in pieces)
        return Caption(runs, 0.0 if start is None and end is not None else start, end)

    def _pieces(self, element: Any, context: _Context) -> Iterator[tuple[str, _Context]]:
        """A line break is "\\0", which XML cannot hold."""
        yield element.text or "", context
        for child in element:
            if local_name(child) == "br":
                yield "\0", context
            elif local_name(child) not in ("metadata", "set", "desc", "title", "agent"):
                yield from self._pieces(child, self._context(child, context))
            yield child.tail or "", context

    def _context(self, element: Any, outer: _Context) -> _Context:
        own, origin = attributes(element), outer.start or 0
        start = origin + self._seconds(own["begin"]) if "begin" in own else outer.start
        ends = [
            *([outer.end] if outer.end is not None else []),
            *([origin + self._seconds(own["end"])] if "end" in own else []),
            *([(start or 0) + self._seconds(own["dur"])] if "dur" in own else []),
        ]
        return _Context(
            start,
            min(ends, default=None),
            tuple(dict([*outer.styling, *self._styling(element, set())]).items()),
            self._agent(own["agent"]) if "agent" in own else outer.voice,
            own["space"] == "preserve" if "space" in own else outer.keeps_spaces,
        )

    def _styling(self, element: Any, seen: set[str]) -> list[tuple[str, str]]:
        """A style may name others, even in a circle."""
        own, styling = attributes(element), []
        for name in own.get("style", "").split():
            if name in self._by_id and name not in seen and len(seen) < 20:
                seen.add(name)
                styling += self._styling(self._by_id[name], seen)
        return [*styling, *((name, value) for name, value in own.items() if name in (*_EMPHASES, "color"))]

    def _agent(self, identifier: str) -> str:
        names = (child.text for child in self._by_id.get(identifier, ()) if local_name(child) == "name" and child.text)
        return " ".join(next(names, identifier).split())

    def _seconds(self, time: str) -> float:
        if offset := _OFFSET.fullmatch(time.strip()):
            return float(offset[1]) * self._units[offset[2]]
        if not (clock := _CLOCK.fullmatch(time.strip())):
            raise FormatError(f"{time[:40]!r} is not a time", _REMEDY)
        hours, minutes, whole, frames, subframes = (float((part or "0").replace(",", ".")) for part in clock.groups())
        # Some programs write thousandths where the frames belong.
        is_thousandths = len(clock[4] or "") == 3 and not self._states_frame_rate
        fraction = frames / 1000 if is_thousandths else (frames + subframes / self._subframes) * self._units["f"]
        return (3600 * hours + 60 * minutes + whole) * self._clock_second + fraction


def _rate(text: str) -> float:
    if not re.fullmatch(r"\d{1,12}(?:\.\d+)?", text.strip()) or not float(text):
        raise FormatError(f"{text[:40]!r} is not a rate of frames or ticks", _REMEDY)
    return float(text)
