"""In place of a line for each stage: one progress display for a terminal, or a few lines for a log.

Workers may be forked, which a drawing thread would not survive. So a process of its own draws, and all log to its pipe.
"""

import json
import logging
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection

from pipeline.progress import PipeHandler, log, show_progress
from tasks.run import Run

_END = b""
_SECONDS_OF_SILENCE = 60  # After them, a log is told how far the work has got.

# The level, the kind, the text, and the work and the lectures that have been done.
Event = tuple[int, str, str, tuple[float, int]]


def _listen(pipe: Connection, other_end: Connection, show: Callable[[Iterator[Event]], None]) -> None:
    def events() -> Iterator[Event]:
        with suppress(EOFError):
            yield from map(json.loads, iter(pipe.recv_bytes, _END))

    other_end.close()  # So that the pipe ends, and the cursor is put back, even if the run is killed.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    show_progress()
    show(events())


def _write_lines(events: Iterator[Event]) -> None:
    told, last = set[str](), time.monotonic()
    for level, kind, text, _ in events:
        is_due = kind == "count" and time.monotonic() - last >= _SECONDS_OF_SILENCE
        if is_due or (kind == "step" and text not in told) or (not kind and level >= logging.INFO):
            log.log(max(level, logging.INFO), text)
            told.add(text)
            last = time.monotonic()


def _draw(events: Iterator[Event], total: int, done: int) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn
    from rich.table import Column

    status = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1))
    count = TextColumn(f"{{task.fields[done]}} of {total} lecture{'s' * (total != 1)}")
    columns = count, BarColumn(20), TimeRemainingColumn(), TextColumn("left"), status
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with Progress(
        *columns, console=console, transient=True, expand=True, speed_estimate_period=3600, refresh_per_second=2
    ) as display:
        task = display.add_task("", total=total - done, done=done)
        for level, kind, text, (work, lectures) in events:
            text, done = "".join(filter(str.isprintable, text)).strip(), done + lectures
            if level >= logging.WARNING:
                console.print(text)
            is_news = text and kind != "detail" and level < logging.WARNING
            display.update(task, advance=work or None, done=done, description=text if is_news else None)


@contextmanager
def progress_display(run: Run) -> Iterator[None]:
    if run.verbose or not run.pending or not log.isEnabledFor(logging.INFO):
        yield
        return
    is_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    total, (reading, writing) = len(run.lectures), multiprocessing.Pipe(duplex=False)
    show = partial(_draw, total=total, done=total - len(run.pending)) if is_terminal else _write_lines
    drawer = multiprocessing.Process(target=_listen, args=(reading, writing, show), daemon=True)
    drawer.start()
    reading.close()
    handlers, level, log.handlers = log.handlers, log.level, [PipeHandler(writing)]
    log.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        log.handlers = handlers
        log.setLevel(level)
        with suppress(BrokenPipeError):
            writing.send_bytes(_END)
        writing.close()
        drawer.join(5)
