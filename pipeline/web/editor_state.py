"""A lecture's cues as the caption editor's script holds them. An open page is sent only the cues that it lacks."""

import threading
import zlib
from collections import OrderedDict
from typing import Any, Generic, TypeVar

import flask

from pipeline.correction.cues import Cue
from pipeline.results.captions import is_redacted, is_uncaptioned
from pipeline.web.view import LectureView

_Value = TypeVar("_Value")


class Recent(Generic[_Value]):
    """A mapping that keeps only the last few values that were stored in it."""

    def __init__(self, size: int) -> None:
        self._size, self._values, self._lock = size, OrderedDict[str, _Value](), threading.Lock()

    def get(self, key: str) -> _Value | None:
        return self._values.get(key)

    def put(self, key: str, value: _Value) -> None:
        with self._lock:
            self._values[key] = value
            self._values.move_to_end(key)
            if len(self._values) > self._size:
                self._values.popitem(last=False)


class EditorStates:
    """Remembers which cues each recent version of a lecture had, so that a page can be sent the difference."""

    def __init__(self) -> None:
        # For each version, a map from each cue's id to a string that changes whenever the cue must be sent again.
        self._sent = Recent[dict[str, str]](64)

    def update(self, view: LectureView, page_version: str | None) -> dict[str, Any]:
        """Return the lecture's current version and, if `page_version` differs, its state and the cues that changed."""
        captions = view.captions
        signatures = {
            cue.id: f"{cue.revision} {cue.is_checked} {cue.by} {view.turn_starts.get(cue.id)}" for cue in captions.cues
        }
        lecture_state = {
            "status": view.status,
            "speakers": list(captions.speakers.items()),
            "accepted": [str(rule) for rule in captions.edits.accepted],
            "redactions": [(stretch.start, stretch.end) for stretch in captions.sources.stretches],
            "limits": vars(captions.limits) | {"speed": captions.limits.flagged_speed},
            "faults": captions.limits.fault_names,
        }
        version = f"{zlib.crc32(repr((view.lecture.id, signatures, lecture_state)).encode(errors='replace')):08x}"
        if version == page_version:
            return {"version": version}
        known_signatures = self._sent.get(page_version or "") or {}
        self._sent.put(version, signatures)
        changed = [_as_json(view, cue) for cue in captions.cues if known_signatures.get(cue.id) != signatures[cue.id]]
        return lecture_state | {"version": version, "ids": list(signatures), "cues": changed}


def reference_to(cue: Cue) -> dict[str, Any]:
    """Return the fields by which a later request identifies a cue, including the revision that the person saw."""
    return {"id": cue.id, "revision": cue.revision, "start": cue.start, "end": cue.end}


def _as_json(view: LectureView, cue: Cue) -> dict[str, Any]:
    row = view.row(cue)
    return reference_to(cue) | {
        "text": cue.text,
        "machine": view.captions.machine_cues.text_in(cue.replaces),
        "speaker": cue.speaker,
        "is_checked": cue.is_checked,
        "by": cue.by,
        "faults": row["faults"],
        "is_uncaptioned": is_uncaptioned(cue),
        "is_redacted": is_redacted(cue),
        "html": str(flask.get_template_attribute("parts.html", "row")(row, True)),
    }
