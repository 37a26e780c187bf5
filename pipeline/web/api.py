"""The JSON routes for a lecture's phrase weights, summary and rules. They are not a public interface."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import flask

from pipeline.correction.applying import apply_rules
from pipeline.correction.rule_induction import as_corrected, rules_from
from pipeline.correction.rules import Rule
from pipeline.digest.phrases import key_of, occurrences
from pipeline.language.current import using
from pipeline.results.captions import Captions
from pipeline.results.folder import LectureFolder
from pipeline.results.rendering import changing_corrections
from pipeline.transcript import Segment
from pipeline.web.access import require_editor
from pipeline.web.catalogue import Catalogue
from pipeline.web.requests import field, history_entry
from pipeline.web.summary import interactive_summary, phrases_of

PREFIX = "/_api"
_MAX_RULE_CHARACTERS = 5000
_MAX_PHRASES = 300
_MAX_PHRASE_CHARACTERS = 100
_MAX_SUMMARY_WORDS = 2000
_EXAMPLES_PER_RULE = 3


def lecture_or_404(catalogue: Catalogue, name: str) -> LectureFolder:
    """Return the named lecture, or answer with status 404. Its language is current for the rest of the request."""
    lecture = catalogue.lecture(name) or flask.abort(404, "There is no such lecture.")
    flask.g.setdefault("until_answered", ExitStack()).enter_context(using(lecture.language))
    return lecture


def leave_language(_error: BaseException | None) -> None:
    """Restore the language that was current before `lecture_or_404`. Flask calls this at the end of each request."""
    flask.g.pop("until_answered", ExitStack()).close()


def _weights() -> dict[str, float | None]:
    """Return the request's phrase weights. A weight of None gives a phrase its automatic weight again."""
    weights: dict[str, float | None] = field("weights", dict)
    usable = all(
        key_of(phrase)
        and len(phrase) <= _MAX_PHRASE_CHARACTERS
        and (weight is None or (isinstance(weight, int | float) and 0 <= weight <= 5))
        for phrase, weight in weights.items()
    )
    if not usable or len(weights) > _MAX_PHRASES:
        flask.abort(
            400,
            f"Give at most {_MAX_PHRASES} phrases of {_MAX_PHRASE_CHARACTERS} letters or fewer, weighted 0 to 5.",
        )
    return weights


def _proposals(captions: Captions) -> Iterable[dict[str, Any]]:
    """Yield the correction rules that the lecture's edits suggest and that nobody has accepted or rejected yet.

    Each comes with examples of what it would change.
    """
    edits, rest = captions.edits, captions.untouched()
    learned = rules_from(edits.training_lines(), rest, least_sightings=1)
    for rule in as_corrected(learned, " ".join(cue.spoken for cue in edits.cues)):
        changed = [(segment, text) for segment in rest.segments if (text := _text_under(segment, rule)) != segment.text]
        if changed and rule not in (*edits.accepted, *edits.rejected):
            examples = [
                {"start": segment.start, "before": segment.text, "after": text}
                for segment, text in changed[:_EXAMPLES_PER_RULE]
            ]
            yield {"rule": str(rule), "lines": len(changed), "examples": examples}


def _text_under(segment: Segment, rule: Rule) -> str:
    return replace(segment, words=tuple(apply_rules(segment.words, [rule]))).text


def blueprint(catalogue: Catalogue) -> flask.Blueprint:
    routes = flask.Blueprint("api", __name__, url_prefix=f"{PREFIX}/<name>")

    @routes.before_request
    def refuse_readers() -> None:
        # Visitors who may not edit cannot even list rules, because rules show the words that corrections have replaced.
        if flask.request.endpoint not in ("api.state", "api.digest"):
            require_editor()

    @routes.get("")
    def state(name: str) -> dict[str, Any]:
        lecture = lecture_or_404(catalogue, name)
        weights = lecture.captions().edits.phrases
        if weights and not flask.g.may_edit:
            # A weighted phrase may be a name that has since been redacted. So visitors who may not edit get only the
            # phrases that are still in the transcript.
            utterances = catalogue.digest(lecture).utterances
            weights = {phrase: weight for phrase, weight in weights.items() if occurrences(key_of(phrase), utterances)}
        return {"weights": weights}

    @routes.post("/digest")
    def digest(name: str) -> dict[str, Any]:
        lecture = lecture_or_404(catalogue, name)
        weights = {phrase: weight for phrase, weight in _weights().items() if weight is not None}
        words = min(field("words", int), _MAX_SUMMARY_WORDS)
        current = catalogue.digest(lecture)
        return {"phrases": phrases_of(current, weights), "summary": interactive_summary(current, weights, words)}

    @routes.put("/weights")
    def save_weights(name: str) -> dict[str, Any]:
        lecture, changes = lecture_or_404(catalogue, name), _weights()
        with changing_corrections(lecture, history_entry()) as edits:
            edits.phrases = {p: weight for p, weight in (edits.phrases | changes).items() if weight is not None}
            if len(edits.phrases) > _MAX_PHRASES:
                flask.abort(400, f"At most {_MAX_PHRASES} phrases can be changed.")
        return {}

    @routes.get("/rules")
    def proposed_rules(name: str) -> list[dict[str, Any]]:
        return list(_proposals(lecture_or_404(catalogue, name).captions()))

    @routes.put("/rule")
    def decide(name: str) -> dict[str, Any]:
        lecture, decision = lecture_or_404(catalogue, name), field("decision", str)
        try:
            rule = Rule.parse(field("rule", str)[:_MAX_RULE_CHARACTERS])
        except ValueError as error:
            flask.abort(400, str(error))
        with changing_corrections(lecture, history_entry()) as edits:
            edits.accepted = [r for r in edits.accepted if r != rule] + [rule] * (decision == "accept")
            edits.rejected = [r for r in edits.rejected if r != rule] + [rule] * (decision == "reject")
        return {}

    return routes
