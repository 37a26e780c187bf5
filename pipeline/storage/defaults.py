"""The settings that `wikiscribe setup` saves for this user."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs

from pipeline.errors import InputError
from pipeline.settings import parse_values
from pipeline.storage.files import read_json, write_json

_REMEDY = "Correct it, or delete it and run wikiscribe setup again."


def defaults_path() -> Path:
    return platformdirs.user_config_path("wikiscribe") / "defaults.json"


def read_defaults() -> dict[str, Any]:
    """Return the saved settings, parsed and checked. There are none if `setup` has not been run."""
    # Unlike `Path.exists`, this does not raise for a service that may not read its home folder.
    if not os.path.exists(path := defaults_path()):
        return {}
    saved = read_json(path, remedy=_REMEDY).get("settings")
    if not isinstance(saved, dict):
        raise InputError(f"{path} has no object called settings. {_REMEDY}")
    try:
        return parse_values(saved)
    except InputError as error:
        raise InputError(f"In {path}: {error} {_REMEDY}") from error


def write_defaults(settings: Mapping[str, object]) -> None:
    write_json(defaults_path(), {"settings": dict(settings)})
