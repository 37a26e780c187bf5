"""Argument types and options that several commands share."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING

from pipeline.progress import show_progress
from pipeline.settings import Settings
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
        help="change a setting; docs/settings.md lists them",
    )


def add_workers(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--workers",
        type=positive,
        metavar="N",
        help="how many processes work at once (default: up to 4, as the cores and the memory allow)",
    )


def settings_of(arguments: argparse.Namespace) -> Settings:
    return with_configured(dict(arguments.set))


def pronouncer_of(arguments: argparse.Namespace) -> "Pronouncer":
    from pipeline.lexicon.pronouncer import Pronouncer

    show_progress()
    return Pronouncer(settings_of(arguments).cache_folder())
