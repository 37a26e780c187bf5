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
    if not os.path.exists(path := defaults_path()):  # Also for a service whose home is closed to it.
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
