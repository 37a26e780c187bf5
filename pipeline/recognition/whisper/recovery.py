"""Recovering speech that Whisper skipped, for a small fraction of the cost of decoding each window again.

A gap is speech that the text does not account for. Most gaps are long hesitations, but some are lost sentences. Whisper
seldom skips the start of its input, so each gap is cut out as an excerpt, which runs from the start of the gap to a few
words after its end. The short excerpts of several windows are joined into a "pack", which is encoded and decoded as one
window. If an excerpt yields more words than the original text had there, they are spliced into that text. Times are
frames of 10 ms.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import fuzz

from pipeline.audio.pauses import best_cut_frame
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.hypotheses import (
    BYTES_PER_FRAME,
    Hypothesis,
    comparison_key,
    decode_and_align,
    mean_log_prob,
)
from pipeline.recognition.whisper.model import AlignedWord, DecodingMode, Whisper

_MAX_ROUNDS = 4  # A window that has gained words is searched for gaps again, up to this many times in all.
_CONTEXT_WORDS = 2  # An excerpt includes this many words after its gap, to show where the recovered words end.
_MIN_SPELLING_SIMILARITY = 70  # Two spellings count as the same word if their `fuzz.ratio` (0-100) is at least this.
_EDGE_SEARCH_FRAMES = 20  # An excerpt's edge may move this far, to fall between two words.
_MIN_RECOVERED_WORDS = 3  # A splice must add this many words, since a smaller difference may be mere chance.

_SEPARATOR_FRAMES = 50  # The length of the silence between the clips of a pack.
_MAX_PACK_FRAMES = 2500  # This is less than a full window, whose last words Whisper often leaves out.
_MAX_PACKED_EXCERPT_FRAMES = 600  # A longer excerpt is surely speech, so it is decoded alone and not packed.
_MAX_CLIP_FRAMES = 1500  # A longer excerpt is divided. Otherwise Whisper would get the same audio, and skip it again.

_FAINT_DECIBELS = 8.0  # A gap is faint if it is this much quieter than its window's speech.
# Recovered words must exceed this mean log probability, in nats per word. The threshold is stricter for a faint gap,
# because Whisper invents text for a distant murmur.
_MIN_LOG_PROB, _MIN_LOG_PROB_IF_FAINT = -1.6, -1.0
_MIN_LOG_PROB_NOT_ENGLISH = -2.5  # Whisper is less sure of clear speech in other languages.
# In a bad recording Whisper is sure of nothing. So recovered words also pass if their mean log probability is less than
# this many nats below that of the original hypothesis.
_MAX_LOG_PROB_DROP = 0.5


@dataclass(frozen=True)
class Excerpt:
    """A gap in one of the hypotheses, with the words after it."""

    hypothesis_index: int
    words: range  # The indices of the hypothesis's words that it holds. A gap at a window's end has none.
    frames: range


@dataclass(frozen=True)
class _Clip:
    """An excerpt, or a part of a long one."""

    excerpt: Excerpt
    samples: bytes

    @property
    def frames(self) -> int:
        return len(self.samples) // BYTES_PER_FRAME


def recover(whisper: Whisper, hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Return the hypotheses with the words that Whisper skipped filled in."""
    result, to_search = list(hypotheses), list(range(len(hypotheses)))
    for _ in range(_MAX_ROUNDS):
        excerpts = [excerpt for index in to_search for excerpt in excerpts_of(result[index], index)]
        packs = _packs([clip for excerpt in excerpts for clip in _clips(excerpt, result[excerpt.hypothesis_index])])
        decoded = _decode_packs(whisper, packs)
        # Whisper decodes a pack of unrelated clips worse than a single clip, so a clip that came out garbled is tried
        # again by itself.
        packed_clips = (clip for pack in packs if len(pack) > 1 for clip in pack if decoded[clip.excerpt])
        garbled = [
            clip
            for clip in packed_clips
            if not _is_credible(decoded[clip.excerpt], clip.excerpt, result[clip.excerpt.hypothesis_index])
        ]
        decoded |= _decode_packs(whisper, [[clip] for clip in garbled])
        texts = {index: result[index].texts for index in to_search}
        # Splice from the end, so that the earlier excerpts' word indices stay valid.
        for excerpt in reversed(excerpts):
            if _is_credible(decoded[excerpt], excerpt, result[excerpt.hypothesis_index]):
                texts[excerpt.hypothesis_index] = splice_excerpt(
                    texts[excerpt.hypothesis_index], excerpt, [word.text for word in decoded[excerpt]]
                )
        to_search = [
            index for index in to_search if texts[index] != result[index].texts and whisper.can_align(texts[index])
        ]
        for index in to_search:
            audio = result[index].audio
            result[index] = Hypothesis(audio, whisper.align(audio.encoder_output, texts[index], len(audio.levels)))
    return result


