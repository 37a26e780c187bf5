"""A lecture's cues as the machine makes them, and the cues that result when stored cues replace some of them.

Each of the machine's cues has an interval (`Cue.replaces`) that holds the anchors of its words and of no others.
machine_words.py explains anchors.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from pipeline.correction.cues import Cue, Interval
from pipeline.correction.intervals import Intervals
from pipeline.correction.machine_words import TICK, MachineWords, anchors_of
from pipeline.formats.captions.given import GivenCaptions, with_sounds
from pipeline.formats.captions.given_layout import GivenLayout
from pipeline.recognition.line_breaking import fits, join_words, lines_of, split_at_breaks, wrap_text
from pipeline.recognition.readable import Readable
from pipeline.recognition.subtitles import CaptionLimits, Subtitle, divide, divide_within
from pipeline.transcript import Segment, Transcript, Word

MIN_CUE_SECONDS = 0.01


def cue_id(kind: str, seconds: float) -> str:
    """Return the id of a cue that no person made. It comes from a time, so it is the same at every reading.

    `kind` is "m" for the machine's cue, "s" for a supplied caption that is only a sound note, "g" for speech with no
    text, "r" for a redaction, and "v" for a line of an earlier format version. Ids of a person's new cues start with
    "c", and those of cues that were moved to another recording with "x".
    """
    return f"{kind}{round(1000 * seconds)}"


class MachineCues:
    """The cues of a lecture that nobody has edited.

    The words are divided into cues as they were recognised, before rules and taught terms. So a change to one cue's
    words never moves another cue.
    """

    def __init__(
        self,
        words: MachineWords,
        limits: CaptionLimits,
        readable: Readable | None = None,
        supplied: GivenCaptions | None = None,
    ) -> None:
        self.words, self.limits, self._readable, self._supplied = words, limits, readable, supplied
        self.layout = GivenLayout(supplied) if supplied and supplied.format else None
        subtitles = self._supplied_subtitles() if words.are_cues else self._generated_subtitles()
        self._shown_words = [word for subtitle in subtitles for word in subtitle.words]
        self._anchors = anchors_of(self._shown_words)
        self.cues = list(map(self._cue, subtitles, _intervals_of(subtitles)))
        if self.layout:
            self.cues = sorted([*self.cues, *self._sound_cues(self.layout)], key=lambda cue: cue.replaces)
        self._starts = [cue.replaces[0] for cue in self.cues]
        self._ends = [cue.replaces[1] for cue in self.cues]

    def _supplied_subtitles(self) -> list[Subtitle]:
        """Return a subtitle for each of the captions that the user supplied."""

        def text_of(line: Segment) -> str:
            supplied_text = self.layout and self.layout.text_of(line.start, [word.word for word in line.words])
            # A lecture from an earlier release has the times of its supplied captions, but not their file.
            return supplied_text or wrap_text(line.text, self.limits.line_length)

        lines = (line for line in self.words.segments if line.words)
        return [Subtitle(s.start, s.end, text_of(s), s.speaker, tuple(split_at_breaks(s.words))) for s in lines]

    def _sound_cues(self, layout: GivenLayout) -> Iterator[Cue]:
        """Yield the supplied captions that hold only a sound note, except those that start during speech."""
        speech = Intervals(cue.replaces for cue in self.cues)
        for start, (end, text) in layout.sound_captions.items():
            if not speech.overlaps(start, start + TICK) and start < end:
                yield Cue(cue_id("s", start), start, end, text, (), None, (start, start + TICK), "")

    def _as_shown(self, segments: Sequence[Segment]) -> Transcript:
        """Return segments as viewers read them: with capitals and punctuation, and any supplied sound notes."""
        lines = Transcript.of(self._readable.laid_over(segments) if self._readable else segments)
        return with_sounds(lines.segments, self._supplied.sounds) if self._supplied else lines

    def _generated_subtitles(self) -> list[Subtitle]:
        """Divide the recognised words into subtitles, and then fill each with the words as they are now."""
        subtitles = divide(self._as_shown(self.words.unedited.segments), self.limits)
        if tuple(self.words.segments) == self.words.unedited.segments:
            return subtitles
        words = [word for line in self._as_shown(self.words.segments).segments for word in split_at_breaks(line.words)]
        anchors = anchors_of(words)
        cuts = [0, *(bisect_left(anchors, start) for start, _ in _intervals_of(subtitles)[1:]), len(words)]
        pairs = zip(subtitles, pairwise(cuts), strict=True)
        return [new for old, (first, end) in pairs for new in self._reworded(old, tuple(words[first:end]))]

    def _reworded(self, subtitle: Subtitle, words: tuple[Word, ...]) -> list[Subtitle]:
        """Return the subtitle with new `words`, in a list: empty if no word is left, and divided if they do not fit."""
        if not words or words == subtitle.words:
            return [subtitle] if words else []
        text = "\n".join(lines_of(words, self.limits.line_length))
        if fits(text, self.limits.line_length):
            return [replace(subtitle, text=text, words=words)]
        parts = divide_within(words, subtitle.start, subtitle.end, self.limits)
        return [replace(part, speaker=subtitle.speaker) for part in parts]

    def _cue(self, subtitle: Subtitle, interval: Interval) -> Cue:
        words = self.words.words_in(interval)
        return Cue(
            id=cue_id("m", interval[0]),
            start=subtitle.start,
            end=subtitle.end,
            text=subtitle.text,
            words=words,
            speaker=subtitle.speaker,
            replaces=interval,
            recognised=" ".join(word.word for word in words),
        )

    def cues_in(self, interval: Interval) -> list[Cue]:
        """Return the machine's cues that have a word in an interval, and the sound cues that lie in it."""
        first, end = interval
        overlapping = self.cues[bisect_right(self._ends, first) : bisect_left(self._starts, end)] if first < end else []
        return [cue for cue in overlapping if not cue.words or self._shown_in(_intersection(cue.replaces, interval))]

    def _shown_in(self, interval: Interval) -> list[Word]:
        return self._shown_words[bisect_left(self._anchors, interval[0]) : bisect_left(self._anchors, interval[1])]

    def text_in(self, interval: Interval) -> str:
        """Return the machine's text for a cue that replaces an interval."""
        texts = [self._text_of_part(cue, _intersection(cue.replaces, interval)) for cue in self.cues_in(interval)]
        return texts[0] if len(texts) == 1 else wrap_text("\n".join(texts), self.limits.line_length)

    def _text_of_part(self, cue: Cue, part: Interval) -> str:
        shown = self._shown_in(part)
        is_whole = len(shown) == len(self._shown_in(cue.replaces))
        return cue.text if is_whole else wrap_text(join_words(shown), self.limits.line_length)

    def under(self, stored: Sequence[Cue]) -> list[Cue]:
        """Return the stored cues that have text, and the machine's cues that they do not replace, in order of time."""
        cues = [cue for cue in stored if cue.text]
        replaced = Intervals(cue.replaces for cue in stored)
        # Supplied captions may overlap each other, so none of them gives up its time on screen to a stored cue.
        occupied = Intervals(() if self.words.are_cues else ((cue.start, cue.end) for cue in cues))
        # Nearly every stored cue replaces exactly one of the machine's cues, and a set finds those cues quickly.
        wholly_replaced = {cue.replaces for cue in stored}
        for cue in (cue for cue in self.cues if cue.replaces not in wholly_replaced):
            if not replaced.overlaps(*cue.replaces) and not occupied.overlaps(cue.start, cue.end):
                cues.append(cue)
            else:
                cues += filter(None, (self._remainder(cue, part, occupied) for part in replaced.gaps(*cue.replaces)))
        return sorted(cues, key=lambda cue: cue.start)

    def _remainder(self, cue: Cue, part: Interval, occupied: Intervals) -> Cue | None:
        """Return a cue for the `part` of a machine's cue that no stored cue replaces, or None if it cannot be shown.

        The new cue avoids the `occupied` times, when stored cues are on screen. A machine's cue is only partly replaced
        when, for example, a rerun has divided the words into cues differently.
        """
        if not (shown := self._shown_in(part)):
            return None
        start = cue.start if part[0] == cue.replaces[0] else max(cue.start, part[0])
        end = cue.end if part[1] == cue.replaces[1] else min(cue.end, part[1])
        speech_start, speech_end = shown[0].start, shown[-1].end
        gaps = [gap for gap in occupied.gaps(start, end) if gap[1] - gap[0] >= MIN_CUE_SECONDS]
        if not gaps:  # Stored cues are on screen for all of this time.
            return None
        # Choose the gap that covers most of the speech.
        start, end = max(gaps, key=lambda gap: min(gap[1], speech_end) - max(gap[0], speech_start))
        return self._cue(Subtitle(start, end, self._text_of_part(cue, part), cue.speaker), part)


def _intersection(first: Interval, second: Interval) -> Interval:
    return max(first[0], second[0]), min(first[1], second[1])


def _intervals_of(subtitles: Sequence[Subtitle]) -> list[Interval]:
    """Return for each subtitle an interval that holds the anchors of its words, and those of no others."""
    anchors = anchors_of(word for subtitle in subtitles for word in subtitle.words)
    starts, last_anchors, first = [], list[float](), 0
    for subtitle in subtitles:
        earliest = round(last_anchors[-1] + TICK, 3) if last_anchors else 0
        starts.append(min(max(round(subtitle.words[0].start, 3), earliest), anchors[first]))
        first += len(subtitle.words)
        last_anchors.append(anchors[first - 1])
    return [
        (start, min(round(max(subtitle.words[-1].end, last_anchor + TICK), 3), following))
        for subtitle, start, last_anchor, following in zip(
            subtitles, starts, last_anchors, [*starts[1:], float("inf")], strict=False
        )
    ]
