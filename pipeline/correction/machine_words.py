"""A lecture's words as the machine has them, and the transcript that results when stored cues replace some.

The machine's words are those that were recognised or supplied as captions, after rules and taught terms. A stored cue
is one that a person has changed or checked. It identifies the words that it replaces by a time interval, so that it
still applies after a rerun. Each word has an anchor, which is one instant at about its middle, and a word belongs to an
interval if its anchor lies in that interval.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, groupby
from typing import NamedTuple

from pipeline.correction.applying import apply_rules
from pipeline.correction.cues import Cue, Interval
from pipeline.correction.rules import Rule
from pipeline.correction.taught import TAUGHT, Place, mend_places
from pipeline.language.current import language
from pipeline.recognition.changes import Change
from pipeline.recognition.line_breaking import Fragment, has_space_between, rejoin_words, split_at_breaks
from pipeline.transcript import Segment, Transcript, Word

TICK = 0.001  # Seconds. This is the least distance between the anchors of two words.


def anchors_of(words: Iterable[Word]) -> list[float]:
    """Return each word's anchor in seconds: its middle, or just after the previous anchor if that is later.

    Recognisers give some words no duration, so middles alone would not tell every word from its neighbours.
    """
    anchors, milliseconds = [], -1
    for word in words:
        milliseconds = max(round(500 * (word.start + word.end)), milliseconds + 1)
        anchors.append(milliseconds / 1000)
    return anchors


class _Run(NamedTuple):
    """Consecutive words of one speaker that belong to one segment of the resulting transcript."""

    position: int  # The index among the machine's words at which the run stands.
    is_machines: bool  # False for the words of a stored cue.
    segment: int | str  # The index of the machine's segment, or the id of a cue that is a segment of its own.
    speaker: str | None
    words: Sequence[Word]


class MachineWords:
    """The recognised or supplied words, after accepted rules and taught terms. No stored cue affects them."""

    def __init__(
        self, unedited: Transcript, rules: Sequence[Rule] = (), mends: Iterable[tuple[Place, str]] = ()
    ) -> None:
        self.unedited = unedited
        after_rules = [replace(s, words=tuple(apply_rules(s.words, rules))) if rules else s for s in unedited.segments]
        self.segments, self._taught_changes = mend_places(after_rules, mends, TAUGHT)
        # Whether each segment is a caption that the user supplied, whose times must be kept.
        self.are_cues = bool(self.segments) and all(segment.is_cue for segment in self.segments)
        words_by_segment = [split_at_breaks(segment.words) for segment in self.segments]
        self._words = [word for words in words_by_segment for word in words]
        self._segment_indices = [index for index, words in enumerate(words_by_segment) for _ in words]
        self._anchors = anchors_of(self._words)
        self._segment_starts = [segment.start for segment in self.segments]
        self._last_assembled: dict[float, Segment] = {}  # The latest assembled segment for each start time.

    def _indices_in(self, interval: Interval) -> range:
        """Return the indices of the words whose anchors are in an interval."""
        return range(bisect_left(self._anchors, interval[0]), bisect_left(self._anchors, interval[1]))

    def words_in(self, interval: Interval) -> tuple[Word, ...]:
        indices = self._indices_in(interval)
        words = self._words[indices.start : indices.stop]
        return tuple(words if language().has_spaces else rejoin_words(words))

    def segments_in(self, interval: Interval) -> list[Segment]:
        """Return the segment of each word in an interval."""
        return [self.segments[self._segment_indices[number]] for number in self._indices_in(interval)]

    def interval_of(self, start: float, end: float) -> Interval:
        """Return the interval that holds the words between two times.

        If the times are exactly those of a supplied caption, the interval holds only that caption's words, even if
        other captions overlap it.
        """
        number = bisect_left(self._segment_starts, start)
        is_a_cue = self.are_cues and [(s.start, s.end) for s in self.segments[number : number + 1]] == [(start, end)]
        first, stop = (bisect_left(self._segment_indices, n) for n in (number, number + 1))
        if not is_a_cue or first == stop:
            return start, end
        earliest = self._anchors[first - 1] + TICK if first else 0
        latest = self._anchors[stop] if stop < len(self._anchors) else float("inf")
        return max(min(start, self._anchors[first]), earliest), min(max(end, self._anchors[stop - 1] + TICK), latest)

    def agrees_with(self, cue: Cue) -> bool:
        """Tell whether a cue leaves the transcript as the machine has it, as a cue that was only confirmed does."""
        indices = self._indices_in(cue.replaces)
        if not indices:
            return not cue.words
        segments = [self.segments[number] for number in set(self._segment_indices[indices.start : indices.stop])]
        if self.are_cues and any((segment.start, segment.end) != (cue.start, cue.end) for segment in segments):
            return False
        return all(segment.speaker == cue.speaker for segment in segments) and self.words_in(cue.replaces) == cue.words

    def taught_changes(self, cues: Sequence[Cue]) -> list[Change]:
        """Return the changes that taught terms make, except those that one of the cues has overwritten."""

        def is_overruled(change: Change) -> bool:
            time = (change.start + change.end) / 2
            return any(cue.replaces[0] <= time < cue.replaces[1] and change.new not in cue.spoken for cue in cues)

        return [change for change in self._taught_changes if not is_overruled(change)]

    def transcript(self, cues: Iterable[Cue]) -> Transcript:
        """Return the transcript in which `cues` replace the machine's words, keeping the machine's segments."""
        return self._assembled(list(cues), self.are_cues)

    def lines_apart(self, cues: Iterable[Cue]) -> Transcript:
        """Return the same words as `transcript`, with each of the cues as a segment of its own."""
        return self._assembled(list(cues), True)

    def untouched(self, cues: Iterable[Cue]) -> Transcript:
        """Return the words that no cue replaces. A segment is cut in two where a cue replaces its middle."""
        return Transcript.of(self._segment(run.segment, [run], False, False) for run in self._machine_runs(cues))

    def _machine_runs(self, cues: Iterable[Cue]) -> Iterator[_Run]:
        """Yield the runs of the machine's words that no cue replaces."""
        replaced = sorted((indices.start, indices.stop) for indices in (self._indices_in(c.replaces) for c in cues))
        first = 0
        for end, resumed in [*replaced, (len(self._words), len(self._words))]:
            while first < end:
                number = self._segment_indices[first]
                stop = min(bisect_right(self._segment_indices, number), end)
                yield _Run(first, True, number, self.segments[number].speaker, self._words[first:stop])
                first = stop
            first = max(first, resumed)

    def _runs_of(self, cue: Cue, position: int, cues_are_segments: bool) -> Iterator[_Run]:
        """Yield a cue's words as runs.

        Each word joins the segment of the machine's word at the same time. With `cues_are_segments`, or if the cue lies
        outside every segment, the cue is a segment of its own.
        """
        indices, middle = self._indices_in(cue.replaces), (cue.start + cue.end) / 2

        def segment_of(word: Word) -> int | str:
            if cues_are_segments:
                return cue.id
            if not indices:
                number = bisect_right(self._segment_starts, middle) - 1
                return number if number >= 0 and middle < self.segments[number].end else cue.id
            following = bisect_left(indices, (word.start + word.end) / 2, key=lambda n: self._words[n].start)
            return self._segment_indices[indices[max(following - 1, 0)]]

        for segment, words in groupby(cue.words, segment_of):
            yield _Run(position, False, segment, cue.speaker, list(words))

    def _assembled(self, cues: Sequence[Cue], cues_are_segments: bool) -> Transcript:
        """Merge the words of the cues with the machine's remaining words, and group them into segments."""
        cues = sorted(cues, key=lambda cue: cue.start)
        # The transcript has the cues in the order in which they are shown, even if one has been moved past the words
        # that another replaces.
        positions = accumulate((self._indices_in(cue.replaces).start for cue in cues), max)
        runs = [
            run
            for cue, place in zip(cues, positions, strict=True)
            for run in self._runs_of(cue, place, cues_are_segments)
        ]
        runs = sorted([*runs, *self._machine_runs(cues)], key=lambda run: (run.position, run.is_machines))
        groups = [(key[0], list(group)) for key, group in groupby(runs, lambda run: (run.segment, run.speaker))]
        by_id, segments = {cue.id: cue for cue in cues}, list[Segment]()
        for place, (number, group) in enumerate(groups):
            if isinstance(number, str):
                cue = by_id[number]
                segment = Segment(cue.start, cue.end, tuple(group[0].words), cue.speaker, self.are_cues)
            else:
                # If a segment is split, its first part keeps the original start and its last part the original end,
                # which may include silence.
                is_first = not cues_are_segments and (not place or groups[place - 1][0] != number)
                is_last = not cues_are_segments and (place + 1 == len(groups) or groups[place + 1][0] != number)
                segment = self._segment(number, group, is_first, is_last)
            if segments and segment.start < segments[-1].start and not self.are_cues:
                segment = replace(segment, start=segments[-1].start, end=max(segment.end, segments[-1].start))
            segments.append(self._reused(segment))
        return Transcript.of(segments)

    def _reused(self, segment: Segment) -> Segment:
        """Return an equal segment from an earlier assembly if there is one, to reuse the text that it has cached."""
        earlier = self._last_assembled.get(segment.start)
        if earlier is None or earlier != segment:
            self._last_assembled[segment.start] = earlier = segment
        return earlier

    def _segment(self, number: int | str, runs: Sequence[_Run], is_first: bool, is_last: bool) -> Segment:
        """Return the machine's segment at index `number`, holding only the words of `runs`.

        `is_first` and `is_last` say whether it keeps the original segment's start and end.
        """
        assert isinstance(number, int)
        original = self.segments[number]
        first, stop = bisect_left(self._segment_indices, number), bisect_right(self._segment_indices, number)
        if len(runs) == 1 and runs[0].speaker == original.speaker and runs[0].words == self._words[first:stop]:
            return original
        words = _words_of(runs)
        start = min(original.start, words[0].start) if is_first else words[0].start
        end = max(original.end, words[-1].end) if is_last else words[-1].end
        return Segment(start, end, tuple(words), runs[0].speaker, original.is_cue)


def _words_of(runs: Iterable[_Run]) -> list[Word]:
    """Return the words of some runs. In a language without spaces, rejoin a phrase that a cue's edge has cut."""
    words: list[Word] = []
    for run in runs:
        first, before = run.words[0], words[-1].word if words else ""
        continues_phrase = before[-1:].isalnum() and not has_space_between(before, first.word)
        words += [Fragment(**vars(first)) if continues_phrase else first, *run.words[1:]]
    return rejoin_words(words)
