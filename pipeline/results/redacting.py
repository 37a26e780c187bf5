"""Taking redacted stretches out of words, subtitles and slides."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path

from pipeline.correction.redactions import MARKER, Stretch, hides, overlaps, stretches_of
from pipeline.formats.captions.caption import Caption, timing
from pipeline.formats.captions.splicing import SYNTAXES, Syntax
from pipeline.recognition.line_breaking import wrapped
from pipeline.settings import Settings
from pipeline.slides.slide import Slide, read_slides
from pipeline.transcript import Segment, Word

_SLIDE_OVERLAP = 0.5  # Seconds. Slide changes are timed no more closely than this.
_SHORTEST_PART = 0.01  # Seconds.
_SRT_NUMBER = re.compile(r"^(\ufeff?)\d+(?=[ \t]*\r?\n\d+:\d+:\S+ +-->)", re.MULTILINE)


def without(segments: Iterable[Segment], stretches: Sequence[Stretch]) -> list[Segment]:
    """Return the segments without their redacted words. One that has words on both sides of a stretch is split."""
    if not stretches:
        return list(segments)
    return [part for segment in segments for part in _remains_of(segment, stretches)]


def marked(segments: Iterable[Segment], stretches: Sequence[Stretch]) -> list[Segment]:
    """Return what `without` does, with a segment that holds only the marker in the time of each stretch."""
    segments = list(segments)
    if not stretches:
        return segments
    are_cues = any(segment.is_cue for segment in segments)
    markers = [Segment(s.start, s.end, (Word(MARKER, s.start, s.end, 1.0),), None, are_cues) for s in stretches]
    return sorted([*without(segments, stretches), *markers], key=lambda segment: segment.start)


def _remains_of(segment: Segment, stretches: Sequence[Stretch]) -> Iterator[Segment]:
    kept = [word for word in segment.words if not hides(stretches, word)]
    if len(kept) == len(segment.words) and not overlaps(stretches, segment.start, segment.end):
        yield segment
        return
    starts = [stretch.start for stretch in stretches]
    for passed, group in groupby(kept, lambda word: bisect_right(starts, (word.start + word.end) / 2)):
        # The words lie between the stretch that they have passed and the next one.
        earliest = stretches[passed - 1].end if passed else 0.0
        latest = stretches[passed].start if passed < len(stretches) else float("inf")
        words = tuple(replace(word, start=max(word.start, earliest), end=min(word.end, latest)) for word in group)
        start, end = max(segment.start, earliest), min(segment.end, latest)
        if end - start < _SHORTEST_PART:  # A cue's words may be timed outside the cue.
            start, end = words[0].start, max(words[-1].end, words[0].start + _SHORTEST_PART)
        yield replace(segment, start=start, end=end, words=words)


def visible_slides(slides: Iterable[Slide], stretches: Sequence[Stretch]) -> list[Slide]:
    """Return the slides that are not on screen during a stretch. A slide's picture may be from any of its moments."""

    def is_redacted(slide: Slide) -> bool:
        margin = min(_SLIDE_OVERLAP, (slide.end - slide.start) / 4)
        return overlaps(stretches, slide.start + margin, slide.end - margin)

    return [slide for slide in slides if not is_redacted(slide)]


def shown_slides(lecture_folder: Path) -> list[Slide]:
    """Return the visible slides of a lecture. A run puts them all in its folder before it redacts that."""
    return visible_slides(read_slides(lecture_folder), stretches_of(lecture_folder))


def redacted_subtitles(source: str, suffix: str, stretches: Sequence[Stretch], shown: Sequence[Segment]) -> str:
    """Return a "vtt" or "srt" file with a marker for each stretch. Cues that no stretch touches stay as they are.

    `shown` has the file's words with their times, before redaction. A cue that loses some is written anew.
    """
    if not stretches:
        return source
    syntax, newline = SYNTAXES[suffix], "\r\n" if "\r\n" in source else "\n"
    captions = syntax.parse(source)
    blocks = [(s.start, _block(Caption.of(MARKER, s.start, s.end), syntax, newline)) for s in stretches]
    kept: list[tuple[float, str]] = []
    words = [word for segment in shown for word in segment.words]
    is_touched = [overlaps(stretches, caption.start or 0, caption.end or 0) for caption in captions]
    for number, caption in enumerate(captions):
        # A comment between two cues may quote either of them.
        keeps_comments = not any(is_touched[number : number + 2])
        following = captions[number + 1].block[0] if number + 1 < len(captions) else len(source)
        if is_touched[number]:
            blocks += _remaining_blocks(source, caption, words, stretches, syntax, newline)
        else:
            kept.append(
                (caption.start or 0, source[caption.block[0] : following if keeps_comments else caption.block[1]])
            )
    header = source[: captions[0].block[0]] if captions else source
    pieces = [header, *(text for _, text in sorted([*kept, *blocks], key=lambda block: block[0]))]
    text = "".join(_with_blank_line(piece, newline) for piece in pieces[:-1]) + pieces[-1]
    numbers = count(1)
    return _SRT_NUMBER.sub(lambda match: f"{match[1]}{next(numbers)}", text) if suffix == "srt" else text


def _remaining_blocks(
    source: str, caption: Caption, words: Sequence[Word], stretches: Sequence[Stretch], syntax: Syntax, newline: str
) -> Iterator[tuple[float, str]]:
    """Yield the start and the text of each block that takes the place of a cue which overlaps a stretch."""
    start, end = caption.start or 0, caption.end or 0
    said = tuple(word for word in words if start <= (word.start + word.end) / 2 < end and word.word != MARKER)
    parts = without([Segment(start, end, said)], stretches)
    if len(parts) == 1 and _letters(parts[0].text) == _letters(caption.text):  # It only lingers into the stretch.
        times = timing(parts[0].start, parts[0].end, syntax.DECIMAL_MARK)
        (first, last), (times_first, times_end) = caption.block, caption.times
        yield parts[0].start, source[first:times_first] + times + source[times_end:last]
        return
    voices = {run.voice for run in caption.runs}
    for part in parts:
        text = wrapped(part.text, Settings.line_length)
        remainder = Caption.of(text, part.start, part.end, next(iter(voices)) if len(voices) == 1 else None)
        yield part.start, _block(replace(remainder, settings=caption.settings), syntax, newline)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))


def _block(caption: Caption, syntax: Syntax, newline: str) -> str:
    return syntax.write([caption]).removeprefix(syntax.write([])).replace("\n", newline)


def _with_blank_line(text: str, newline: str) -> str:
    """Return a part of a subtitle file so that it ends with the blank line that the next cue needs."""
    if not text.strip("\ufeff \r\n") or re.search(r"\n[ \t]*\r?\n\Z", text):
        return text
    return text.rstrip("\r\n") + 2 * newline