def excerpts_of(hypothesis: Hypothesis, index: int) -> list[Excerpt]:
    """Return an excerpt for each gap, in order. Excerpts that touch or overlap are merged.

    `index` is stored in each excerpt as its `hypothesis_index`.
    """
    words, levels, excerpts = hypothesis.words, hypothesis.audio.levels, list[Excerpt]()
    for gap_start, gap_end in sorted(_gaps(hypothesis)):
        first = sum(word.end <= gap_start for word in words)
        if first < len(words) and coverage.is_said_first(words[first], hypothesis.audio.voiced):
            gap_start, first = words[first].letters_end, first + 1
        end = min(sum(word.start < gap_end for word in words) + _CONTEXT_WORDS, len(words))
        start = _quiet_frame(levels, gap_start, _EDGE_SEARCH_FRAMES) if first else 0
        stop = _quiet_frame(levels, words[end].start, _EDGE_SEARCH_FRAMES) if end < len(words) else len(levels)
        if excerpts and first <= excerpts[-1].words.stop:
            earlier = excerpts.pop()
            first, start = earlier.words.start, earlier.frames.start
        excerpts.append(Excerpt(index, range(first, end), range(start, stop)))
    return [excerpt for excerpt in excerpts if excerpt.frames]


def _gaps(hypothesis: Hypothesis) -> Iterator[coverage.Span]:
    """Yield the gaps of a hypothesis, masking each one out before looking for the next."""
    unexplained = hypothesis.audio.voiced.copy()
    while gap := coverage.largest_uncovered_span(hypothesis.words, unexplained):
        unexplained[slice(*gap)] = False
        yield gap


def _quiet_frame(levels: NDArray[np.floating[Any]], near: int, reach: int) -> int:
    near = min(near, len(levels) - 1)
    return best_cut_frame(levels, max(near - reach, 0), min(near + reach, len(levels)))


