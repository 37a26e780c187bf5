"""Reporting progress as whole log lines, which stay readable when several workers share a terminal."""

import json
import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import NamedTuple, TypeVar

log = logging.getLogger("wikiscribe")
Item = TypeVar("Item")
_SECONDS_BETWEEN_LINES = 10
_MAX_EVENT_CHARACTERS = 600  # A pipe never interleaves a write of under 4 kB with another process's writes.

_said: set[str] = set()  # The messages that `warn_once` and `inform_once` have already logged.


def show_progress(level: int = logging.INFO) -> None:
    """Write log records of `level` and above to standard error."""
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
        log.addHandler(handler)
        log.propagate = False
    log.setLevel(level)


class Event(NamedTuple):
    """A log record as the progress display receives it."""

    level: int
    kind: str  # "step", "detail", "count", or "" for an ordinary message.
    text: str
    work: float  # The work that has just been done, as a fraction of one lecture's work.
    lectures: int  # The number of lectures that have just been finished.


class PipeHandler(logging.Handler):
    """A log handler that sends each record to the process of the progress display, as an `Event` in JSON."""

    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self.pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()[:_MAX_EVENT_CHARACTERS]
        kind = getattr(record, "kind", "count" if text.startswith(" ") else "")  # `Progress` indents its lines.
        work, lectures = getattr(record, "advance", (0, 0))
        event = Event(record.levelno, kind, text, work, lectures)
        with suppress(BrokenPipeError):
            self.pipe.send_bytes(json.dumps(event, ensure_ascii=False).encode(errors="surrogatepass"))


@dataclass(frozen=True)
class LogState:
    """The logging state that a parent passes to a child process, since a spawned child does not inherit it."""

    level: int
    pipe: Connection | None
    logged_once: frozenset[str]

    @classmethod
    def of_this_process(cls) -> "LogState":
        pipe = next((handler.pipe for handler in log.handlers if isinstance(handler, PipeHandler)), None)
        return cls(log.getEffectiveLevel(), pipe, frozenset(_said))

    def resume(self) -> None:
        if self.pipe:
            log.handlers, log.propagate = [PipeHandler(self.pipe)], False
        show_progress(self.level)
        _said.update(self.logged_once)


def advance(work: float, lectures: int = 0) -> None:
    """Report work just done to the progress display, if there is one.

    `work` is a fraction of one lecture's work, and `lectures` is how many lectures have just been finished.
    """
    log.debug("", extra={"advance": (work, lectures)})


def begin(step: str) -> None:
    """Tell the display, if there is one, that a step has begun. The display names each step once."""
    log.debug(step, extra={"kind": "step"})


def detail(text: str) -> None:
    """Log a line that only a verbose run shows."""
    log.info(text, extra={"kind": "detail"})


def warn_once(message: str) -> None:
    """Log a warning, unless this process has logged it before, as happens when a file is read several times."""
    _log_once(logging.WARNING, f"Note: {message}")


def inform_once(message: str) -> None:
    _log_once(logging.INFO, message)


def _log_once(level: int, message: str) -> None:
    if message not in _said:
        _said.add(message)
        log.log(level, "%s", message)


class Progress:
    """A counter for long work, which logs a line at most every ten seconds."""

    def __init__(self, label: str, total: int | None = None) -> None:
        self._label = label
        self._total = total
        self._last_line_time = time.monotonic()

    def update(self, done: int) -> None:
        if time.monotonic() - self._last_line_time >= _SECONDS_BETWEEN_LINES:
            self._last_line_time = time.monotonic()
            log.info("  %s: %s%s", self._label, f"{done:,}", f" of {self._total:,}" if self._total else "")


def tracked(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, and log from time to time how many are done."""
    progress = Progress(label, total)
    for done, item in enumerate(items, 1):
        yield item
        progress.update(done)
