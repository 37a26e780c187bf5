"""One progress display for a terminal, in place of a line for each stage.

Workers are forked, which a drawing thread would not survive. So a process of its own draws, and all log to its pipe.
"""

import json
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pipeline.progress import log

_LONGEST_TEXT = 600  # Characters. A write of under 4 kB is never mixed with another's.
_END = b"null\n"


class _PipeHandler(logging.Handler):
    def __init__(self, pipe: int) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        event = record.levelno, record.getMessage()[:_LONGEST_TEXT], getattr(record, "advance", (0, 0))
        with suppress(BrokenPipeError):
            os.write(self._pipe, f"{json.dumps(event)}\n".encode())


def _draw(pipe: int, other_end: int, total: int, done: int) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn
    from rich.table import Column

    os.close(other_end)  # So that the pipe ends, and the cursor is put back, even if the run is killed.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    status = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1))
    count = TextColumn(f"{{task.fields[done]}} of {total} lecture{'s' * (total != 1)}")
    columns = count, BarColumn(20), TimeRemainingColumn(), TextColumn("left"), status
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with Progress(
        *columns, console=console, transient=True, expand=True, speed_estimate_period=3600, refresh_per_second=2
    ) as display:
        task = display.add_task("", total=total - done, done=done)
        for line in os.fdopen(pipe, "rb"):
            if line == _END:
                break
            level, text, (work, lectures) = json.loads(line)
            text, done = "".join(filter(str.isprintable, text)).strip(), done + lectures
            if level >= logging.WARNING:
                console.print(text)
            display.update(task, advance=work or None, done=done, description=text if level == logging.INFO else None)


@contextmanager
def progress_display(total: int, done: int) -> Iterator[None]:
    """Of so many lectures. A log that is not a terminal keeps its plain lines."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb" or not log.isEnabledFor(logging.INFO):
        yield
        return
    reading, writing = os.pipe()
    drawer = multiprocessing.get_context("fork").Process(
        target=_draw, args=(reading, writing, total, done), daemon=True
    )
    drawer.start()
    os.close(reading)
    handlers, level, log.handlers = log.handlers, log.level, [_PipeHandler(writing)]
    log.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        log.handlers = handlers
        log.setLevel(level)
        with suppress(BrokenPipeError):
            os.write(writing, _END)
        os.close(writing)
        drawer.join(5)
