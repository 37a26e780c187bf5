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
# For each TTML attribute: the name of the style in `Run.styles`, and then the attribute's values that turn it on.
_EMPHASES = {"fontStyle": ("i", "italic", "oblique"), "fontWeight": ("b", "bold"), "textDecoration": ("u", "underline")}
_SPACES = re.compile(r"[ \t\r\n]+")
_REMEDY = "Export the captions again, or as WebVTT or SRT."
_DEFAULT_DURATION_SECONDS = 5.0  # How long a caption is shown if it has no end and no later caption replaces it.


def recognises(file: UserFile) -> bool:
    return bool(_ROOT.match(file.text))


def read(file: UserFile) -> list[Caption]:
    # The text is passed on as UTF-8, so the XML declaration, which may name another encoding, is removed.
    root = parse_xml(re.sub(r"^\s*<\?xml[^>]*>", "", file.text).encode())
    document = _Document(root)
    bodies = (element for element in root if local_name(element) == "body")
    captions = [caption for body in bodies for caption in document.captions(body, _Context())]
    next_starts = [*(caption.start for caption in captions[1:]), None]
    return list(map(_with_end, captions, next_starts))


def _with_end(caption: Caption, next_start: float | None) -> Caption:
    """Give an end to a caption that has only a start."""
    if caption.start is None or caption.end is not None:
        return caption
    return replace(
        caption,
        end=next_start if next_start and next_start > caption.start else caption.start + _DEFAULT_DURATION_SECONDS,
    )


@dataclass(frozen=True)
class _Context:
    """The times, styles and voice that an element inherits from its ancestors."""

    start: float | None = None  # Seconds.
    end: float | None = None
    styling: tuple[tuple[str, str], ...] = ()  # Style attributes and their values. A later pair overrides an earlier.
    voice: str | None = None
    keeps_spaces: bool = False

    def run(self, text: str) -> Run:
        styling = dict(self.styling)
        emphases = (style for name, (style, *values) in _EMPHASES.items() if styling.get(name) in values)
        colours = (colour for colour in colour_style(styling.get("color", "")) if colour != "white")
        return Run(text if self.keeps_spaces else _SPACES.sub(" ", text), (*emphases, *colours), self.voice)


