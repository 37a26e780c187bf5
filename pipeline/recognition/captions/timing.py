"""Times for the words of captions, by forced alignment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from scipy.special import expit

from pipeline.formats.captions.cue import Cue
from pipeline.progress import tracked
from pipeline.recognition.sphinx.forced import Fit, ForcedAligner
from pipeline.text.context import said_together
from pipeline.text.own_terms import as_spoken
from pipeline.transcript import Segment, Word

_MARGIN = 0.3  # Seconds. A cue's times are seldom exact.
_LONGEST = 60.0  # Seconds that are aligned at once.
# Nats a frame. Right words score about -2.2, even with an accent, and those of another recording about -4.5.
_FITS = -3.6
_DOUBTFUL = -6.0
_UNALIGNED_CONFIDENCE = 0.7


@dataclass(frozen=True)
class Timed:
    words: list[Word]
    fits: bool  # Whether the sound bears them out.


def spoken_parts(written: Sequence[str]) -> list[list[str]]:
    """The spoken words of each written one. Those that are said together share theirs out."""
    parts = [list(as_spoken(word)) for word in written]
    for first, end, said in said_together(written, as_spoken):
        cuts = [len(said) * number // (end - first) for number in range(end - first + 1)]
        parts[first:end] = [said[a:b] for a, b in pairwise(cuts)]
    return parts


def timed_words(aligner: ForcedAligner, written: Sequence[str], start: float, end: float, margin: float = 0) -> Timed:
    """They stay between `start` and `end`. If they cannot be aligned, they share that time evenly."""
    parts = spoken_parts(written)
    fit = (
        aligner.fit([p for own in parts for p in own], start - margin, end + margin)
        if end - start <= _LONGEST
        else None
    )
    if not fit:
        return Timed(Word.spread(written, start, end, _UNALIGNED_CONFIDENCE), False)
    words, time = [], start
    for text, (first, last) in zip(written, pairwise(accumulate(map(len, parts), initial=0)), strict=True):
        own = (fit.times[first][0], fit.times[last - 1][1]) if last > first else (time, time)
        begins, time = (round(min(max(moment, time), end), 2) for moment in own)
        words.append(Word(text, begins, time, _confidence(fit, first, last)))
    return Timed(words, fit.score >= _FITS)


def _confidence(fit: Fit, first: int, last: int) -> float:
    return round(float(expit(min(fit.scores[first:last], default=0) - _DOUBTFUL)), 3)


def timed_cues(aligner: ForcedAligner, cues: Sequence[Cue]) -> tuple[list[Segment], float]:
    """A line for each cue, with the cue's own times; and the share of them that the sound bears out."""
    ordered = sorted(cues, key=lambda cue: cue.start or 0)
    lines, fitting, time = list[Segment](), 0, 0.0
    for cue, following in tracked(pairwise([*ordered, None]), "cues aligned", len(ordered)):
        assert cue and cue.start is not None and cue.end is not None
        # A cue may stay on the screen after the next one has come.
        next_start = following.start if following and following.start else cue.end
        start = max(cue.start, time)
        end = max(next_start if start < next_start < cue.end else cue.end, start + 0.01)
        timed = timed_words(aligner, cue.text.split(), start, end, _MARGIN)
        # Lines are told apart by their starts, and words by theirs.
        line_start = max(cue.start, lines[-1].start + 0.001) if lines else cue.start
        words = [replace(word, end=max(word.end, round(word.start + 0.01, 2))) for word in timed.words]
        lines.append(Segment(line_start, max(cue.end, line_start + 0.01), tuple(words), cue.speaker, is_cue=True))
        fitting, time = fitting + timed.fits, words[-1].end
    return lines, fitting / len(lines)
