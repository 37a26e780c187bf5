"""Recovering speech that Whisper skipped, at a small part of the cost of a window.

A gap is speech that the text does not account for. Most gaps are long hesitations, but some are lost sentences.
Whisper seldom skips what a window starts with, so each gap is cut out from its start to a few words after it. The short
excerpts of several windows are packed into one window, which is encoded once. Where decoding that gives more words,
they are spliced into the first text. Times are frames of 10 ms.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from rapidfuzz import fuzz

from pipeline.audio.pauses import quietest
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.model import Aligned, DecodingMode, Whisper
from pipeline.recognition.whisper.readings import BYTES_PER_FRAME, Reading, bare, mean_log_prob, read

_ROUNDS = 4  # A window that has gained words is searched for gaps again, up to so many times in all.
_CONTEXT_WORDS = 2  # After a gap. They show where the recovered words end.
_SAME_WORD = 70  # The likeness of two spellings, out of 100.
_EDGE_REACH = 20  # Frames by which an excerpt's edge may move, to fall between two words.
_FEWEST_RECOVERED = 3  # Words. Two readings of the same speech may differ by fewer.

_SILENCE_BETWEEN = 50
_LONGEST_PACK = 2500  # Whisper often leaves out the last words of a full window.
_LONGEST_PACKED = 600  # A longer excerpt is surely speech, so it gets the start of a window of its own.
_LONGEST_CLIP = 1500  # A longer excerpt is divided, or Whisper would hear the same sound and skip it again.

_FAINT = 8.0  # Decibels under the window's speech.
# The least mean log probability of recovered words, in nats. Whisper invents text for a distant murmur.
_LEAST_SURE, _LEAST_SURE_IF_FAINT = -1.6, -1.0
_LEAST_SURE_UNLESS_ENGLISH = -2.5  # Whisper is less sure of clear speech in any other language.
_LARGEST_DROP = 0.5  # In a bad recording Whisper is sure of nothing, so this far under the first reading will do too.


@dataclass(frozen=True)
class Excerpt:
    """A gap in one of the readings, with the words after it."""

    reading: int
    words: range  # Those of the first text that it holds. There are none in a gap at the end.
    frames: range


@dataclass(frozen=True)
class _Clip:
    """An excerpt, or a part of a long one."""

    excerpt: Excerpt
    samples: bytes

    @property
    def frames(self) -> int:
        return len(self.samples) // BYTES_PER_FRAME


def recover(whisper: Whisper, readings: Sequence[Reading]) -> list[Reading]:
    """Return the readings with the words that Whisper skipped in them."""
    result, to_search = list(readings), list(range(len(readings)))
    for _ in range(_ROUNDS):
        excerpts = [excerpt for number in to_search for excerpt in excerpts_of(result[number], number)]
        packs = _packs([clip for excerpt in excerpts for clip in _clips(excerpt, result[excerpt.reading])])
        heard = _hear(whisper, packs)
        # Whisper hears a jumble of clips worse than one, so a clip of which it made no sense gets a window of its own.
        shared = (clip for pack in packs if len(pack) > 1 for clip in pack if heard[clip.excerpt])
        garbled = [
            one for one in shared if not _is_credible(heard[one.excerpt], one.excerpt, result[one.excerpt.reading])
        ]
        heard |= _hear(whisper, [[clip] for clip in garbled])
        texts = {number: result[number].texts for number in to_search}
        for excerpt in reversed(excerpts):  # From the end, so that the earlier excerpts' word numbers stay valid.
            if _is_credible(heard[excerpt], excerpt, result[excerpt.reading]):
                texts[excerpt.reading] = spliced(texts[excerpt.reading], excerpt, [w.text for w in heard[excerpt]])
        to_search = [n for n in to_search if texts[n] != result[n].texts and whisper.can_align(texts[n])]
        for number in to_search:
            sound = result[number].sound
            result[number] = Reading(sound, whisper.align(sound.encoded, texts[number], len(sound.levels)))
    return result


def excerpts_of(reading: Reading, number: int) -> list[Excerpt]:
    """Return an excerpt for each gap, in order. A gap that starts inside the excerpt before it extends that one."""
    words, levels, excerpts = reading.words, reading.sound.levels, list[Excerpt]()
    for gap_start, gap_end in sorted(_gaps(reading)):
        first = sum(word.end <= gap_start for word in words)
        if first < len(words) and coverage.is_said_first(words[first], reading.sound.voiced):
            gap_start, first = words[first].letters_end, first + 1
        end = min(sum(word.start < gap_end for word in words) + _CONTEXT_WORDS, len(words))
        start = _quiet_frame(levels, gap_start, _EDGE_REACH) if first else 0
        stop = _quiet_frame(levels, words[end].start, _EDGE_REACH) if end < len(words) else len(levels)
        if excerpts and first <= excerpts[-1].words.stop:
            earlier = excerpts.pop()
            first, start = earlier.words.start, earlier.frames.start
        excerpts.append(Excerpt(number, range(first, end), range(start, stop)))
    return [excerpt for excerpt in excerpts if excerpt.frames]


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
    return [_Clip(excerpt, sound.samples_in(range(start, end))) for start, end in edges]


def _packs(clips: Sequence[_Clip]) -> list[list[_Clip]]:
    alone = [[clip] for clip in clips if len(clip.excerpt.frames) > _LONGEST_PACKED]
    packed: list[list[_Clip]] = []
    for clip in (clip for clip in clips if len(clip.excerpt.frames) <= _LONGEST_PACKED):
        if not packed or sum(other.frames + _SILENCE_BETWEEN for other in packed[-1]) + clip.frames > _LONGEST_PACK:
            packed.append([])
        packed[-1].append(clip)
    return [*alone, *packed]


def _hear(whisper: Whisper, packs: Sequence[Sequence[_Clip]]) -> dict[Excerpt, list[Aligned]]:
    """Decode each pack of clips as one window, and return the words of each excerpt."""
    heard: dict[Excerpt, list[Aligned]] = {clip.excerpt: [] for pack in packs for clip in pack}
    for pack in packs:
        samples = bytes(_SILENCE_BETWEEN * BYTES_PER_FRAME).join(clip.samples for clip in pack)
        encoded, frames = whisper.encode(samples), len(samples) // BYTES_PER_FRAME
        usual, timed = (
            _by_clip(read(whisper, [encoded], [frames], mode)[0], pack)
            for mode in (DecodingMode.USUAL, DecodingMode.TIMED)
        )
        # With timestamps Whisper skips fewer sentences, but may drop the last words.
        for clip, words, timed_words in zip(pack, usual, timed, strict=True):
            heard[clip.excerpt] += words if len(words) > len(timed_words) else timed_words
    return heard


def _by_clip(words: Sequence[Aligned], pack: Sequence[_Clip]) -> list[list[Aligned]]:
    later_starts = list(accumulate(clip.frames + _SILENCE_BETWEEN for clip in pack[:-1]))
    divided: list[list[Aligned]] = [[] for _ in pack]
    for word in words:
        # A word's start includes the pause before it, so its end says better which clip it is in.
        divided[sum(start < word.letters_end for start in later_starts)].append(word)
    return divided


def _is_credible(words: Sequence[Aligned], excerpt: Excerpt, first: Reading) -> bool:
    if not words or coverage.is_crammed(words):
        return False
    levels = first.sound.levels
    context = first.words[excerpt.words.start : excerpt.words.stop][-_CONTEXT_WORDS:]
    has_context = excerpt.words.stop < len(first.words) and context[0].start > excerpt.frames.start
    gap_levels = levels[excerpt.frames.start : context[0].start if has_context else excerpt.frames.stop]
    is_faint = _loudness(gap_levels) < _loudness(levels) - _FAINT
    if_clear = _LEAST_SURE if language() == ENGLISH else _LEAST_SURE_UNLESS_ENGLISH
    least = min(_LEAST_SURE_IF_FAINT if is_faint else if_clear, mean_log_prob(first.words) - _LARGEST_DROP)
    return mean_log_prob(words) > least


def _loudness(levels: np.ndarray) -> float:
    """Return the level of the vowels, in decibels."""
    return float(np.percentile(levels, 90))


def spliced(text: Sequence[str], excerpt: Excerpt, heard: Sequence[str]) -> list[str]:
    """Return the text with the words that were heard in an excerpt, or unchanged if they are not clearly more."""
    before, after = list(text[: excerpt.words.start]), list(text[excerpt.words.start :])
    # Word times are rough, so the excerpt may start with the last words before the gap.
    repeated = (n for n in (2, 1) if len(before) >= n and list(map(bare, before[-n:])) == list(map(bare, heard[:n])))
    new = list(heard[next(repeated, 0) :])
    if meeting := _meeting_point(after[: len(excerpt.words)], new):
        after, new = after[meeting[0] :], new[: meeting[1]]
    if before and new and new[0].islower():  # A text that stops early ends with a false full stop.
        before[-1] = before[-1].rstrip(".") or before[-1]
    result = [*before, *new, *after]
    return result if len(result) >= len(text) + _FEWEST_RECOVERED else list(text)


def _meeting_point(old: Sequence[str], new: Sequence[str]) -> tuple[int, int] | None:
    """Find the earliest word that two readings of an excerpt share at about the same distance from its end."""
    for old_number, word in enumerate(old):
        expected = len(new) - (len(old) - old_number)
        for new_number in (expected, expected + 1, expected - 1, expected + 2):
            if 0 <= new_number < len(new) and fuzz.ratio(bare(word), bare(new[new_number])) >= _SAME_WORD:
                return old_number, new_number
    return None
