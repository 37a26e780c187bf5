"""A lecture as lines that are short enough to hear and correct at one go: a sentence, a part of one, or a cue."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from pipeline.correction.edits import EditedLine, Edits, within
from pipeline.language.current import ends_sentence
from pipeline.recognition.subtitles import cost_of_break, pause_gain, strands_a_mark
from pipeline.results.folder import LectureFolder, as_shown
from pipeline.transcript import Segment, Word

_SHORTEST, _LONGEST = 1.5, 5.0  # Seconds.
_IMBALANCE_COST = 2.0  # Of a cut at the very end of a sentence, against one in its middle.


@dataclass(frozen=True)
class Line:
    shown: Segment
    edit: EditedLine | None  # If a person has corrected or confirmed it.


def short_lines(lecture: LectureFolder, edits: Edits) -> list[Line]:
    """The cuts come from the text as it was recognised, so that an edit moves no other line."""
    recognised = as_shown(lecture.path, lecture.unedited().segments, Edits())
    cuts = sorted(cut for segment in recognised for cut in cuts_of(segment.words))
    edited, lines = {line.start: line for line in edits.lines}, []
    for segment in lecture.shown(edits):
        if segment.start in edited or segment.is_cue:
            lines.append(Line(segment, edited.get(segment.start)))
        else:
            lines += [Line(part, None) for part in divided(segment, cuts)]
    return lines


def divided(segment: Segment, cuts: Sequence[float]) -> Iterator[Segment]:
    inner = cuts[bisect_right(cuts, segment.start) : bisect_left(cuts, segment.end)]
    parts = (within(segment, start, end) for start, end in pairwise([segment.start, *inner, segment.end]))
    return (part for part in parts if part.words)


def cuts_of(words: Sequence[Word]) -> list[float]:
    """Times between words. Every sentence gets one, and a long sentence more."""
    places = [count for count in range(1, len(words)) if _can_cut(words, count)]
    if stops := [count for count in places if ends_sentence(words[count - 1].word)]:
        count = stops[len(stops) // 2]
    elif places and words[-1].end - words[0].start > _LONGEST:
        count = min(places, key=lambda count: _cost(words, count))
    else:
        return []
    return [*cuts_of(words[:count]), _between(words[count - 1], words[count]), *cuts_of(words[count:])]


def _between(before: Word, after: Word) -> float:
    return round((before.end + after.start) / 2, 2)


def _can_cut(words: Sequence[Word], count: int) -> bool:
    before, after = words[count - 1], words[count]
    cut = _between(before, after)
    parts_words = (before.start + before.end) / 2 < cut <= (after.start + after.end) / 2
    is_long_enough = min(cut - words[0].start, words[-1].end - cut) >= _SHORTEST
    return parts_words and is_long_enough and not strands_a_mark(before.word, after.word)


def _cost(words: Sequence[Word], count: int) -> float:
    before, after = words[count - 1], words[count]
    gain = pause_gain(before, after)
    return cost_of_break(before.word, after.word) - gain + _IMBALANCE_COST * abs(2 * count / len(words) - 1)


def text_between(lines: Sequence[Segment], start: float, end: float) -> str:
    """What an edit of that time would replace. Given cues may overlap, so one with these very times stands alone."""
    own = [line for line in lines if (line.start, line.end) == (start, end)] or lines
    return " ".join(word.word for line in own for word in within(line, start, end).words)
