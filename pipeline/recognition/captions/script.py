"""The user's captions file, read as a text that is to be matched with a recording.

Captions that have times are held as WebVTT or SRT source text, so that changes can later be spliced into that text.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from pipeline.formats import registry
from pipeline.formats.captions import webvtt
from pipeline.formats.captions.caption import Caption, Run, Span
from pipeline.formats.captions.speech import Cue, Speech, speech_of
from pipeline.formats.captions.splicing import SYNTAXES, with_times
from pipeline.formats.file import UserFile
from pipeline.recognition.line_breaking import wrap_text
from pipeline.recognition.subtitles import LINGER_SECONDS, MIN_SHOWN_SECONDS, is_named
from pipeline.settings import Settings
from pipeline.transcript import Word


@dataclass(frozen=True)
class Script:
    """A captions file's source text, and the captions parsed from it."""

    format: str | None  # This is "vtt" or "srt", or None for a text with no times.
    source: str  # The text in that format, or "" if there is no format.
    captions: Sequence[Caption]  # They are in order of time.

    @classmethod
    def read(cls, path: Path) -> "Script":
        """Read any supported format. WebVTT and SRT keep their source, and other timed formats become WebVTT."""
        file_format, file = registry.transcript_format(UserFile(path))
        if suffix := file_format.subtitle_suffix:
            # A browser refuses a WebVTT file with anything but a byte-order mark before its header.
            return cls._parsed(suffix, file.source.lstrip() if suffix == "vtt" else file.source)
        captions = [caption for caption in file_format.read_captions(file) if caption.text.strip()]
        if any(caption.start is None or caption.end is None for caption in captions):
            return cls(None, "", [replace(caption, start=None, end=None) for caption in captions])
        has_named_voices = is_named({run.voice for caption in captions for run in caption.runs})
        captions.sort(key=lambda caption: caption.start or 0)
        return cls._parsed("vtt", webvtt.write(_laid_out(caption, has_named_voices) for caption in captions))

    @classmethod
    def _parsed(cls, suffix: str, source: str) -> "Script":
        return cls(suffix, source, sorted(SYNTAXES[suffix].parse(source), key=lambda caption: caption.start or 0))

    @cached_property
    def speech(self) -> Speech:
        """Return the captions' spoken words, separated from speakers' labels and descriptions of sounds."""
        return speech_of(self.captions)

    def source_places(self, cue: Cue) -> list[list[Span]]:
        """Return, for each word of a cue, the spans of `source` that show it.

        A word can have several spans, because rolling captions repeat it in the next caption.
        """
        characters_of = cache(lambda caption_index: self.captions[caption_index].characters())

        def source_span(caption_index: int, first: int, end: int) -> Span:
            characters = characters_of(caption_index)
            return characters[first].source[0], characters[end - 1].source[1]

        return [[source_span(*place) for place in word_places] for word_places in cue.places]

    def _with_malformed_times(self) -> list[Caption]:
        if not self.format:
            return []
        valid_times = SYNTAXES[self.format].VALID_TIMES
        return [caption for caption in self.captions if not valid_times.fullmatch(self.source, *caption.times)]

    def has_malformed_times(self) -> bool:
        """Tell whether any times are written in a way that our parser accepts but the format does not allow."""
        return bool(self._with_malformed_times())

    def with_valid_times(self) -> "Script":
        """Return the script with its malformed times written in full."""
        assert self.format
        times = {caption: (caption.start or 0, caption.end or 0) for caption in self._with_malformed_times()}
        return self._parsed(self.format, with_times(self.source, SYNTAXES[self.format], times))

    def retimed(self, words: Sequence[Word]) -> "Script":
        """Return the script with each caption moved to the time at which its words were found.

        `words` has every spoken word of the script, in order, with its new time. A caption with no spoken words is
        shifted by an amount that is interpolated from the captions around it.
        """
        assert self.format
        # Words are grouped by their caption's old start, so that captions which started together still do.
        words_by_old_start: dict[float, list[Word]] = {}
        caption_indices = (word_places[0].caption for cue in self.speech.cues for word_places in cue.places)
        for caption_index, word in zip(caption_indices, words, strict=True):
            words_by_old_start.setdefault(self.captions[caption_index].start or 0, []).append(word)
        old_starts = list(words_by_old_start)
        new_starts = [group[0].start for group in words_by_old_start.values()]

        times_by_old_start = {}
        for old_start, start, next_start in zip(old_starts, new_starts, [*new_starts[1:], np.inf], strict=True):
            wanted_end = max(words_by_old_start[old_start][-1].end + LINGER_SECONDS, start + MIN_SHOWN_SECONDS)
            times_by_old_start[old_start] = start, max(min(wanted_end, next_start), start + 0.01)

        caption_starts = [caption.start or 0 for caption in self.captions]
        shifts = np.interp(caption_starts, old_starts, np.subtract(new_starts, old_starts))
        times = {}
        for caption, old_start, shift in zip(self.captions, caption_starts, shifts.tolist(), strict=True):
            shifted_start = max(old_start + shift, 0)
            duration = (caption.end or 0) - old_start
            times[caption] = times_by_old_start.get(old_start, (shifted_start, shifted_start + duration))
        source = with_times(self.source, SYNTAXES[self.format], times)
        # WebVTT can also have times inside a cue. Those would now be wrong, so they are removed.
        return self._parsed(self.format, webvtt.WORD_TIME.sub("", source) if self.format == "vtt" else source)


def _laid_out(caption: Caption, keep_voices: bool) -> Caption:
    """Return a caption of another format, ready to be written as WebVTT.

    Speakers' names are removed unless `keep_voices` is set. A caption that is a single line is wrapped, because speech
    recognisers write each segment as one line, however long it is.
    """
    runs = [run if keep_voices else run._replace(voice=None) for run in caption.tidy_runs()]
    if len(runs) == 1 and "\n" not in runs[0].text:
        runs = [Run(wrap_text(runs[0].text, Settings.line_length), runs[0].styles, runs[0].voice)]
    return replace(caption, runs=tuple(runs))
