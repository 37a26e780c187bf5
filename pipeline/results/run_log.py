"""The log that every run in a folder of results appends to: runs.log."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.correction.storage import lock_of
from pipeline.errors import WikiscribeError
from pipeline.progress import log, warn_once
from pipeline.results.run_record import now

FILE_NAME = "runs.log"
_HEADING = b"# Wikiscribe's runs in this folder. Lines are only ever added.\n"


def append(out: Path, lines: Iterable[str]) -> None:
    """Append lines to the log, each with the current time. A user's own file of that name is left alone."""
    path, time = out / FILE_NAME, now()
    text = "".join(f"{time}  {' '.join(line.split())}\n" for line in lines)
    with lock_of(path), path.open("a+b") as file:
        file.seek(0)
        start = file.read(len(_HEADING))
        if start in (b"", _HEADING):
            file.write((b"" if start else _HEADING) + text.encode(errors="replace"))
        else:
            warn_once(f"{path} was not written by Wikiscribe, so this run is not logged. Move it away.")


@contextmanager
def logging_failure(out: Path) -> Iterator[list[str]]:
    """Yield a list that collects this process's warnings. If the block fails, log them and the cause.

    Nothing is written if `out` has no log yet, so that a refused command leaves no files behind.
    """
    notes: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno == logging.WARNING:
            notes.append(record.getMessage())
        return True

    log.addFilter(collect)
    try:
        yield notes
    except (Exception, KeyboardInterrupt) as error:
        cause = "it was interrupted" if isinstance(error, KeyboardInterrupt) else repr(error)
        with suppress(OSError):
            if (out / FILE_NAME).is_file():
                append(out, [*notes, f"The run stopped: {error if isinstance(error, WikiscribeError) else cause}"])
        raise
    finally:
        log.removeFilter(collect)
