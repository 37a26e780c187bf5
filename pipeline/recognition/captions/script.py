"""The user's captions as a text to place. If they have times, that is WebVTT or SRT, to splice changes into."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from pipeline.formats import registry
from pipeline.formats.captions import webvtt
from pipeline.formats.captions.caption import Caption, Run, Span
from pipeline.formats.captions.speech import Cue, Speech, speech_of
from pipeline.formats.captions.splicing import SYNTAXES, with_times
from pipeline.formats.file import UserFile
from pipeline.recognition.line_breaking import wrapped
from pipeline.recognition.subtitles import LINGER, SHORTEST, is_named
from pipeline.settings import Settings
from pipeline.transcript import Word


@dataclass(frozen=True)
class Script:
    format: str | None  # "vtt" or "srt". None if it has no times.
    source: str
    captions: Sequence[Caption]  # In order of time.

    @classmethod
    def read(cls, path: Path) -> "Script":
        form, file = registry.transcript_format(UserFile(path))
        if form.subtitle_suffix:
            # A browser refuses a file with anything but a byte-order mark before its header.
            return cls._parsed(
                form.subtitle_suffix, file.source.lstrip() if form.subtitle_suffix == "vtt" else file.source
            )
        captions = [caption for caption in form.read_captions(file) if caption.text.strip()]
        if any(caption.start is None or caption.end is None for caption in captions):
            return cls(None, "", [replace(caption, start=None, end=None) for caption in captions])
        has_voices = is_named({run.voice for caption in captions for run in caption.runs})
        captions.sort(key=lambda caption: caption.start or 0)
        return cls._parsed("vtt", webvtt.write(_laid_out(caption, has_voices) for caption in captions))

    @classmethod
    def _parsed(cls, suffix: str, source: str) -> "Script":
        return cls(suffix, source, sorted(SYNTAXES[suffix].parse(source), key=lambda caption: caption.start or 0))

    @cached_property
    def speech(self) -> Speech:
        return speech_of(self.captions)

    def source_places(self, cue: Cue) -> list[list[Span]]:
        """Where the source shows each word of the cue."""
        characters = lru_cache(maxsize=None)(lambda number: self.captions[number].characters())
        return [
            [
                (characters(number)[first].source[0], characters(number)[end - 1].source[1])
                for number, first, end in word
            ]
            for word in cue.places
        ]

    def _malformed(self) -> list[Caption]:
        valid = SYNTAXES[self.format].VALID_TIMES if self.format else None
        return [caption for caption in self.captions if valid and not valid.fullmatch(self.source, *caption.times)]

    def has_malformed_times(self) -> bool:
        return bool(self._malformed())

    def with_valid_times(self) -> "Script":
        assert self.format
        times = {caption: (caption.start or 0, caption.end or 0) for caption in self._malformed()}
        return self._parsed(self.format, with_times(self.source, SYNTAXES[self.format], times))

    def retimed(self, words: Sequence[Word]) -> "Script":
        """With the times at which its words were found. A caption with no words moves as those around it do."""
        assert self.format
        numbers = (word[0].caption for cue in self.speech.cues for word in cue.places)
        said: dict[float, list[Word]] = {}  # By the old start, so that captions which start together still do.
        for number, word in zip(numbers, words, strict=True):
            said.setdefault(self.captions[number].start or 0, []).append(word)
        old_starts, starts = list(said), [own[0].start for own in said.values()]
        spans = {
            old: (start, max(min(max(own[-1].end + LINGER, start + SHORTEST), following), start + 0.01))
            for (old, own), start, following in zip(said.items(), starts, [*starts[1:], np.inf], strict=True)
        }
        shifts = np.interp(
            [caption.start or 0 for caption in self.captions], old_starts, np.subtract(starts, old_starts)
        )
        times = {}
        for caption, shift in zip(self.captions, shifts.tolist(), strict=True):
            old_start, length = caption.start or 0, (caption.end or 0) - (caption.start or 0)
            start = max(old_start + shift, 0)
            times[caption] = spans.get(old_start, (start, start + length))
        source = with_times(self.source, SYNTAXES[self.format], times)
        return self._parsed(self.format, webvtt.WORD_TIME.sub("", source) if self.format == "vtt" else source)


def _laid_out(caption: Caption, has_voices: bool) -> Caption:
    """A recogniser's segment is one line, however long."""
    runs = [run if has_voices else run._replace(voice=None) for run in caption.tidy_runs()]
    if len(runs) == 1 and "\n" not in runs[0].text:
        runs = [Run(wrapped(runs[0].text, Settings.line_length), runs[0].styles, runs[0].voice)]
    return replace(caption, runs=tuple(runs))
