"""The corrected lines of format versions 1 to 3, and their migration to cues.

A line has no times for its words, so migrating it needs the transcript that it corrects.
"""

import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from statistics import mode
from typing import Any

from pipeline.correction.cues import Cue, match_word_times
from pipeline.correction.intervals import Intervals
from pipeline.correction.machine_cues import MIN_CUE_SECONDS, cue_id
from pipeline.correction.machine_words import MachineWords
from pipeline.correction.word_timing import with_estimated_times
from pipeline.formats.captions.given_layout import GivenLayout
from pipeline.formats.captions.notes import without_notes
from pipeline.recognition.line_breaking import fits, rejoin_words, words_of, wrap_text
from pipeline.recognition.subtitles import (
    LINGER_SECONDS,
    MAX_SPEECH_SECONDS,
    MIN_SHOWN_SECONDS,
    CaptionLimits,
    Subtitle,
    divide_within,
)
from pipeline.transcript import Word

_ALWAYS_STORED = "start", "end", "recognised", "text"


@dataclass(frozen=True)
class EditedLine:
    """A line that a person reworded or confirmed. It replaces whatever was recognised in its time."""

    start: float
    end: float
    recognised: str
    text: str
    # Sound notes such as "[laughter]", each with the number of words before it.
    sounds: tuple[tuple[int, str], ...] = ()
    is_confirmed: bool = False  # Whether the person found it right as it was.
    by: str | None = None  # The user who saved it, if a log-in proxy named one.

    @property
    def spoken(self) -> str:
        return self.text

    def moved(self, start: float, end: float) -> "EditedLine":
        return replace(self, start=start, end=end)

    def stored(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value or name in _ALWAYS_STORED}

    @property
    def json_line(self) -> str:
        return json.dumps(self.stored(), ensure_ascii=False)

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "EditedLine":
        sounds = tuple((int(place), str(note)) for place, note in stored.get("sounds", ()))
        times, texts = (float(stored["start"]), float(stored["end"])), (stored["recognised"], stored["text"])
        return cls(*times, *texts, sounds, bool(stored.get("is_confirmed")), stored.get("by"))


def as_cues(
    lines: Iterable[EditedLine], machine: MachineWords, limits: CaptionLimits, layout: GivenLayout | None
) -> list[Cue]:
    """Return checked cues with the words, sound notes and authors of the lines.

    A long line becomes several cues. `layout` is that of the caption file which the user supplied, if there is one.
    """
    cues: list[Cue] = []
    for line in sorted(lines, key=lambda line: line.start):
        # Lines that were made on different transcripts may overlap.
        start = max(line.start, cues[-1].end if cues and not machine.are_cues else 0)
        line_cue = _as_one_cue(line, start, max(line.end, start + MIN_CUE_SECONDS), machine, limits)
        cues += [line_cue] if machine.are_cues or not line_cue.words else _fit_to_show(line_cue, machine, limits)
    return _among_given_cues(cues, machine, limits, layout) if machine.are_cues else cues


def _timed(text: str, old: Sequence[Word], start: float, end: float) -> list[Word]:
    """Return the words of a text, timed by the `old` words that they match, and otherwise by estimate."""
    return with_estimated_times(text.split(), match_word_times(old, text.split()), (start, end), Intervals(()))


def _as_one_cue(line: EditedLine, start: float, end: float, machine: MachineWords, limits: CaptionLimits) -> Cue:
    """Return a line as a single checked cue, however long it is."""
    interval = machine.interval_of(line.start, line.end)
    words, speakers = machine.words_in(interval), [segment.speaker for segment in machine.segments_in(interval)]
    if [word.word for word in words] != (texts := line.text.split()):
        words = tuple(replace(word, confidence=1.0) for word in _timed(line.text, words, start, end))
    for place, note in reversed(line.sounds):
        texts.insert(place, note)
    speaker, text = mode(speakers) if speakers else None, wrap_text(" ".join(texts), limits.line_length)
    cue = Cue(cue_id("v", start), start, end, text, words, speaker, interval, line.recognised)
    return replace(cue, is_checked=True, is_confirmed=line.is_confirmed, by=line.by)