def _clips(excerpt: Excerpt, hypothesis: Hypothesis) -> list[_Clip]:
    """Cut an excerpt's audio, at quiet frames, into clips of about equal length."""
    frames, audio = excerpt.frames, hypothesis.audio
    count = math.ceil(len(frames) / _MAX_CLIP_FRAMES)
    length = len(frames) // count
    cuts = [_quiet_frame(audio.levels, frames[index * length], length // 4) for index in range(1, count)]
    edges = pairwise([frames.start, *cuts, frames.stop])
    return [_Clip(excerpt, audio.samples_in(range(start, end))) for start, end in edges]


def _packs(clips: Sequence[_Clip]) -> list[list[_Clip]]:
    """Group clips into packs, each of which is decoded as one window."""
    alone = [[clip] for clip in clips if len(clip.excerpt.frames) > _MAX_PACKED_EXCERPT_FRAMES]
    packed: list[list[_Clip]] = []
    for clip in (clip for clip in clips if len(clip.excerpt.frames) <= _MAX_PACKED_EXCERPT_FRAMES):
        if not packed or sum(other.frames + _SEPARATOR_FRAMES for other in packed[-1]) + clip.frames > _MAX_PACK_FRAMES:
            packed.append([])
        packed[-1].append(clip)
    return [*alone, *packed]


def _decode_packs(whisper: Whisper, packs: Sequence[Sequence[_Clip]]) -> dict[Excerpt, list[AlignedWord]]:
    """Decode each pack of clips as one window, and return the words of each excerpt."""
    decoded: dict[Excerpt, list[AlignedWord]] = {clip.excerpt: [] for pack in packs for clip in pack}
    for pack in packs:
        samples = bytes(_SEPARATOR_FRAMES * BYTES_PER_FRAME).join(clip.samples for clip in pack)
        encoder_output, frames = whisper.encode(samples), len(samples) // BYTES_PER_FRAME
        usual, timed = (
            _by_clip(decode_and_align(whisper, [encoder_output], [frames], mode)[0], pack)
            for mode in (DecodingMode.USUAL, DecodingMode.TIMED)
        )
        # With timestamps Whisper skips fewer sentences, but may drop the last words.
        for clip, words, timed_words in zip(pack, usual, timed, strict=True):
            decoded[clip.excerpt] += words if len(words) > len(timed_words) else timed_words
    return decoded


def _by_clip(words: Sequence[AlignedWord], pack: Sequence[_Clip]) -> list[list[AlignedWord]]:
    """Divide the words that were decoded from a pack among its clips."""
    later_starts = list(accumulate(clip.frames + _SEPARATOR_FRAMES for clip in pack[:-1]))
    divided: list[list[AlignedWord]] = [[] for _ in pack]
    for word in words:
        # A word's start includes the pause before it, so its end says better which clip it is in.
        divided[sum(start < word.letters_end for start in later_starts)].append(word)
    return divided


def _is_credible(words: Sequence[AlignedWord], excerpt: Excerpt, original: Hypothesis) -> bool:
    """Tell whether the words decoded from an excerpt are likely to be real speech, and not a hallucination."""
    if not words or coverage.is_crammed(words):
        return False
    levels = original.audio.levels
    context = original.words[excerpt.words.start : excerpt.words.stop][-_CONTEXT_WORDS:]
    has_context = excerpt.words.stop < len(original.words) and context[0].start > excerpt.frames.start
    gap_levels = levels[excerpt.frames.start : context[0].start if has_context else excerpt.frames.stop]
    is_faint = _loudness(gap_levels) < _loudness(levels) - _FAINT_DECIBELS
    threshold_if_clear = _MIN_LOG_PROB if language() == ENGLISH else _MIN_LOG_PROB_NOT_ENGLISH
    threshold = min(
        _MIN_LOG_PROB_IF_FAINT if is_faint else threshold_if_clear, mean_log_prob(original.words) - _MAX_LOG_PROB_DROP
    )
    return mean_log_prob(words) > threshold


def _loudness(levels: NDArray[np.floating[Any]]) -> float:
    """Return the level of the loudest frames, which are the vowels, in decibels."""
    return float(np.percentile(levels, 90))


def splice_excerpt(text: Sequence[str], excerpt: Excerpt, decoded: Sequence[str]) -> list[str]:
    """Return the text with an excerpt's newly decoded words spliced in, or unchanged if that adds too few words."""
    before, after = list(text[: excerpt.words.start]), list(text[excerpt.words.start :])
    # Word times are rough, so the excerpt may start with the last words before the gap.
    overlaps = (
        count
        for count in (2, 1)
        if len(before) >= count
        and list(map(comparison_key, before[-count:])) == list(map(comparison_key, decoded[:count]))
    )
    new_words = list(decoded[next(overlaps, 0) :])
    if meeting := _meeting_point(after[: len(excerpt.words)], new_words):
        after, new_words = after[meeting[0] :], new_words[: meeting[1]]
    if before and new_words and new_words[0].islower():  # A text that stops early ends with a false full stop.
        before[-1] = before[-1].rstrip(".") or before[-1]
    result = [*before, *new_words, *after]
    return result if len(result) >= len(text) + _MIN_RECOVERED_WORDS else list(text)


def _meeting_point(old: Sequence[str], new: Sequence[str]) -> tuple[int, int] | None:
    """Return the indices in `old` and `new` of the first word that they share, or None if there is none.

    The word must be about as far from the end of one text as from the end of the other.
    """
    for old_index, word in enumerate(old):
        expected = len(new) - (len(old) - old_index)
        for new_index in (expected, expected + 1, expected - 1, expected + 2):
            if (
                0 <= new_index < len(new)
                and fuzz.ratio(comparison_key(word), comparison_key(new[new_index])) >= _MIN_SPELLING_SIMILARITY
            ):
                return old_index, new_index
    return None
