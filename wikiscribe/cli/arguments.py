"""Argument types and options that several commands share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.progress import show_progress
from pipeline.settings import RUN_OPTIONS, Settings
from pipeline.systems import SELECTABLE
from wikiscribe.reading import with_configured

if TYPE_CHECKING:
    from pipeline.lexicon.pronouncer import Pronouncer

AddCommand = Callable[[Callable[[argparse.Namespace], int]], argparse.ArgumentParser]


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name, value


def add_settings(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a setting; docs/reference.md lists them",
    )


def add_options(command: argparse.ArgumentParser, *names: str) -> None:
    """None has a default here, since one that is not given comes from the settings."""
    for name in names:
        option = RUN_OPTIONS[name]
        how: dict[str, Any] = {"action": "store_true", "default": None}
        if option.kind is not bool:
            kind = positive if option.kind is int else Path if option.is_path else str
            how = {"action": "append" if option.kind is list else "store", "type": kind, "metavar": option.value_name}
            how["choices"] = list(SELECTABLE) if name == "preset" else None
        default = f" (default: {option.default})" if option.default and option.kind is not bool else ""
        command.add_argument(f"--{name.replace('_', '-')}", help=option.meaning + default, **how)


def settings_of(arguments: argparse.Namespace) -> Settings:
    return with_configured(dict(arguments.set))


def pronouncer_of(arguments: argparse.Namespace) -> "Pronouncer":
    from pipeline.lexicon.pronouncer import Pronouncer

    show_progress()
    return Pronouncer(settings_of(arguments).cache_folder())
