"""Times for the words of captions, by forced alignment."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise

import scipy

from pipeline.formats.captions.speech import Cue
from pipeline.language.context import said_together
from pipeline.language.current import as_spoken
from pipeline.language.phones import Pronounce
from pipeline.lexicon.lexicon import term_pronunciations
from pipeline.progress import tracked
from pipeline.recognition.sphinx.forced_alignment import Fit, ForcedAligner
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
    score: float  # Nats a frame, or minus infinity if they could not be aligned at all.

    @property
    def fits(self) -> bool:
        """Tell whether the sound bears the words out."""
        return self.score >= _FITS


def sounds_of(lines: Sequence[Sequence[str]], pronounce: Pronounce) -> dict[str, Sequence[str]]:
    """Return the pronunciations that aligning some lines of written words needs, together or one by one."""
    written = [word for line in lines for word in line]
    sounds = dict(pronounce({part for words in (written, *lines) for parts in spoken_parts(words) for part in parts}))
    with_capitals = {word for word in written if word[1:] != word[1:].lower()}
    for word, ways in term_pronunciations(with_capitals, pronounce).items():
        sounds[word] = list(dict.fromkeys([*sounds.get(word, ()), *ways[:2]]))
    return {word: ways for word, ways in sounds.items() if ways}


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
        return Timed(Word.spread(written, start, end, _UNALIGNED_CONFIDENCE), -math.inf)
    words, time = [], start
    for text, (first, last) in zip(written, pairwise(accumulate(map(len, parts), initial=0)), strict=True):
        own = (fit.times[first][0], fit.times[last - 1][1]) if last > first else (time, time)
        begins, time = (round(min(max(moment, time), end), 2) for moment in own)
        words.append(Word(text, begins, time, _confidence(fit, first, last)))
    return Timed(words, fit.score)


def _confidence(fit: Fit, first: int, last: int) -> float:
    return round(float(scipy.special.expit(min(fit.scores[first:last], default=0) - _DOUBTFUL)), 3)


def timed_cues(aligner: ForcedAligner, cues: Sequence[Cue]) -> tuple[list[Segment], float]:
    """A line for each cue, with its own times; and the share of them that the sound bears out. They come in order.

    Cues that start together, such as two voices of one caption, are said one after the other and share their time.
    """
    groups = [list(group) for _, group in groupby(cues, lambda cue: cue.start)]
    lines, fitting, time = list[Segment](), 0, 0.0
    for group, following in tracked(pairwise([*groups, None]), "cues aligned", len(groups)):
        assert group
        shown_from, shown_until = group[0].start or 0, max(cue.end or 0 for cue in group)
        written, start = [word for cue in group for word in cue.text.split()], max(shown_from, time)
        # A cue may stay on the screen after the next one has come, or the next may come early.
        next_start = following[0].start or 0 if following else 0
        end = max(shown_until, start + 0.01)
        timed = timed_words(aligner, written, start, next_start if start < next_start < end else end, _MARGIN)
        if (
            not timed.fits
            and start < next_start < end
            and (whole := timed_words(aligner, written, start, end, _MARGIN)).fits
        ):
            timed = whole
        for line in _lines(group, timed.words, shown_from, shown_until):
            # Lines are told apart by their starts.
            line_start = max(line.start, round(lines[-1].start + 0.001, 3)) if lines else line.start
            lines.append(replace(line, start=line_start, end=max(line.end, line_start + 0.01)))
        fitting, time = fitting + timed.fits, lines[-1].words[-1].end
    return lines, fitting / len(groups)


def _lines(group: Sequence[Cue], words: Sequence[Word], start: float, end: float) -> Iterator[Segment]:
    shares: list[tuple[Word, ...]] = []
    for first, last in pairwise(accumulate((len(cue.text.split()) for cue in group), initial=0)):
        earliest = shares[-1][-1].end if shares else 0  # A word is known to be a line's by its start.
        starts = [max(word.start, earliest) for word in words[first:last]]
        timed = zip(words[first:last], starts, strict=True)
        shares.append(tuple(replace(word, start=own, end=max(word.end, round(own + 0.01, 2))) for word, own in timed))
    edges = [start, *(share[0].start for share in shares[1:]), end]
    for cue, share, (first_time, last_time) in zip(group, shares, pairwise(edges), strict=True):
        yield Segment(first_time, last_time, share, cue.speaker, is_cue=True)
