"""Reading what a page's script has sent."""

from collections.abc import Callable
from typing import Any

import flask

from pipeline.errors import InputError


def field(name: str, kind: Any) -> Any:
    try:
        body = flask.request.get_json()
    except RecursionError:
        body = None
    if not isinstance(body, dict) or not isinstance(body.get(name), kind):
        flask.abort(400, f"The request needs a valid {name}.")
    return body.get(name)


def or_refusal(action: Callable[[], Any]) -> Any:
    """What is wrong with the request is its sender's to know."""
    try:
        return action()
    except InputError as error:
        flask.abort(400, str(error))
