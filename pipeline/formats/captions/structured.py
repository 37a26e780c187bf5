"""Cues in the JSON of Whisper and its relatives, YouTube, Teams and Zoom."""

import math
import re
from collections.abc import Iterator
from typing import Any

from pipeline.formats.captions.cue import TIME, Cue, seconds

_TEXTS = ("text", "transcript", "utf8", "Caption")
_SPEAKERS = ("speaker", "speakerDisplayName", "speaker_label", "username")
# Each field's name, and how many of it make a second.
_STARTS = {"start": 1, "start_time": 1, "startOffset": 1, "tStartMs": 1000, "from": 1000}
_ENDS = {"end": 1, "end_time": 1, "endOffset": 1, "to": 1000}
_LENGTHS = {"duration": 1, "dur": 1, "dDurationMs": 1000}
_LISTS = ("segments", "utterances", "chunks", "transcription", "events", "entries")  # Tried before any others.
_MAX_DEPTH = 4
_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x09\x0b-\x1f\ud800-\udfff]")


def json_cues(content: Any) -> list[Cue] | None:
    """From the first list of things that have a text, or else from the one text that there is."""
    for items in _lists(content, _MAX_DEPTH):
        if cues := [_cue(item) for item in items if isinstance(item, dict) and _text(item)]:
            return cues
    if isinstance(content, dict) and any(isinstance(content.get(name), str) for name in _TEXTS):
        return [Cue((line,)) for line in _text(content).split("\n")]
    return [] if isinstance(content, dict) and any(content.get(name) == [] for name in _LISTS) else None


def _lists(content: Any, depth: int) -> Iterator[list[Any]]:
    if isinstance(content, list):
        yield content
    elif isinstance(content, dict) and depth:
        for name in sorted(content, key=lambda name: name not in _LISTS):
            yield from _lists(content[name], depth - 1)


def _text(item: dict[str, Any]) -> str:
    if isinstance(item.get("segs"), list):
        return "".join(str(part.get("utf8", "")) for part in item["segs"] if isinstance(part, dict)).strip()
    return next((item[name].strip() for name in _TEXTS if isinstance(item.get(name), str)), "")


def _cue(item: dict[str, Any]) -> Cue:
    times = item["offsets"] if isinstance(item.get("offsets"), dict) else item
    if isinstance(item.get("timestamp"), list):
        times = dict(zip(("start", "end"), item["timestamp"], strict=False))
    start, end, length = (_time(times, names) for names in (_STARTS, _ENDS, _LENGTHS))
    if end is None and start is not None and length is not None:
        end = start + length
    speaker = next((str(item[name]) for name in _SPEAKERS if item.get(name) not in (None, "")), None)
    return Cue(tuple(_CONTROL.sub(" ", _text(item)).split("\n")), start, end, speaker)


def _time(item: dict[str, Any], names: dict[str, int]) -> float | None:
    for name, per_second in names.items():
        value = item.get(name)
        if isinstance(value, int | float) and 0 <= value < 1e12 and math.isfinite(value):
            return value / per_second
        if isinstance(value, str) and re.fullmatch(rf"{TIME}|\d{{1,9}}(?:\.\d+)?", value):
            return seconds(value) / (1 if ":" in value else per_second)
    return None
