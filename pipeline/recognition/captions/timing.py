"""Finding the times of the words of captions, by forced alignment with pocketsphinx."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise, zip_longest

import scipy

from pipeline.formats.captions.speech import Cue
from pipeline.language.context import said_together
from pipeline.language.current import as_spoken
from pipeline.language.phones import Pronounce
from pipeline.lexicon.lexicon import term_pronunciations
from pipeline.progress import tracked
from pipeline.recognition.sphinx.forced_alignment import Fit, ForcedAligner
from pipeline.transcript import Segment, Word

_CUE_MARGIN_SECONDS = 0.3  # The aligner also hears this much on each side of a cue, whose times are seldom exact.
_MAX_ALIGNED_SECONDS = 60.0
# Alignment scores are in nats per frame. The right words score about -2.2, even with an accent, and the words of
# another recording about -4.5.
_MIN_FITTING_SCORE = -3.6
_EVEN_ODDS_SCORE = -6.0  # A word with this score gets a confidence of 0.5.
_UNALIGNED_CONFIDENCE = 0.7


@dataclass(frozen=True)
class AlignedText:
    """Written words with their times, and how well they align with the sound."""

    words: list[Word]
    score: float  # In nats per frame, or minus infinity if the words could not be aligned at all.

    @property
    def fits(self) -> bool:
        """Tell whether the words align well enough to have been said there."""
        return self.score >= _MIN_FITTING_SCORE


def sounds_of(lines: Sequence[Sequence[str]], pronounce: Pronounce) -> dict[str, Sequence[str]]:
    """Return the pronunciations that are needed to align some lines of written words, as one text or line by line."""
    written = [word for line in lines for word in line]
    spoken = {part for words in (written, *lines) for parts in spoken_parts(words) for part in parts}
    pronunciations = dict(pronounce(spoken))
    # A word with inner capitals may be said letter by letter or in parts, which its lower-case form does not show.
    with_inner_capitals = {word for word in written if word[1:] != word[1:].lower()}
    for word, from_shape in term_pronunciations(with_inner_capitals, pronounce).items():
        pronunciations[word] = list(dict.fromkeys([*pronunciations.get(word, ()), *from_shape[:2]]))
    return {word: entries for word, entries in pronunciations.items() if entries}


def spoken_parts(written: Sequence[str]) -> list[list[str]]:
    """Return the normalised words of each written word.

    Some words are said differently together, such as "$3 million". The spoken words of such a group are divided evenly
    among its written words.
    """
    parts = [list(as_spoken(word)) for word in written]
    for first, end, group_words in said_together(written, as_spoken):
        cuts = [len(group_words) * index // (end - first) for index in range(end - first + 1)]
        parts[first:end] = [group_words[start:stop] for start, stop in pairwise(cuts)]
    return parts


def timed_words(
    aligner: ForcedAligner, written: Sequence[str], start: float, end: float, margin: float = 0
) -> AlignedText:
    """Align written words with the sound from `start` to `end`, in seconds.

    The aligner also hears `margin` seconds on each side, but the times stay inside the range. Words that cannot be
    aligned share the range in proportion to their lengths.
    """
    parts = spoken_parts(written)
    fit = None
    if end - start <= _MAX_ALIGNED_SECONDS:
        fit = aligner.fit([part for word_parts in parts for part in word_parts], start - margin, end + margin)
    if not fit:
        return AlignedText(Word.spread(written, start, end, _UNALIGNED_CONFIDENCE), -math.inf)
    words, previous_end = [], start
    part_ranges = pairwise(accumulate(map(len, parts), initial=0))
    for text, (first_part, end_part) in zip(written, part_ranges, strict=True):
        if end_part > first_part:
            aligned_times = fit.times[first_part][0], fit.times[end_part - 1][1]
        else:  # The word has no spoken form. A dash is an example.
            aligned_times = previous_end, previous_end
        word_start, word_end = [round(min(max(time, previous_end), end), 2) for time in aligned_times]
        words.append(Word(text, word_start, word_end, _confidence(fit, first_part, end_part)))
        previous_end = word_end
    return AlignedText(words, fit.score)


def _confidence(fit: Fit, first_part: int, end_part: int) -> float:
    """Return a confidence from 0 to 1 for a written word, from the score of its worst part."""
    worst_score = min(fit.scores[first_part:end_part], default=0)
    return round(float(scipy.special.expit(worst_score - _EVEN_ODDS_SCORE)), 3)


def timed_cues(aligner: ForcedAligner, cues: Sequence[Cue]) -> tuple[list[Segment], float]:
    """Align the words of cues, which must be in order. Return a line for each cue, and the share of cues that fit well.

    Cues that start together, such as two voices in one caption, are taken to be said one after the other. They are
    aligned and counted as one group.
    """
    groups = [list(group) for _, group in groupby(cues, lambda cue: cue.start)]
    lines: list[Segment] = []
    fitting_groups, previous_word_end = 0, 0.0
    for group, next_group in tracked(zip_longest(groups, groups[1:]), "cues aligned", len(groups)):
        shown_from, shown_until = group[0].start or 0, max(cue.end or 0 for cue in group)
        written = [word for cue in group for word in cue.text.split()]
        start = max(shown_from, previous_word_end)
        next_start = (next_group[0].start or 0) if next_group else 0
        timed = _timed_despite_overlap(aligner, written, start, max(shown_until, start + 0.01), next_start)
        for line in _split_by_cue(group, timed.words, shown_from, shown_until):
            # A transcript orders its lines by their starts, so each starts a little after the one before.
            line_start = max(line.start, round(lines[-1].start + 0.001, 3)) if lines else line.start
            lines.append(replace(line, start=line_start, end=max(line.end, line_start + 0.01)))
        fitting_groups += timed.fits
        previous_word_end = lines[-1].words[-1].end
    return lines, fitting_groups / len(groups)


def _timed_despite_overlap(
    aligner: ForcedAligner, written: Sequence[str], start: float, end: float, next_start: float
) -> AlignedText:
    """Align a cue's words, allowing for the next cue to start, at `next_start`, before this cue's `end`.

    Usually such a cue only stays on screen after its words have been said, so they are first aligned before
    `next_start`. If they do not fit there but do fit in the cue's whole time, it is the next cue that came early.
    """
    if not start < next_start < end:
        return timed_words(aligner, written, start, end, _CUE_MARGIN_SECONDS)
    before_next = timed_words(aligner, written, start, next_start, _CUE_MARGIN_SECONDS)
    if before_next.fits:
        return before_next
    in_whole_time = timed_words(aligner, written, start, end, _CUE_MARGIN_SECONDS)
    return in_whole_time if in_whole_time.fits else before_next


def _split_by_cue(group: Sequence[Cue], words: Sequence[Word], start: float, end: float) -> Iterator[Segment]:
    """Yield a line for each cue of a group, dividing the group's timed words and its time on screen between them."""
    words_by_cue: list[tuple[Word, ...]] = []
    for first, stop in pairwise(accumulate((len(cue.text.split()) for cue in group), initial=0)):
        # Words are later assigned to lines by their start times, so no word may start before the last word of the
        # previous cue has ended.
        earliest = words_by_cue[-1][-1].end if words_by_cue else 0
        cue_words = []
        for word in words[first:stop]:
            word_start = max(word.start, earliest)
            cue_words.append(replace(word, start=word_start, end=max(word.end, round(word_start + 0.01, 2))))
        words_by_cue.append(tuple(cue_words))
    boundaries = [start, *(line_words[0].start for line_words in words_by_cue[1:]), end]
    for cue, line_words, (line_start, line_end) in zip(group, words_by_cue, pairwise(boundaries), strict=True):
        yield Segment(line_start, line_end, line_words, cue.speaker, is_cue=True)
