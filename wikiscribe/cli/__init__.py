"""The `wikiscribe` command, a thin layer over the Python interface and the library.

Each module has a `register` function that declares its commands. A command is a function, whose name and docstring are
the command's name and help. Slow imports are made inside those functions, so that all commands start quickly.
"""

import argparse
from collections.abc import Callable, Sequence
from importlib.metadata import version

from tasks.runtime.exit_status import guarded
from wikiscribe.cli import publishing, results, setting_up, teaching, transcribing, transcripts


def main(argv: Sequence[str] | None = None) -> int:
    arguments = command_line().parse_args(argv)
    return guarded(lambda: arguments.run(arguments))


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "wikiscribe", description="Transcribe lectures, getting their rare words right.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"wikiscribe {version('wikiscribe')}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def add(run: Callable[[argparse.Namespace], int]) -> argparse.ArgumentParser:
        command = commands.add_parser(run.__name__, help=run.__doc__, description=run.__doc__, allow_abbrev=False)
        command.set_defaults(run=run)
        return command

    for module in (setting_up, transcribing, transcripts, results, teaching, publishing):
        module.register(add)
    return parser