class _Document:
    """A TTML document's units of time and its elements by id, which are needed to read its captions."""

    def __init__(self, root: Any) -> None:
        parameters = attributes(root)
        frame_rate = _rate(parameters.get("frameRate", "30"))
        numerator, _, denominator = parameters.get("frameRateMultiplier", "1 1").partition(" ")
        frame_seconds = _rate(denominator) / _rate(numerator) / frame_rate
        self._subframes = _rate(parameters.get("subFrameRate", "1"))
        tick_seconds = frame_seconds / self._subframes if "frameRate" in parameters else 1.0
        tick_seconds = 1 / _rate(parameters["tickRate"]) if "tickRate" in parameters else tick_seconds
        self._unit_seconds = {"h": 3600, "m": 60, "s": 1, "": 1, "ms": 0.001, "f": frame_seconds, "t": tick_seconds}
        # A SMPTE time code counts frames. At 29.97 frames per second its "second" is longer than a real one, unless the
        # code drops frames to keep up.
        counts_frames = parameters.get("timeBase") == "smpte" and parameters.get("dropMode", "nonDrop") == "nonDrop"
        self._clock_second = frame_seconds * frame_rate if counts_frames else 1.0
        self._states_frame_rate = "frameRate" in parameters
        self._by_id = {
            values["id"]: element for element in root.iter("{*}*") if "id" in (values := attributes(element))
        }

    def captions(self, element: Any, outer: _Context) -> Iterator[Caption]:
        """Yield a caption for each paragraph in an element."""
        context = self._context(element, outer)
        if local_name(element) == "p":
            yield self._caption(element, context)
            return
        is_sequence = attributes(element).get("timeContainer") == "seq"
        for child in element:
            if local_name(child) in ("div", "p"):
                child_captions = list(self.captions(child, context))
                yield from child_captions
                if is_sequence and child_captions:
                    context = replace(context, start=self._context(child, context).end or child_captions[-1].end)

    def _caption(self, paragraph: Any, context: _Context) -> Caption:
        pieces = list(self._pieces(paragraph, context))
        start, end = context.start, context.end
        if "begin" not in attributes(paragraph):  # The times may be on the <span> elements inside it.
            spoken_spans = [span for text, span in pieces if text.strip()]
            start = min((span.start for span in spoken_spans if span.start is not None), default=start)
            end = max((span.end for span in spoken_spans if span.end is not None), default=end)
        runs = tuple(span.run(text) if text != "\0" else span.run("")._replace(text="\n") for text, span in pieces)
        return Caption(runs, 0.0 if start is None and end is not None else start, end)

    def _pieces(self, element: Any, context: _Context) -> Iterator[tuple[str, _Context]]:
        """Yield each piece of an element's text with its context. A line break is "\\0", which XML cannot hold."""
        yield element.text or "", context
        for child in element:
            if local_name(child) == "br":
                yield "\0", context
            elif local_name(child) not in ("metadata", "set", "desc", "title", "agent"):
                yield from self._pieces(child, self._context(child, context))
            yield child.tail or "", context

    def _context(self, element: Any, outer: _Context) -> _Context:
        """Return an element's context. The element's `begin` and `end` count from the start of the outer context."""
        values, origin = attributes(element), outer.start or 0
        start = origin + self._seconds(values["begin"]) if "begin" in values else outer.start
        ends = [
            *([outer.end] if outer.end is not None else []),
            *([origin + self._seconds(values["end"])] if "end" in values else []),
            *([(start or 0) + self._seconds(values["dur"])] if "dur" in values else []),
        ]
        return _Context(
            start,
            min(ends, default=None),
            tuple(dict([*outer.styling, *self._styling(element, set())]).items()),
            self._agent(values["agent"]) if "agent" in values else outer.voice,
            values["space"] == "preserve" if "space" in values else outer.keeps_spaces,
        )

    def _styling(self, element: Any, seen: set[str]) -> list[tuple[str, str]]:
        """Return the style attributes of an element, after those of the styles that it refers to.

        Styles may refer to each other in a circle, so `seen` collects those that have been visited.
        """
        values, styling = attributes(element), []
        for name in values.get("style", "").split():
            if name in self._by_id and name not in seen and len(seen) < 20:
                seen.add(name)
                styling += self._styling(self._by_id[name], seen)
        return [*styling, *((name, value) for name, value in values.items() if name in (*_EMPHASES, "color"))]

    def _agent(self, identifier: str) -> str:
        """Return the name of the speaker with this id, or the id if the document gives no name."""
        names = (child.text for child in self._by_id.get(identifier, ()) if local_name(child) == "name" and child.text)
        return " ".join(next(names, identifier).split())

    def _seconds(self, time: str) -> float:
        """Convert an offset such as "1.5s" or "30f", or a clock time such as "00:00:01:15", to seconds."""
        if offset := _OFFSET.fullmatch(time.strip()):
            return float(offset[1]) * self._unit_seconds[offset[2]]
        if not (clock := _CLOCK.fullmatch(time.strip())):
            raise FormatError(f"{time[:40]!r} is not a time", _REMEDY)
        hours, minutes, whole, frames, subframes = (float((part or "0").replace(",", ".")) for part in clock.groups())
        # Some programs write milliseconds in the field that is meant for frames.
        is_thousandths = len(clock[4] or "") == 3 and not self._states_frame_rate
        fraction = frames / 1000 if is_thousandths else (frames + subframes / self._subframes) * self._unit_seconds["f"]
        return (3600 * hours + 60 * minutes + whole) * self._clock_second + fraction


def _rate(text: str) -> float:
    if not re.fullmatch(r"\d{1,12}(?:\.\d+)?", text.strip()) or not float(text):
        raise FormatError(f"{text[:40]!r} is not a rate of frames or ticks", _REMEDY)
    return float(text)
