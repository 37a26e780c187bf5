"""The JSON that the caption editor's scripts exchange with the server. It is not a public interface.

The browser's side is static/cue-store.js. The saves themselves are made by `pipeline.review.editing`.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Callable
from itertools import islice
from typing import Any

import flask
import numpy as np

from pipeline.audio.media import SAMPLE_RATE, read_samples
from pipeline.correction.cues import Cue
from pipeline.errors import InputError
from pipeline.language.phones import Pronounce
from pipeline.results.folder import LectureFolder
from pipeline.review.aligning import LectureAligner
from pipeline.review.checking import unchecked_cues
from pipeline.review.editing import Change, ChangedElsewhere, Reversal, Saved, name_speaker, reverse, save_changes
from pipeline.review.offers import offers
from pipeline.review.replacing import Search, replacements
from pipeline.review.revising import Draft
from pipeline.web.access import require_editor
from pipeline.web.api import PREFIX, lecture_or_404
from pipeline.web.catalogue import Catalogue
from pipeline.web.editor_state import EditorStates, Recent, reference_to
from pipeline.web.removal import redact
from pipeline.web.requests import field, history_entry, or_refusal

_MAX_REPLACEMENTS = 500  # The most cues in one preview, and in one save.
_MAX_DRAFTS = 50  # The most new cues in one change.
_PEAKS_PER_SECOND = 100
_MAX_WAVEFORM_SECONDS = 120
_MAX_TIME_SECONDS = 1e6
_REMEMBERED_SAVES = 512  # The outcomes of this many saves are kept, for pages that send a save again.


def _optional(sent: dict[str, Any], name: str, kind: Any) -> Any:
    """Return a field that may be missing or null. A number must be a plausible time in seconds."""
    if not isinstance(value := sent.get(name), kind | None):
        raise TypeError(name)
    if isinstance(value, int | float) and not 0 <= value < _MAX_TIME_SECONDS:
        raise ValueError(name)
    return value


def _draft(sent: dict[str, Any]) -> Draft:
    if not isinstance(sent["text"], str):
        raise TypeError("text")
    start, end = (_optional(sent, name, int | float) for name in ("start", "end"))
    return Draft(sent["text"], start, end, _optional(sent, "speaker", str), _optional(sent, "is_checked", bool))


def _change(sent: dict[str, Any]) -> Change:
    if len(sent["new"]) > _MAX_DRAFTS:
        raise ValueError("too many cues")
    return Change({str(cue["id"]): str(cue["revision"]) for cue in sent["old"]}, list(map(_draft, sent["new"])))


def _reversal(sent: dict[str, Any]) -> Reversal:
    cues = list(map(Cue.from_stored, sent["restore"]))
    numbers = [time for cue in cues for time in cue.replaces]
    numbers += [number for cue in cues for word in cue.words for number in (word.start, word.end, word.confidence)]
    if not all(map(math.isfinite, numbers)) or len({cue.id for cue in cues}) < len(cues):
        raise ValueError("a cue is damaged")
    return Reversal({str(k): str(v) for k, v in sent["expected"].items()}, list(map(str, sent["remove"])), cues)


def _parsed(name: str, kind: type, parse: Callable[[Any], Any]) -> Any:
    """Return a field of the request as `parse` reads it, or answer with status 400."""
    try:
        return parse(field(name, kind))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        flask.abort(400, f"The request needs valid {name}.")


def _outcome(saved: Saved, is_typed: bool) -> dict[str, Any]:
    """Return the reply to a save: the cues that it made, and how to undo it.

    If a person typed the change (`is_typed`), the reply also offers its new terms for teaching, which would mend their
    other mentions in the course.
    """
    reversal = saved.reversal
    remaining = {cue.id: cue.revision for cue in saved.after.cues}
    old = [word for cue in saved.before.cues if remaining.get(cue.id) != cue.revision for word in cue.words]
    terms = offers(old, [word for cue in saved.cues for word in cue.words]) if is_typed else ()
    return {
        "made": list(map(reference_to, saved.cues)),
        "reversal": vars(reversal) | {"restore": [cue.stored() for cue in reversal.restore]},
        "offers": [{"term": term, "at": seconds} for term, seconds in terms],
    }


def blueprint(catalogue: Catalogue, pronounce: Pronounce) -> flask.Blueprint:
    routes = flask.Blueprint("editor", __name__, url_prefix=f"{PREFIX}/<name>")
    routes.before_request(require_editor)
    states, outcomes = EditorStates(), Recent[dict[str, Any]](_REMEMBERED_SAVES)
    saving = defaultdict[str, threading.Lock](threading.Lock)

    def answer(lecture: LectureFolder, save: Callable[[], Saved], is_typed: bool) -> tuple[dict[str, Any], int]:
        """Make a save only once, however often it is sent, and return the reply with its status.

        A page that gets no reply sends the save again, with the same token. The reply also brings the page's cues up to
        date from the version in the request's field "known".
        """
        token, page_version = f"{lecture.id} {field('token', str)}", field("known", str | None)
        with saving[lecture.id]:
            try:
                outcomes.put(token, outcome := outcomes.get(token) or _outcome(save(), is_typed))
                status = 200
            except ChangedElsewhere as conflict:
                outcome, status = {"error": str(conflict)}, 409
            except InputError as refusal:
                outcome, status = {"error": str(refusal)}, 400
        return outcome | (
            {} if page_version is None else {"state": states.update(catalogue.view(lecture), page_version)}
        ), status

    @routes.get("/cues")
    def cues(name: str) -> dict[str, Any]:
        return states.update(catalogue.view(lecture_or_404(catalogue, name)), flask.request.args.get("known"))

    @routes.put("/cues")
    def change_cues(name: str) -> tuple[dict[str, Any], int]:
        lecture, changes = (
            lecture_or_404(catalogue, name),
            _parsed("changes", list, lambda sent: list(map(_change, sent))),
        )
        if not 0 < len(changes) <= _MAX_REPLACEMENTS:
            flask.abort(400, f"One save can change from 1 to {_MAX_REPLACEMENTS} cues.")
        # A save of several changes is a search and replace. That adds no speech, and aligning each cue would be slow.
        align = LectureAligner(lecture, pronounce) if len(changes) == 1 else None
        return answer(lecture, lambda: save_changes(lecture, changes, align, history_entry()), len(changes) == 1)

    @routes.put("/reversal")
    def reverse_save(name: str) -> tuple[dict[str, Any], int]:
        lecture, reversal = lecture_or_404(catalogue, name), _parsed("reversal", dict, _reversal)
        return answer(lecture, lambda: reverse(lecture, reversal, history_entry()), False)

    @routes.get("/ranking")
    def ranking(name: str) -> dict[str, Any]:
        lecture = lecture_or_404(catalogue, name)
        cues = sorted(unchecked_cues(lecture, lecture.captions()).items(), key=lambda item: -item[1].worth)
        # Nothing is known of the number of errors in captions that were supplied.
        return {
            "errors": [(cue_id, cue.expected_errors) for cue_id, cue in cues],
            "is_estimate": lecture.system != "captions",
        }

    @routes.get("/waveform")
    def waveform(name: str) -> dict[str, Any]:
        start, end = (flask.request.args.get(edge, math.nan, float) for edge in ("start", "end"))
        if not 0 <= start < end <= min(start + _MAX_WAVEFORM_SECONDS, _MAX_TIME_SECONDS):
            flask.abort(400, f"A waveform needs a start and an end, at most {_MAX_WAVEFORM_SECONDS} s apart.")
        if not (wav := lecture_or_404(catalogue, name).playable_sound()):
            flask.abort(404, "The recording is no longer where it was.")
        step, count = SAMPLE_RATE // _PEAKS_PER_SECOND, math.ceil((end - start) * _PEAKS_PER_SECOND)
        samples = np.frombuffer(read_samples(wav, start, end), "<i2")[: count * step] / (1 << 15)
        peaks = np.abs(np.pad(samples, (0, count * step - len(samples)))).reshape(count, step).max(axis=1)
        return {"peaks": peaks.round(4).tolist()}

    @routes.post("/replacements")
    def preview(name: str) -> dict[str, Any]:
        lectures = catalogue.lectures() if field("in_course", bool) else [lecture_or_404(catalogue, name)]
        options = field("find", str), field("replacement", str), field("matches_case", bool), field("whole_words", bool)
        changed = list(islice(replacements(lectures, or_refusal(lambda: Search(*options))), _MAX_REPLACEMENTS + 1))
        rows = [
            {
                "lecture": replacement.lecture.id,
                "title": replacement.lecture.title,
                "language": {"lang": replacement.lecture.language.code, "dir": replacement.lecture.language.direction},
                "cue": reference_to(replacement.cue),
                "is_checked": replacement.cue.is_checked,
                "pieces": replacement.pieces,
            }
            for replacement in changed[:_MAX_REPLACEMENTS]
        ]
        return {"rows": rows, "has_more": len(changed) > len(rows)}

    @routes.put("/speaker")
    def speaker(name: str) -> dict[str, Any]:
        arguments = lecture_or_404(catalogue, name), field("label", str | None), field("name", str)
        return {"label": or_refusal(lambda: name_speaker(*arguments, history_entry()))}

    @routes.put("/redaction")
    def redaction(name: str) -> dict[str, Any]:
        lecture, times = lecture_or_404(catalogue, name), (field("start", int | float), field("end", int | float))
        or_refusal(lambda: redact(lecture, *times, undo=field("undo", bool), entry=history_entry(), in_background=True))
        return {}

    return routes
