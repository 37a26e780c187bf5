"""Transcripts in JSON: those of Whisper and its relatives, YouTube, Teams and Zoom, and our own transcript.json.

The programs differ mostly in what they call each field, so one reader tries all the known names.
"""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from pipeline.formats.captions.caption import TIME, Caption, seconds
from pipeline.formats.file import FormatError, UserFile
from pipeline.transcript import Transcript

_OPENING = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_VERSION_FIELD = re.compile(r'"version"\s*:\s*\d')
# Code fences and comments, which come with JSON that is copied from a web page.
_WRAPPER_LINE = re.compile(r"^(?:```|//).*$", re.MULTILINE)
_REMEDY = "Export the transcript again, as WebVTT, SRT or text."
_TEXT_FIELDS = ("text", "transcript", "utf8", "Caption")
_SPEAKER_FIELDS = ("speaker", "speakerDisplayName", "speaker_label", "username")
# The names of the fields that hold times, each with its number of units per second.
_START_FIELDS = {"start": 1, "start_time": 1, "startOffset": 1, "tStartMs": 1000, "from": 1000}
_END_FIELDS = {"end": 1, "end_time": 1, "endOffset": 1, "to": 1000}
_DURATION_FIELDS = {"duration": 1, "dur": 1, "dDurationMs": 1000}
# Lists with these names are tried first.
_LIST_FIELDS = ("segments", "utterances", "chunks", "transcription", "events", "entries")
_MAX_DEPTH = 4
_CONTROL_CODE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x09\x0b-\x1f\ud800-\udfff]")


def recognises(file: UserFile) -> bool:
    return bool(_OPENING.match(_json_text(file)))


def read(file: UserFile) -> list[Caption]:
    try:
        content = json.loads(_json_text(file))
    except RecursionError as error:
        raise FormatError("it is nested too deeply", _REMEDY) from error
    except ValueError as error:
        raise FormatError(f"it is not valid JSON: {error}", _REMEDY) from error
    if (captions := _captions(content)) is None:
        raise FormatError("it holds no transcript in a known form", _REMEDY)
    return captions


def our_transcript(file: UserFile) -> Transcript | None:
    """Return the transcript if the file is our own transcript.json, whose words are all speech and have times."""
    if not _VERSION_FIELD.search(text := _json_text(file)):
        return None
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return None  # `read` says what is wrong with it.
    is_ours = (
        isinstance(content, dict) and content.keys() == {"version", "segments"} and type(content["version"]) is int
    )
    return Transcript.from_json(text, file.path) if is_ours else None


def _json_text(file: UserFile) -> str:
    """Return the file's text without code fences and comment lines."""
    return _WRAPPER_LINE.sub("", file.text)


def _captions(content: Any) -> list[Caption] | None:
    """Return the captions in parsed JSON, or None if it is not a transcript.

    They come from the first list whose objects have a text field, or else from a text field at the top level.
    """
    for items in _lists(content, _MAX_DEPTH):
        if captions := [_caption(item) for item in items if isinstance(item, dict) and _text(item)]:
            return captions
    if isinstance(content, dict) and any(isinstance(content.get(name), str) for name in _TEXT_FIELDS):
        return [Caption.of(line) for line in _text(content).split("\n")]
    return [] if isinstance(content, dict) and any(content.get(name) == [] for name in _LIST_FIELDS) else None


def _lists(content: Any, depth: int) -> Iterator[list[Any]]:
    """Yield the lists in parsed JSON, down to a depth, starting with those that have a known name."""
    if isinstance(content, list):
        yield content
    elif isinstance(content, dict) and depth:
        for name in sorted(content, key=lambda name: name not in _LIST_FIELDS):
            yield from _lists(content[name], depth - 1)


def _text(item: dict[str, Any]) -> str:
    if isinstance(item.get("segs"), list):  # YouTube divides a caption into pieces.
        return "".join(str(part.get("utf8", "")) for part in item["segs"] if isinstance(part, dict)).strip()
    return next((item[name].strip() for name in _TEXT_FIELDS if isinstance(item.get(name), str)), "")


def _caption(item: dict[str, Any]) -> Caption:
    times = item["offsets"] if isinstance(item.get("offsets"), dict) else item
    if isinstance(item.get("timestamp"), list):
        times = dict(zip(("start", "end"), item["timestamp"], strict=False))
    start, end, length = (_time(times, names) for names in (_START_FIELDS, _END_FIELDS, _DURATION_FIELDS))
    if end is None and start is not None and length is not None:
        end = start + length
    speaker = next((str(item[name]) for name in _SPEAKER_FIELDS if item.get(name) not in (None, "")), None)
    return Caption.of(_CONTROL_CODE.sub(" ", _text(item)), start, end, speaker)


def _time(item: dict[str, Any], fields: dict[str, int]) -> float | None:
    """Return the time, in seconds, from the first of `fields` that holds a valid one."""
    for name, per_second in fields.items():
        value = item.get(name)
        if isinstance(value, int | float) and 0 <= value < 1e12 and math.isfinite(value):
            return value / per_second
        if isinstance(value, str) and re.fullmatch(rf"{TIME}|\d{{1,9}}(?:\.\d+)?", value):
            return seconds(value) / (1 if ":" in value else per_second)
    return None
