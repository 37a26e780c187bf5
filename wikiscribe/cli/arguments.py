"""Argument types and options that several commands share."""

import argparse
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from pipeline.progress import show_progress
from pipeline.settings import Settings
from tasks.luigi_import import import_luigi

if TYPE_CHECKING:
    from pipeline.lexicon.pronouncer import Pronouncer

AddCommand = Callable[[Callable[[argparse.Namespace], int]], argparse.ArgumentParser]
_MAX_DEFAULT_WORKERS = 4  # Each may need 2 GB while a model is built.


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
        "--set", type=_setting, action="append", default=[], metavar="NAME=VALUE", help="see docs/settings.md"
    )


def settings_of(arguments: argparse.Namespace) -> Settings:
    import_luigi()
    from tasks.configuration import configured_settings

    return Settings.parse({**configured_settings(), **dict(arguments.set)})


def pronouncer_of(arguments: argparse.Namespace) -> "Pronouncer":
    from pipeline.lexicon.pronouncer import Pronouncer

    show_progress()
    return Pronouncer(settings_of(arguments).cache_folder())


def default_workers() -> int:
    return min(len(os.sched_getaffinity(0)), _MAX_DEFAULT_WORKERS)