def _fit_to_show(line_cue: Cue, machine: MachineWords, limits: CaptionLimits) -> list[Cue]:
    """Divide a migrated line into cues within the caption limits.

    A line ran from one pause to the next, so it could be far too long for one cue.
    """
    first, last = line_cue.words[0].start, line_cue.words[-1].end
    end = round(
        min(line_cue.end, max(last + LINGER_SECONDS, first + MIN_SHOWN_SECONDS, line_cue.start + MIN_SHOWN_SECONDS)), 3
    )
    line_cue = replace(line_cue, start=round(max(line_cue.start, min(first, end - MIN_SHOWN_SECONDS)), 3), end=end)
    if fits(line_cue.text, limits.line_length) and line_cue.end - line_cue.start <= MAX_SPEECH_SECONDS + LINGER_SECONDS:
        return [line_cue]
    recognised = _timed(line_cue.recognised, machine.words_in(line_cue.replaces), line_cue.start, line_cue.end)
    return _divided(line_cue, divide_within(line_cue.shown_words(), line_cue.start, line_cue.end, limits), recognised)


def _among_given_cues(
    cues: Sequence[Cue], machine: MachineWords, limits: CaptionLimits, layout: GivenLayout | None
) -> list[Cue]:
    """Return a cue for each supplied caption that the migrated lines touch.

    A line that was made on an earlier, recognised transcript may span several captions.
    """
    captions = machine.segments
    replaced = Intervals(cue.replaces for cue in cues)
    index_by_times = {(caption.start, caption.end): index for index, caption in enumerate(captions)}
    starts = [caption.start for caption in captions]
    # For the index of each caption: the corrected words that fall in it, and the line that they came from.
    corrected_words: dict[int, list[Word]] = defaultdict(list)
    origins: dict[int, Cue] = {}
    for cue in cues:
        for caption in machine.segments_in(cue.replaces):
            origins[index_by_times[caption.start, caption.end]] = cue
        for word in cue.shown_words():
            index_by_word = max(bisect_right(starts, (word.start + word.end) / 2) - 1, 0)
            index = index_by_times.get((cue.start, cue.end), index_by_word)
            corrected_words[index].append(word)
            origins[index] = cue
    result = []
    for index, origin in sorted(origins.items()):
        caption = captions[index]
        start, end = caption.start, caption.end
        interval = machine.interval_of(start, end)
        uncorrected = [word for gap in replaced.gaps(*interval) for word in machine.words_in(gap)]
        words = corrected_words[index]
        if uncorrected:
            words = sorted([*uncorrected, *words], key=lambda word: word.start)
        texts = [word.word for word in words]
        # A line stored no line breaks, so the cue keeps those of the supplied file.
        text = (texts and layout and layout.text_of(start, texts)) or wrap_text(" ".join(texts), limits.line_length)
        cue = replace(
            origin, id=cue_id("v", start), start=start, end=end, text=text, speaker=caption.speaker, replaces=interval
        )
        if (origin.start, origin.end) != (start, end):
            spoken = replace(cue, words=tuple(words)).timed(without_notes(" ".join(texts)).split())
            cue = replace(cue, words=tuple(spoken), recognised=caption.text, is_checked=not uncorrected)
        result.append(cue)
    return result


def _divided(line_cue: Cue, subtitles: list[Subtitle], recognised: list[Word]) -> list[Cue]:
    """Return a cue for each of the subtitles that a line was divided into.

    The interval that the line replaces, and its `recognised` words, are divided among the cues by time.
    """
    inner_edges = (
        min(max(subtitle.words[0].start, line_cue.replaces[0]), line_cue.replaces[1]) for subtitle in subtitles[1:]
    )
    edges, cues = [line_cue.replaces[0], *inner_edges, line_cue.replaces[1]], []
    for number, subtitle in enumerate(subtitles):
        is_last = number + 1 == len(subtitles)
        count = len(recognised) if is_last else sum((w.start + w.end) / 2 < edges[number + 1] for w in recognised)
        shown = replace(line_cue, start=subtitle.start, end=subtitle.end, words=tuple(rejoin_words(subtitle.words)))
        cues.append(
            replace(
                shown,
                id=f"{line_cue.id}-{number}",
                text=subtitle.text,
                words=tuple(shown.timed(words_of(without_notes(subtitle.text)))),
                replaces=(edges[number], edges[number + 1]),
                recognised=" ".join(word.word for word in recognised[:count]),
            )
        )
        recognised = recognised[count:]
    return cues
