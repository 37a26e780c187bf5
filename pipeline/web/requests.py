"""Reading what a page's script has sent."""

import json
from collections.abc import Callable
from typing import Any

import flask

from pipeline.correction.history import Entry
from pipeline.errors import InputError


def field(name: str, kind: Any) -> Any:
    """Return a field of the request's JSON body, or answer with status 400 if it is not of the type `kind`."""
    try:
        body = flask.request.get_json()
    except RecursionError:
        body = None
    if not isinstance(body, dict) or not isinstance(body.get(name), kind):
        flask.abort(400, f"The request needs a valid {name}.")
    return body.get(name)


def or_refusal(action: Callable[[], Any]) -> Any:
    """Return the action's result. If it raises InputError, answer with status 400 and the error's message."""
    try:
        return action()
    except InputError as error:
        flask.abort(400, str(error))


def history_entry() -> Entry | None:
    """Return a row for the course's history of changes that describes this request, or None if nobody is logged in."""
    request = flask.request
    if not flask.g.user:
        return None
    details = {name: value for name, value in request.get_json().items() if name not in ("token", "known")}
    lecture, action = (request.view_args or {}).get("name", ""), request.path.rpartition("/")[2]
    return Entry(flask.g.user, lecture, action, json.dumps(details, ensure_ascii=False))
