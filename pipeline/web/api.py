"""The JSON that the lecture page's own scripts exchange with the server. It is not a public interface."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

import flask

from pipeline.correction.applying import apply_rules
from pipeline.correction.edits import Edits
from pipeline.correction.rule_induction import as_corrected, rules_from
from pipeline.correction.rules import Rule
from pipeline.digest.phrases import key_of
from pipeline.language.current import using
from pipeline.results.folder import LectureFolder
from pipeline.review.checking import errors_left, ranked
from pipeline.review.decisions import ChangedElsewhere, deciding, name_speaker, save_line, without_sounds
from pipeline.review.offers import offers
from pipeline.transcript import Segment, Transcript
from pipeline.web.access import require_editor
from pipeline.web.catalogue import Catalogue
from pipeline.web.requests import field, or_refusal
from pipeline.web.summary import interactive_summary, phrases_of
from pipeline.web.view import LectureView

PREFIX = "/_api"
MAX_LINE_CHARACTERS = 5000
_MAX_PHRASES = 300
_MAX_PHRASE_CHARACTERS = 100
_MAX_SUMMARY_WORDS = 2000
_EXAMPLES = 3


def found(catalogue: Catalogue, name: str) -> LectureFolder:
    """The rest of the request is in its language."""
    lecture = catalogue.lecture(name) or flask.abort(404, "There is no such lecture.")
    flask.g.setdefault("until_answered", ExitStack()).enter_context(using(lecture.language))
    return lecture


def leave_language(_error: BaseException | None) -> None:
    flask.g.pop("until_answered", ExitStack()).close()


def _weights() -> dict[str, float | None]:
    """None returns a phrase to its automatic weight."""
    given = field("weights", dict)
    usable = all(
        key_of(phrase)
        and len(phrase) <= _MAX_PHRASE_CHARACTERS
        and (w is None or (isinstance(w, int | float) and 0 <= w <= 5))
        for phrase, w in given.items()
    )
    if not usable or len(given) > _MAX_PHRASES:
        flask.abort(
            400,
            f"Give at most {_MAX_PHRASES} phrases of {_MAX_PHRASE_CHARACTERS} letters or fewer, weighted 0 to 5.",
        )
    return given


def _progress(view: LectureView) -> dict[str, Any]:
    """Nothing is known of the errors of captions that were supplied."""
    left = None if view.lecture.system == "captions" else errors_left(view.unchecked)
    return {"status": view.status, "checked": view.checked, "errors_left": left}


def _proposals(lecture: LectureFolder, edits: Edits) -> Iterable[dict[str, Any]]:
    edited = {line.start for line in edits.lines}
    rest = Transcript.of(segment for segment in lecture.segments(edits) if segment.start not in edited)
    learned = rules_from(edits.training_lines(), rest, least_sightings=1)
    for rule in as_corrected(learned, " ".join(line.text for line in edits.lines)):
        changed = [(s, text) for s in rest.segments if (text := _text_under(s, rule)) != s.text]
        if changed and rule not in (*edits.accepted, *edits.rejected):
            examples = [{"start": s.start, "before": s.text, "after": text} for s, text in changed[:_EXAMPLES]]
            yield {"rule": str(rule), "lines": len(changed), "examples": examples}


def _text_under(segment: Segment, rule: Rule) -> str:
    return " ".join(word.word for word in apply_rules(segment.words, [rule]))


def blueprint(catalogue: Catalogue) -> flask.Blueprint:
    routes = flask.Blueprint("api", __name__, url_prefix=f"{PREFIX}/<name>")

    @routes.before_request
    def refuse_readers() -> None:
        # Rules name the words that corrections replaced, which readers are not to see either.
        if flask.request.endpoint not in ("api.state", "api.digest"):
            require_editor()

    @routes.get("")
    def state(name: str) -> dict[str, Any]:
        view = catalogue.view(found(catalogue, name))
        if not flask.g.may_edit:
            return {"weights": view.edits.phrases}
        row_of = flask.get_template_attribute("parts.html", "row")
        return _progress(view) | {
            "weights": view.edits.phrases,
            "lines": [row | {"html": str(row_of(row, True))} for row in view.rows],
            "speakers": view.speakers,
            "accepted": [*map(str, view.edits.accepted)],
        }

    @routes.get("/unchecked")
    def unchecked(name: str) -> dict[str, Any]:
        view = catalogue.view(found(catalogue, name))
        lines = [{"start": own.shown.start, "end": own.shown.end, "text": own.shown.text} for own in view.lines]
        errors = [(line.start, line.expected_errors) for line in ranked(view.unchecked)]
        return _progress(view) | {"lines": lines, "ranked": errors}

    @routes.post("/digest")
    def digest(name: str) -> dict[str, Any]:
        lecture = found(catalogue, name)
        own = {phrase: weight for phrase, weight in _weights().items() if weight is not None}
        words = min(field("words", int), _MAX_SUMMARY_WORDS)
        current = catalogue.digest(lecture)
        return {"phrases": phrases_of(current, own), "summary": interactive_summary(current, own, words)}

    @routes.put("/weights")
    def save_weights(name: str) -> dict[str, Any]:
        lecture, changes = found(catalogue, name), _weights()
        with lecture.editing() as edits:
            edits.phrases = {p: weight for p, weight in (edits.phrases | changes).items() if weight is not None}
            if len(edits.phrases) > _MAX_PHRASES:
                flask.abort(400, f"At most {_MAX_PHRASES} phrases can be changed.")
        return {}

    @routes.put("/line")
    def line(name: str) -> tuple[dict[str, Any], int]:
        lecture, start, text = found(catalogue, name), field("start", int | float), field("text", str)
        if len(text) > MAX_LINE_CHARACTERS:
            flask.abort(400, f"A line can hold at most {MAX_LINE_CHARACTERS:,} characters.")
        confirms = bool(field("confirms", bool | None))
        try:
            before = save_line(lecture, start, field("was", str), text, confirms, flask.g.user)
        except ChangedElsewhere as conflict:
            return {"error": str(conflict), "now": conflict.now}, 409
        return {"offers": [{"term": term, "at": at} for term, at in offers(before, without_sounds(text)[0])]}, 200

    @routes.put("/speaker")
    def speaker(name: str) -> dict[str, Any]:
        or_refusal(lambda: name_speaker(found(catalogue, name), field("speaker", str), field("name", str)))
        return {}

    @routes.get("/rules")
    def proposed_rules(name: str) -> list[dict[str, Any]]:
        lecture = found(catalogue, name)
        return list(_proposals(lecture, lecture.edits()))

    @routes.put("/rule")
    def decide(name: str) -> dict[str, Any]:
        lecture, decision = found(catalogue, name), field("decision", str)
        try:
            rule = Rule.parse(field("rule", str)[:MAX_LINE_CHARACTERS])
        except ValueError as error:
            flask.abort(400, str(error))
        with deciding(lecture) as edits:
            edits.accepted = [r for r in edits.accepted if r != rule] + [rule] * (decision == "accept")
            edits.rejected = [r for r in edits.rejected if r != rule] + [rule] * (decision == "reject")
        return {}

    return routes
