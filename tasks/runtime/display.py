"""Showing a run's progress: as one bar on a terminal, or as a few lines in a log.

Workers may be forked, which is not safe while a thread is drawing. So a separate process draws, and every other process
sends its log records to the drawing process through a pipe.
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

from pipeline.progress import Event, PipeHandler, log, show_progress
from tasks.run import Run

_END = b""  # The message that closes the display.
_MAX_SILENT_SECONDS = 60  # After this long without a line, the log gets a count of the work done.


def _listen(pipe: Connection, other_end: Connection, show: Callable[[Iterator[Event]], None]) -> None:
    """Pass the events from the pipe to `show`. This is the main function of the drawing process."""

    def events() -> Iterator[Event]:
        with suppress(EOFError):
            for message in iter(pipe.recv_bytes, _END):
                yield Event(*json.loads(message))

    # Close this process's copy of the writing end. Reading then ends even if the run is killed, so the display can
    # restore the terminal's cursor.
    other_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    show_progress()
    show(events())


def _write_lines(events: Iterator[Event]) -> None:
    """Log each step once, every ordinary message, and a count of work done whenever the log has long been silent."""
    logged_texts: set[str] = set()
    last_line_time = time.monotonic()
    for event in events:
        is_count_due = event.kind == "count" and time.monotonic() - last_line_time >= _MAX_SILENT_SECONDS
        is_new_step = event.kind == "step" and event.text not in logged_texts
        if is_count_due or is_new_step or (not event.kind and event.level >= logging.INFO):
            log.log(max(event.level, logging.INFO), event.text)
            logged_texts.add(event.text)
            last_line_time = time.monotonic()


def _draw(events: Iterator[Event], total: int, done: int) -> None:
    """Draw a progress bar, with warnings printed above it. Of `total` lectures, `done` were finished before."""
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
        for event in events:
            text = "".join(filter(str.isprintable, event.text)).strip()
            done += event.lectures
            if event.level >= logging.WARNING:
                console.print(text)
            is_status = text and event.kind != "detail" and event.level < logging.WARNING
            display.update(task, advance=event.work or None, done=done, description=text if is_status else None)


@contextmanager
def progress_display(run: Run) -> Iterator[None]:
    """Send the log to the display until the block ends. A run that is verbose, quiet or has no work gets none."""
    if run.verbose or not run.pending or not log.isEnabledFor(logging.INFO):
        yield
        return
    is_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    total = len(run.lectures)
    show = partial(_draw, total=total, done=total - len(run.pending)) if is_terminal else _write_lines
    reading_end, writing_end = multiprocessing.Pipe(duplex=False)
    drawer = multiprocessing.Process(target=_listen, args=(reading_end, writing_end, show), daemon=True)
    drawer.start()
    reading_end.close()
    saved_handlers, saved_level = log.handlers, log.level
    log.handlers = [PipeHandler(writing_end)]
    log.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        log.handlers = saved_handlers
        log.setLevel(saved_level)
        with suppress(BrokenPipeError):
            writing_end.send_bytes(_END)
        writing_end.close()
        drawer.join(timeout=5)
