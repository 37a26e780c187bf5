"""The page on which terms are reviewed and taught, and the JSON that its script exchanges.

To teach a term is to give its right spelling, so that its misheard mentions are mended throughout the course.
"""

import math
from dataclasses import asdict
from typing import Any

import flask

from pipeline.correction.taught import Place, read_taught, teaching
from pipeline.language.phones import Pronounce
from pipeline.review.questions import Mention, questions
from pipeline.review.teaching import Course, checked_spelling
from pipeline.review.term_detection import MIN_PROBABILITY_TO_MEND
from pipeline.web.access import require_editor
from pipeline.web.api import PREFIX
from pipeline.web.catalogue import Catalogue
from pipeline.web.requests import field, history_entry, or_refusal

_API = f"{PREFIX}/.terms"  # No lecture's id starts with a dot.
_MAX_QUESTIONS = 20


def _places(name: str) -> list[Place]:
    """Return the list of places in a field of the request, or answer with status 400."""
    try:
        places = [
            Place(str(p["lecture"]), float(p["start"]), float(p["end"]), str(p["heard"])) for p in field(name, list)
        ]
    except (KeyError, TypeError, ValueError, OverflowError):
        flask.abort(400, f"The request needs valid {name}.")
    return [place for place in places if math.isfinite(place.start + place.end)]


def blueprint(catalogue: Catalogue, pronounce: Pronounce) -> flask.Blueprint:
    routes = flask.Blueprint("review", __name__)

    routes.before_request(require_editor)

    def course() -> Course:
        return Course(catalogue.out, pronounce)

    @routes.get("/terms")
    def page() -> str:
        return flask.render_template("terms.html")

    @routes.get(_API)
    def state() -> dict[str, Any]:
        taught, lectures = read_taught(course().out), catalogue.lectures()
        return {
            "titles": {lecture.id: lecture.title for lecture in lectures},
            "languages": {
                lecture.id: {"lang": lecture.language.code, "dir": lecture.language.direction} for lecture in lectures
            },
            "taught": [{"spelling": term.spelling, "mends": len(term.mends)} for term in reversed(taught.terms)],
            "dismissed": taught.dismissed[::-1],
        }

    @routes.get(f"{_API}/questions")
    def listed() -> list[dict[str, Any]]:
        return [asdict(question) for question in questions(catalogue.out, pronounce, _MAX_QUESTIONS)]

    @routes.post(f"{_API}/proposal")
    def proposal() -> dict[str, Any]:
        spelling, lecture, seconds = field("spelling", str), field("lecture", str | None), field("at", int | float)
        if not 0 <= seconds < 1e6:
            flask.abort(400, "The request needs a valid time.")
        proposed = or_refusal(lambda: course().propose(spelling, lecture, seconds))
        places = [
            {**asdict(Mention.of(span, probability)), "sure": probability >= MIN_PROBABILITY_TO_MEND}
            for span, probability in proposed.places
        ]
        return {
            "spelling": proposed.spelling,
            "examples": [asdict(proposed.example)] if proposed.example else [],
            "places": places,
        }

    @routes.put(f"{_API}/term")
    def teach() -> dict[str, Any]:
        spelling, example = field("spelling", str), next(iter(_places("examples")), None)
        or_refusal(lambda: course().accept(spelling, example, _places("mends"), _places("refused"), history_entry()))
        return {}

    @routes.put(f"{_API}/undo")
    def undo() -> dict[str, Any]:
        or_refusal(lambda: course().undo(field("spelling", str), history_entry()))
        return {}

    @routes.put(f"{_API}/dismissed")
    def dismiss() -> dict[str, Any]:
        text, is_right = or_refusal(lambda: checked_spelling(field("text", str))), field("is_right", bool)
        with teaching(course().out, history_entry()) as taught:
            taught.dismissed = [other for other in taught.dismissed if other != text] + [text] * is_right
        return {}

    return routes
