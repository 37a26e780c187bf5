"""The JSON of Whisper and its relatives, YouTube, Teams and Zoom, and our own."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from pipeline.formats.captions.caption import TIME, Caption, seconds
from pipeline.formats.file import FormatError, UserFile
from pipeline.transcript import Transcript

_OPENING = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_OURS = re.compile(r'"version"\s*:\s*\d')
_AROUND = re.compile(r"^(?:```|//).*$", re.MULTILINE)  # As when it is copied from a page.
_REMEDY = "Export the transcript again, as WebVTT, SRT or text."
_TEXTS = ("text", "transcript", "utf8", "Caption")
_SPEAKERS = ("speaker", "speakerDisplayName", "speaker_label", "username")
# Each field's name, and how many of it make a second.
_STARTS = {"start": 1, "start_time": 1, "startOffset": 1, "tStartMs": 1000, "from": 1000}
_ENDS = {"end": 1, "end_time": 1, "endOffset": 1, "to": 1000}
_LENGTHS = {"duration": 1, "dur": 1, "dDurationMs": 1000}
_LISTS = ("segments", "utterances", "chunks", "transcription", "events", "entries")  # Tried before any others.
_MAX_DEPTH = 4
_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x09\x0b-\x1f\ud800-\udfff]")


def is_own(file: UserFile) -> bool:
    return bool(_OPENING.match(_bare(file)))


def read(file: UserFile) -> list[Caption]:
    try:
        content = json.loads(_bare(file))
    except RecursionError as error:
        raise FormatError("it is nested too deeply", _REMEDY) from error
    except ValueError as error:
        raise FormatError(f"it is not valid JSON: {error}", _REMEDY) from error
    if (captions := _captions(content)) is None:
        raise FormatError("it holds no transcript in a known form", _REMEDY)
    return captions


def our_transcript(file: UserFile) -> Transcript | None:
    """If it is a transcript.json, whose words have times and are all speech."""
    if not _OURS.search(text := _bare(file)):
        return None
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return None  # `read` says what is wrong with it.
    is_ours = (
        isinstance(content, dict) and content.keys() == {"version", "segments"} and type(content["version"]) is int
    )
    return Transcript.from_json(text, file.path) if is_ours else None


def _bare(file: UserFile) -> str:
    return _AROUND.sub("", file.text)


def _captions(content: Any) -> list[Caption] | None:
    """From the first list of things that have a text, or else from the one text that there is."""
    for items in _lists(content, _MAX_DEPTH):
        if captions := [_caption(item) for item in items if isinstance(item, dict) and _text(item)]:
            return captions
    if isinstance(content, dict) and any(isinstance(content.get(name), str) for name in _TEXTS):
        return [Caption.of(line) for line in _text(content).split("\n")]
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


def _caption(item: dict[str, Any]) -> Caption:
    times = item["offsets"] if isinstance(item.get("offsets"), dict) else item
    if isinstance(item.get("timestamp"), list):
        times = dict(zip(("start", "end"), item["timestamp"], strict=False))
    start, end, length = (_time(times, names) for names in (_STARTS, _ENDS, _LENGTHS))
    if end is None and start is not None and length is not None:
        end = start + length
    speaker = next((str(item[name]) for name in _SPEAKERS if item.get(name) not in (None, "")), None)
    return Caption.of(_CONTROL.sub(" ", _text(item)), start, end, speaker)


def _time(item: dict[str, Any], names: dict[str, int]) -> float | None:
    for name, per_second in names.items():
        value = item.get(name)
        if isinstance(value, int | float) and 0 <= value < 1e12 and math.isfinite(value):
            return value / per_second
        if isinstance(value, str) and re.fullmatch(rf"{TIME}|\d{{1,9}}(?:\.\d+)?", value):
            return seconds(value) / (1 if ":" in value else per_second)
    return None
