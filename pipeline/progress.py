"""Progress as whole log lines, which stay readable when several workers share a terminal."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger("wikiscribe")
Item = TypeVar("Item")
_SECONDS_BETWEEN_LINES = 10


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
