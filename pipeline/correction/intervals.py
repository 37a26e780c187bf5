"""A set of time intervals that can be searched quickly."""

from bisect import bisect_right
from collections.abc import Iterable

from pipeline.correction.cues import Interval


class Intervals:
    """The union of some intervals. Each includes its start and not its end."""

    def __init__(self, intervals: Iterable[Interval]) -> None:
        self._starts, self._ends = list[float](), list[float]()
        for start, end in sorted(intervals):
            if self._ends and start <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], end)
            elif start < end:
                self._starts.append(start)
                self._ends.append(end)

    def overlaps(self, start: float, end: float) -> bool:
        following = bisect_right(self._ends, start)
        return following < len(self._starts) and self._starts[following] < end

    def within(self, start: float, end: float) -> list[Interval]:
        """Return the parts of the time from `start` to `end` that are in the set, in order."""
        parts, index = [], bisect_right(self._ends, start)
        while index < len(self._starts) and self._starts[index] < end:
            parts.append((max(self._starts[index], start), min(self._ends[index], end)))
            index += 1
        return parts

    def gaps(self, start: float, end: float) -> list[Interval]:
        """Return the parts of the time from `start` to `end` that are not in the set, in order."""
        edges = [start, *(edge for part in self.within(start, end) for edge in part), end]
        return [(first, last) for first, last in zip(edges[::2], edges[1::2], strict=True) if first < last]
