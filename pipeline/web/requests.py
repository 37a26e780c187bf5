"""Reading what a page's script has sent."""

from typing import Any

import flask


def field(name: str, kind: Any) -> Any:
    try:
        body = flask.request.get_json()
    except RecursionError:
        body = None
    if not isinstance(body, dict) or not isinstance(body.get(name), kind):
        flask.abort(400, f"The request needs a valid {name}.")
    return body.get(name)
