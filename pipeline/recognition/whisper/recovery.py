"""Recovering speech that Whisper skipped, at a small part of the cost of a window.

A gap is speech that the text does not account for. Most gaps are long hesitations, but some are lost sentences. Each
is cut out with a few words on either side. The short excerpts of several windows are packed into one window, which is
decoded once. Where that gives more words, they are spliced into the first text. Times are frames of 10 ms.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import SAMPLE_RATE
from pipeline.audio.pauses import quietest
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.model import Aligned, Whisper
from pipeline.recognition.whisper.readings import Reading, bare, mean_log_prob, read, with_closing_of

_ROUNDS = 3  # A window that has gained words is searched for gaps again, up to so many times in all.
_CONTEXT_WORDS = 2  # On each side of a gap. They show where the recovered words belong.
_ANCHOR_REACH = 4  # How many words from an excerpt's edge its context may be found.
_EDGE_REACH = 20  # Frames by which an excerpt's edge may move, to fall between two words.
_FEWEST_RECOVERED = 3  # Words. Two readings of the same speech may differ by fewer.

_BYTES_PER_FRAME = 2 * SAMPLE_RATE // FRAME_RATE
_SILENCE_BETWEEN = 50
_LONGEST_PACK = 2500  # Whisper often leaves out the last words of a full window.
# Whisper seldom skips what a window starts with, so a longer excerpt, which is surely speech, gets a window of its own.
_LONGEST_PACKED = 800
_LONGEST_CLIP = 1500  # A longer excerpt is divided, or Whisper would hear the same sound and skip it again.

_FAINT = 8.0  # Decibels under the window's speech.
# The least mean log probability of recovered words, in nats. Whisper invents text for a distant murmur.
_LEAST_SURE, _LEAST_SURE_IF_FAINT = -1.6, -1.0
_LARGEST_DROP = 0.5  # In a bad recording Whisper is sure of nothing, so this far under the first reading will do too.


@dataclass(frozen=True)
class Excerpt:
    """A gap in one of the readings, with its context."""

    reading: int
    gap_words: range  # The words of the first text that took the gap's time. It is empty for a gap at the end.
    words: range  # The same with the context.
    frames: range


@dataclass(frozen=True)
class _Clip:
    """An excerpt, or a part of a long one."""

    excerpt: Excerpt
    samples: bytes

    @property
    def frames(self) -> int:
        return len(self.samples) // _BYTES_PER_FRAME


def recover(whisper: Whisper, readings: Sequence[Reading]) -> list[Reading]:
    """Return the readings with the words that Whisper skipped in them."""
    result, to_search = list(readings), list(range(len(readings)))
    for _ in range(_ROUNDS):
        excerpts = [excerpt for number in to_search for excerpt in excerpts_of(result[number], number)]
        heard = _hear(whisper, [clip for excerpt in excerpts for clip in _clips(excerpt, result[excerpt.reading])])
        texts = {number: result[number].texts for number in to_search}
        for excerpt in reversed(excerpts):  # From the end, so that the earlier excerpts' word numbers stay valid.
            if _is_credible(heard[excerpt], excerpt, result[excerpt.reading]):
                texts[excerpt.reading] = spliced(texts[excerpt.reading], excerpt, [w.text for w in heard[excerpt]])
        to_search = [number for number in to_search if texts[number] != result[number].texts]
        for number in to_search:
            sound = result[number].sound
            result[number] = Reading(sound, whisper.align(sound.encoded, texts[number], len(sound.levels)))
    return result


def excerpts_of(reading: Reading, number: int) -> list[Excerpt]:
    """Return an excerpt for each gap, in order. Gaps that are close enough to share context make one excerpt."""
    words, excerpts = reading.words, list[Excerpt]()
    for gap_start, gap_end in sorted(_gaps(reading)):
        first = sum(word.end <= gap_start for word in words)
        end = max(first, sum(word.start < gap_end for word in words))
        if excerpts and first - excerpts[-1].gap_words.stop < 2 * _ANCHOR_REACH:
            earlier = excerpts.pop().gap_words
            first, end = earlier.start, max(end, earlier.stop)
        context = range(max(first - _CONTEXT_WORDS, 0), min(end + _CONTEXT_WORDS, len(words)))
        levels = reading.sound.levels
        start = _quiet_frame(levels, words[context.start].start, _EDGE_REACH) if context.start else 0
        is_at_end = context.stop == len(words)
        stop = len(levels) if is_at_end else _quiet_frame(levels, words[context.stop].start, _EDGE_REACH)
        excerpts.append(Excerpt(number, range(first, end), context, range(start, stop)))
    return excerpts


def _gaps(reading: Reading) -> Iterator[coverage.Span]:
    unexplained = reading.sound.voiced.copy()
    while gap := coverage.uncovered(reading.words, unexplained):
        unexplained[slice(*gap)] = False
        yield gap


def _quiet_frame(levels: np.ndarray, near: int, reach: int) -> int:
    near = min(near, len(levels) - 1)
    return quietest(levels, max(near - reach, 0), min(near + reach, len(levels)))


def _clips(excerpt: Excerpt, reading: Reading) -> list[_Clip]:
    frames, sound = excerpt.frames, reading.sound
    count = math.ceil(len(frames) / _LONGEST_CLIP)
    length = len(frames) // count
    cuts = [_quiet_frame(sound.levels, frames[number * length], length // 4) for number in range(1, count)]
    edges = pairwise([frames.start, *cuts, frames.stop])
    return [_Clip(excerpt, sound.samples[start * _BYTES_PER_FRAME : end * _BYTES_PER_FRAME]) for start, end in edges]


def _packs(clips: Sequence[_Clip]) -> list[list[_Clip]]:
    alone = [[clip] for clip in clips if len(clip.excerpt.frames) > _LONGEST_PACKED]
    packed: list[list[_Clip]] = []
    for clip in (clip for clip in clips if len(clip.excerpt.frames) <= _LONGEST_PACKED):
        if not packed or sum(other.frames + _SILENCE_BETWEEN for other in packed[-1]) + clip.frames > _LONGEST_PACK:
            packed.append([])
        packed[-1].append(clip)
    return [*alone, *packed]


def _hear(whisper: Whisper, clips: Sequence[_Clip]) -> dict[Excerpt, list[Aligned]]:
    """Decode the clips, and return the words of each excerpt."""
    heard: dict[Excerpt, list[Aligned]] = {clip.excerpt: [] for clip in clips}
    for pack in _packs(clips):
        samples = bytes(_SILENCE_BETWEEN * _BYTES_PER_FRAME).join(clip.samples for clip in pack)
        words = read(whisper, [whisper.encode(samples)], [len(samples) // _BYTES_PER_FRAME])[0]
        later_starts = list(accumulate(clip.frames + _SILENCE_BETWEEN for clip in pack[:-1]))
        for word in words:
            # A word's start includes the pause before it, so its end says better which clip it is in.
            heard[pack[sum(start < word.letters_end for start in later_starts)].excerpt].append(word)
    return heard


def _is_credible(words: Sequence[Aligned], excerpt: Excerpt, first: Reading) -> bool:
    if not words or coverage.is_crammed(words):
        return False
    levels, gap = first.sound.levels, excerpt.gap_words
    gap_start = first.words[gap.start - 1].end if gap.start else 0
    gap_end = first.words[gap.stop].start if gap.stop < len(first.words) else len(levels)
    is_faint = _loudness(levels[gap_start : gap_end + 1]) < _loudness(levels) - _FAINT
    least = min(_LEAST_SURE_IF_FAINT if is_faint else _LEAST_SURE, mean_log_prob(first.words) - _LARGEST_DROP)
    return mean_log_prob(words) > least


def _loudness(levels: np.ndarray) -> float:
    """Return the level of the vowels, in decibels."""
    return float(np.percentile(levels, 90))


def spliced(text: Sequence[str], excerpt: Excerpt, heard: Sequence[str]) -> list[str]:
    """Return the text with the words that were heard in an excerpt, or unchanged if they are not clearly more.

    An excerpt's edges may cut through words, so the new words are joined on where they agree with the context.
    """
    gap = excerpt.gap_words
    before, after, new = list(text[: gap.start]), list(text[gap.stop :]), list(heard)
    if anchor := _anchor(before[::-1], new):
        from_gap, position = anchor
        before, new = before[: len(before) - from_gap], new[position:]
        # A text that stops early ends with a false full stop, so the new reading's punctuation is taken.
        before[-1] = with_closing_of(before[-1], new[0])
        new = new[1:]
    else:
        before = before[: excerpt.words.start]
    if anchor := _anchor(after, new[::-1]):
        from_gap, position = anchor
        after, new = after[from_gap:], new[: len(new) - position - 1]
    else:
        after = after[excerpt.words.stop - gap.stop :]
    result = [*before, *new, *after]
    return result if len(result) >= len(text) + _FEWEST_RECOVERED else list(text)


def _anchor(context: Sequence[str], heard: Sequence[str]) -> tuple[int, int] | None:
    """Find the context word nearest to the gap that was also heard at the excerpt's edge, and return both positions.

    `context` runs away from the gap, and `heard` runs from the edge toward it.
    """
    at_edge = [bare(word) for word in heard[:_ANCHOR_REACH]]
    for from_gap, word in enumerate(map(bare, context[:_ANCHOR_REACH])):
        if word and word in at_edge:
            return from_gap, at_edge.index(word)
    return None
