"""Progress as whole log lines, which stay readable when several workers share a terminal."""

import json
import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import TypeVar

log = logging.getLogger("wikiscribe")
Item = TypeVar("Item")
_SECONDS_BETWEEN_LINES = 10
_LONGEST_TEXT = 600  # Characters. A write of under 4 kB is never mixed with another's.

_said: set[str] = set()


def show_progress(level: int = logging.INFO) -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
        log.addHandler(handler)
        log.propagate = False
    log.setLevel(level)


class PipeHandler(logging.Handler):
    """Sends each record to the display, as JSON: the level, the kind, the text, and the work and lectures done."""

    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self.pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()[:_LONGEST_TEXT]
        kind = getattr(record, "kind", "count" if text.startswith(" ") else "")  # Work in progress is indented.
        event = record.levelno, kind, text, getattr(record, "advance", (0, 0))
        with suppress(BrokenPipeError):
            self.pipe.send_bytes(json.dumps(event).encode())


@dataclass(frozen=True)
class LogState:
    """What a process needs to go on with its parent's log, if it was spawned and so inherited nothing."""

    level: int
    pipe: Connection | None
    said: frozenset[str]

    @classmethod
    def of_this_process(cls) -> "LogState":
        pipe = next((handler.pipe for handler in log.handlers if isinstance(handler, PipeHandler)), None)
        return cls(log.getEffectiveLevel(), pipe, frozenset(_said))

    def resume(self) -> None:
        if self.pipe:
            log.handlers, log.propagate = [PipeHandler(self.pipe)], False
        show_progress(self.level)
        _said.update(self.said)


def advance(work: float, lectures: int = 0) -> None:
    """Tell a terminal's display, if there is one, of work done. A whole lecture's is 1."""
    log.debug("", extra={"advance": (work, lectures)})


def begin(step: str) -> None:
    """Tell the display, if there is one, of a step in a user's words. It names each step once."""
    log.debug(step, extra={"kind": "step"})


def detail(text: str) -> None:
    """A line that only a verbose log keeps."""
    log.info(text, extra={"kind": "detail"})


def warn_once(message: str) -> None:
    """For what is noticed each time that a file is read."""
    _say_once(logging.WARNING, f"Note: {message}")


def inform_once(message: str) -> None:
    _say_once(logging.INFO, message)


def _say_once(level: int, message: str) -> None:
    if message not in _said:
        _said.add(message)
        log.log(level, "%s", message)


class Progress:
    def __init__(self, label: str, total: int | None = None) -> None:
        self._label = label
        self._total = total
        self._last_line = time.monotonic()

    def update(self, done: int) -> None:
        if time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            log.info("  %s: %s%s", self._label, f"{done:,}", f" of {self._total:,}" if self._total else "")


def tracked(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    progress = Progress(label, total)
    for done, item in enumerate(items, 1):
        yield item
        progress.update(done)
