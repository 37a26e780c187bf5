"""The `wikiscribe` command. Each command imports what it needs, so that all start quickly."""

import argparse
import configparser
import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version

from pipeline.errors import WikiscribeError
from tasks.cli import results, teaching, transcribing, transcripts


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "wikiscribe", description="Transcribe lectures, getting their rare words right.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"wikiscribe {version('wikiscribe')}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def add(run: Callable[[argparse.Namespace], int]) -> argparse.ArgumentParser:
        command = commands.add_parser(run.__name__, help=run.__doc__, description=run.__doc__, allow_abbrev=False)
        command.set_defaults(run=run)
        return command

    for module in (transcribing, transcripts, results, teaching):
        module.register(add)
    arguments = parser.parse_args(argv)
    return guarded(lambda: arguments.run(arguments))


def guarded(command: Callable[[], int]) -> int:
    """Turn the failures that a user can act on into a message and an exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        status = command()
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except WikiscribeError as error:
        print(f"Error: {error}", file=sys.stderr)
    except configparser.Error as error:
        print(f"Error in luigi.cfg: {error}\nCorrect that line, and write % as %%.", file=sys.stderr)
    except OSError as error:
        print(f"Error: {error}. Check the path, its permissions and the free space.", file=sys.stderr)
    except KeyboardInterrupt:
        print("Interrupted. Run the same command to carry on.", file=sys.stderr)
        return 130
    return 1
