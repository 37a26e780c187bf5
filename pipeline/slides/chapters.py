"""Chapters from the titles of slides."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipeline.formats.captions import webvtt
from pipeline.formats.captions.caption import Caption
from pipeline.slides.slide import Slide

FILE_NAME = "chapters.vtt"


@dataclass(frozen=True)
class Chapter:
    start: float
    end: float
    title: str


def chapters_of(slides: Sequence[Slide], seconds: float) -> list[Chapter]:
    """They cover the whole recording, and there is at most one for each minute of it."""
    titled = [slide for slide in slides if slide.title]
    starts = [0, *(slide.start for slide in titled[1:]), seconds]
    chapters = [Chapter(starts[number], starts[number + 1], slide.title) for number, slide in enumerate(titled)]
    while len(chapters := _without_repeats(chapters)) > max(math.ceil(seconds / 60), 1):
        lengths = [chapter.end - chapter.start for chapter in chapters]
        # The shortest joins the next, since a brief title mostly introduces what follows it.
        first = min(lengths.index(min(lengths)), len(chapters) - 2)
        title = chapters[first + (lengths[first + 1] > lengths[first])].title
        chapters[first : first + 2] = [Chapter(chapters[first].start, chapters[first + 1].end, title)]
    return chapters


def _without_repeats(chapters: Sequence[Chapter]) -> list[Chapter]:
    kept: list[Chapter] = []
    for chapter in chapters:
        is_same = kept and kept[-1].title.casefold() == chapter.title.casefold()
        kept.append(replace(kept.pop(), end=chapter.end) if is_same else chapter)
    return kept


def to_vtt(chapters: Sequence[Chapter]) -> str:
    return webvtt.write(Caption.of(chapter.title, chapter.start, chapter.end) for chapter in chapters)
