"""Argument types and options that several commands share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.progress import show_progress
from pipeline.settings import RUN_OPTIONS, Settings
from pipeline.systems import SELECTABLE
from wikiscribe.reading import with_configured

if TYPE_CHECKING:
    from pipeline.lexicon.pronouncer import Pronouncer

AddCommand = Callable[[Callable[[argparse.Namespace], int]], argparse.ArgumentParser]


def positive(text: str) -> int:
    """Parse an argument that must be a whole number above zero."""
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def _name_and_value(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name, value


def add_settings(command: argparse.ArgumentParser) -> None:
    """Give a command the flag --set."""
    command.add_argument(
        "--set",
        type=_name_and_value,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a setting; docs/reference.md lists them",
    )


def add_options(command: argparse.ArgumentParser, *names: str) -> None:
    """Give a command a flag for each named option. Each defaults to None, so that the settings can supply it."""
    for name in names:
        option = RUN_OPTIONS[name]
        flag = f"--{name.replace('_', '-')}"
        if option.kind is bool:
            command.add_argument(flag, action="store_true", default=None, help=option.meaning)
            continue
        command.add_argument(
            flag,
            action="append" if option.kind is list else "store",
            type=positive if option.kind is int else Path if option.is_path else str,
            choices=list(SELECTABLE) if name == "preset" else None,
            metavar=option.value_name,
            help=f"{option.meaning} (default: {option.default})" if option.default else option.meaning,
        )


def settings_of(arguments: argparse.Namespace) -> Settings:
    """Return the settings of --set, together with those of luigi.cfg and the saved defaults."""
    return with_configured(dict(arguments.set))


def pronouncer_of(arguments: argparse.Namespace) -> "Pronouncer":
    from pipeline.lexicon.pronouncer import Pronouncer

    show_progress()
    return Pronouncer(settings_of(arguments).cache_folder())
