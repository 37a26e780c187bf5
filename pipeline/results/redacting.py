"""Taking redacted stretches (intervals of time) out of words, subtitles and slides."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path
from typing import NamedTuple

from pipeline.correction.redactions import MARKER, Stretch, is_word_redacted, overlaps, stretches_of
from pipeline.formats.captions.caption import Caption, timing
from pipeline.formats.captions.splicing import SYNTAXES, Syntax
from pipeline.language.search_terms import terms_of
from pipeline.recognition.line_breaking import wrap_text
from pipeline.settings import Settings
from pipeline.slides.slide import Slide, read_slides
from pipeline.transcript import Segment, Word

_SLIDE_OVERLAP_SECONDS = 0.5  # A slide may overlap a stretch by this much, since slide changes are inexact.
_MIN_PART_SECONDS = 0.01
_TIME_ROUNDING_SECONDS = 0.002  # Subtitle files round their times to milliseconds.
_VTT_COMMENT = re.compile(r"^NOTE\b.*\n(?:.*\S.*\n)*\s*", re.MULTILINE)
_SRT_NUMBER = re.compile(r"^(\ufeff?)\d+(?=[ \t]*\r?\n\d+:\d+:\S+ +-->)", re.MULTILINE)


class _Block(NamedTuple):
    """The part of a subtitle file that holds one cue."""

    start: float  # Seconds.
    text: str


def without_redacted(segments: Iterable[Segment], stretches: Sequence[Stretch]) -> list[Segment]:
    """Return the segments without their redacted words. A segment that spans a stretch is split in two."""
    if not stretches:
        return list(segments)
    return [part for segment in segments for part in _remains_of(segment, stretches)]


def with_redaction_markers(segments: Iterable[Segment], stretches: Sequence[Stretch]) -> list[Segment]:
    """Return the segments without their redacted words, and with a "[removed]" segment for each stretch."""
    segments = list(segments)
    if not stretches:
        return segments
    are_cues = any(segment.is_cue for segment in segments)
    markers = [Segment(s.start, s.end, (Word(MARKER, s.start, s.end, 1.0),), None, are_cues) for s in stretches]
    return sorted([*without_redacted(segments, stretches), *markers], key=lambda segment: segment.start)


def _remains_of(segment: Segment, stretches: Sequence[Stretch]) -> Iterator[Segment]:
    """Yield the parts of a segment that lie outside the stretches, with their times trimmed to fit."""
    remaining = [word for word in segment.words if not is_word_redacted(stretches, word)]
    if len(remaining) == len(segment.words) and not overlaps(stretches, segment.start, segment.end):
        yield segment
        return
    starts = [stretch.start for stretch in stretches]
    for passed, group in groupby(remaining, lambda word: bisect_right(starts, (word.start + word.end) / 2)):
        # `passed` counts the stretches before these words, so the words lie between stretches `passed - 1` and
        # `passed`.
        earliest = stretches[passed - 1].end if passed else 0.0
        latest = stretches[passed].start if passed < len(stretches) else float("inf")
        words = tuple(replace(word, start=max(word.start, earliest), end=min(word.end, latest)) for word in group)
        start, end = max(segment.start, earliest), min(segment.end, latest)
        if end - start < _MIN_PART_SECONDS:  # A cue's words may be timed outside the cue.
            start, end = words[0].start, max(words[-1].end, words[0].start + _MIN_PART_SECONDS)
        yield replace(segment, start=start, end=end, words=words)


def visible_slides(slides: Iterable[Slide], stretches: Sequence[Stretch]) -> list[Slide]:
    """Return the slides that are not on screen during a stretch.

    A slide is dropped whole, because its picture may have been taken at any moment while it was shown.
    """

    def is_redacted(slide: Slide) -> bool:
        margin = min(_SLIDE_OVERLAP_SECONDS, (slide.end - slide.start) / 4)
        return overlaps(stretches, slide.start + margin, slide.end - margin)

    return [slide for slide in slides if not is_redacted(slide)]


def shown_slides(lecture_folder: Path) -> list[Slide]:
    """Return the slides of a lecture that students may see.

    They are filtered on every reading, because a run first writes every slide to slides.json, and redacts that file
    only at the end.
    """
    return visible_slides(read_slides(lecture_folder), stretches_of(lecture_folder))


def redacted_subtitles(source: str, suffix: str, stretches: Sequence[Stretch], shown: Sequence[Segment]) -> str:
    """Return a user's "vtt" or "srt" file without the redacted words, and with a marker for each stretch.

    `shown` has a segment for each of the file's cues, in order of time, with its timed words before redaction. A cue
    that loses words is written again without its styles. Cues that no stretch affects stay byte for byte.
    """
    if not stretches:
        return source
    syntax, newline = SYNTAXES[suffix], "\r\n" if "\r\n" in source else "\n"
    captions = syntax.parse(source)
    new_words = [_words_introduced_by(caption, shown) for caption in captions]
    is_affected = _affected_captions(captions, new_words, stretches)
    blocks = [_Block(s.start, _block_text(Caption.of(MARKER, s.start, s.end), syntax, newline)) for s in stretches]
    unchanged: list[_Block] = []
    for number, caption in enumerate(captions):
        if is_affected[number]:
            blocks += _remaining_blocks(source, caption, new_words[number], stretches, syntax, newline)
            continue
        # A comment between two cues may quote either of them, so it stays only if both are unaffected.
        keeps_comments = not any(is_affected[number : number + 2])
        next_block = captions[number + 1].block[0] if number + 1 < len(captions) else len(source)
        end = next_block if keeps_comments else caption.block[1]
        unchanged.append(_Block(caption.start or 0, source[caption.block[0] : end]))
    header = source[: captions[0].block[0]] if captions else source
    if any(is_affected[:1]):
        header = _VTT_COMMENT.sub("", header)
    pieces = [header, *(block.text for block in sorted([*unchanged, *blocks], key=lambda block: block.start))]
    text = "".join(_with_blank_line(piece, newline) for piece in pieces[:-1]) + pieces[-1]
    numbers = count(1)
    return _SRT_NUMBER.sub(lambda match: f"{match[1]}{next(numbers)}", text) if suffix == "srt" else text


def _words_introduced_by(caption: Caption, shown: Sequence[Segment]) -> list[Word]:
    """Return the timed words that a caption is the first to show."""
    first, end = (
        bisect_left(shown, (time or 0) - _TIME_ROUNDING_SECONDS, key=lambda segment: segment.start)
        for time in (caption.start, caption.end)
    )
    segments = shown[first:end]
    if len(segments) > 1:  # Captions may overlap, so some of these segments may belong to another caption.
        caption_terms = set(terms_of(caption.text))
        segments = [segment for segment in segments if _is_mostly_in(terms_of(segment.text), caption_terms)]
    return [word for segment in segments for word in segment.words if word.word != MARKER]


def _is_mostly_in(terms: Sequence[str], caption_terms: set[str]) -> bool:
    return 2 * sum(term in caption_terms for term in terms) >= len(terms)


def _affected_captions(
    captions: Sequence[Caption], new_words: Sequence[Sequence[Word]], stretches: Sequence[Stretch]
) -> list[bool]:
    """Tell for each caption whether it is on screen during a stretch, or shows a redacted word at another time.

    A caption may be shown later than its words are spoken. Rolling captions, such as YouTube's, also repeat the end of
    the caption before them.
    """
    is_affected: list[bool] = []
    recently_removed: set[str] = set()
    for caption, words in zip(captions, new_words, strict=True):
        removed = [word.word for word in words if is_word_redacted(stretches, word)]
        repeats_removed = False
        if recently_removed and caption.text.strip():
            repeated = Counter(terms_of(caption.text)) - Counter(terms_of(" ".join(word.word for word in words)))
            recently_removed &= repeated.keys()
            repeats_removed = bool(recently_removed)
        recently_removed.update(terms_of(" ".join(removed)))
        is_on_screen = overlaps(stretches, caption.start or 0, caption.end or 0)
        is_affected.append(is_on_screen or bool(removed) or repeats_removed)
    return is_affected


def _remaining_blocks(
    source: str, caption: Caption, words: Sequence[Word], stretches: Sequence[Stretch], syntax: Syntax, newline: str
) -> Iterator[_Block]:
    """Yield the blocks that take the place of an affected caption. `words` are those that it introduces."""
    parts = without_redacted([Segment(caption.start or 0, caption.end or 0, tuple(words))], stretches) if words else []
    if len(parts) == 1 and _letters(parts[0].text) == _letters(caption.text):
        # The caption has lost no words, and is only on screen during the stretch. So only its times change.
        times = timing(parts[0].start, parts[0].end, syntax.DECIMAL_MARK)
        (block_start, block_end), (times_start, times_end) = caption.block, caption.times
        yield _Block(parts[0].start, source[block_start:times_start] + times + source[times_end:block_end])
        return
    voices = {run.voice for run in caption.runs}
    for part in parts:
        text = wrap_text(part.text, Settings.line_length)
        remainder = Caption.of(text, part.start, part.end, next(iter(voices)) if len(voices) == 1 else None)
        yield _Block(part.start, _block_text(replace(remainder, settings=caption.settings), syntax, newline))


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))


def _block_text(caption: Caption, syntax: Syntax, newline: str) -> str:
    """Return one cue as a subtitle file has it, without the file's header."""
    return syntax.write([caption]).removeprefix(syntax.write([])).replace("\n", newline)


def _with_blank_line(text: str, newline: str) -> str:
    """Return a part of a subtitle file so that it ends with the blank line that the next cue needs."""
    if not text.strip("\ufeff \r\n") or re.search(r"\n[ \t]*\r?\n\Z", text):
        return text
    return text.rstrip("\r\n") + 2 * newline
