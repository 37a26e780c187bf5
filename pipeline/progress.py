"""Progress as whole log lines, which stay readable when several workers share a terminal."""

import logging
import time
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TypeVar

log = logging.getLogger("wikiscribe")
Item = TypeVar("Item")
_SECONDS_BETWEEN_LINES = 10


def show_progress(level: int = logging.INFO) -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
        log.addHandler(handler)
        log.propagate = False
    log.setLevel(level)


def advance(work: float, lectures: int = 0) -> None:
    """Tell a terminal's display, if there is one, of work done. A whole lecture's is 1."""
    log.debug("", extra={"advance": (work, lectures)})


def begin(step: str) -> None:
    """Tell the display, if there is one, of a step in a user's words. It names each step once."""
    log.debug(step, extra={"kind": "step"})


def detail(text: str) -> None:
    """A line that only a verbose log keeps."""
    log.info(text, extra={"kind": "detail"})


@cache
def warn_once(message: str) -> None:
    """For what is noticed each time that a file is read."""
    log.warning("Note: %s", message)


@cache
def inform_once(message: str) -> None:
    log.info("%s", message)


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
