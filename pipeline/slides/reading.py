"""From a recording to its slides, each with its text and a small picture."""

from collections.abc import Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import av
import numpy as np

from pipeline.formats.recording import open_recording, picture_tracks
from pipeline.language.current import language, using
from pipeline.language.language import Language
from pipeline.machine import in_own_process
from pipeline.progress import Progress
from pipeline.slides import ocr
from pipeline.slides.frames import Sampler
from pipeline.slides.picture import Picture
from pipeline.slides.scenes import Scene, scenes
from pipeline.slides.slide import PICTURES, Slide
from pipeline.transcript import clock

READS_A_MINUTE, READS_AT_ONCE = 8, 30  # The most pictures that are read in the long run, and in a burst.
_KEPT_FOR_SLIDES = 10
_READ_WIDTH, _KEPT_WIDTH = 1920, 640  # Pixels, at most.
_SAME_WORDS = 0.6  # The share of all their words that two scenes of one slide both have.
_GAP = 3.0  # Seconds, at most, between two such scenes.
_FEWEST_LIVE_WORDS = 4  # A name on the wall behind a speaker is no slide.
_LOOKS = 6  # At each track, where there are several.


@dataclass
class Reading:
    slides: list[Slide] = field(default_factory=list)
    agreed: set[str] = field(default_factory=set)  # Rare words that two frames gave alike.
    notes: list[str] = field(default_factory=list)
    track: int = 0  # Among the recording's picture tracks, from 0.
    last_picture: Slide | None = None  # The last slide with only the text that its picture shows.


def read_video(media: Path, seconds: float, folder: Path) -> Reading:
    """Pictures go into `folder`. It works in a process of its own, since a damaged picture can crash a decoder."""
    try:
        return in_own_process(_read_in, language(), media, seconds, folder)
    except BrokenProcessPool:
        return Reading(notes=[_unread(media, "its decoder crashed")])


def _unread(media: Path, cause: str) -> str:
    return (
        f"The picture of {media} could not all be read ({cause}), so slides may be missing. The transcript is whole. "
        "Convert it again from the original, or give the slides as --notes."
    )


def _read_in(spoken: Language, media: Path, seconds: float, folder: Path) -> Reading:
    with using(spoken):
        return _read(media, seconds, folder)


def _read(media: Path, seconds: float, folder: Path) -> Reading:
    reading = Reading()
    try:
        reading.track = track_with_slides(media, seconds)
        with open_recording(media) as container:
            if not (stream := picture_tracks(container)[reading.track]).codec_context:
                return Reading(notes=[_unread(media, "there is no decoder for it")])
            sampler = Sampler(stream)
            for scene in _within_limit(scenes(sampler.samples(seconds)), f"{media.name}: minutes of picture"):
                _add(scene, seconds, reading, folder)
            reading.notes += [_unread(media, f"it is damaged at {clock(time)}") for time in sampler.damaged_at]
    except Exception as error:  # FFmpeg and the OCR raise all sorts, and none may cost the transcript.
        reading.notes.append(_unread(media, getattr(error, "strerror", None) or str(error)))
    return reading


def track_with_slides(media: Path, seconds: float) -> int:
    """Return the number, from 0, of the picture track with the most words in a few frames from all over it."""

    def words_in(stream: Any) -> Iterator[str]:
        for time in np.linspace(0, seconds, _LOOKS, endpoint=False) if stream.codec_context else ():
            try:
                container.seek((container.start_time or 0) + int(time * av.time_base))
                for frame in islice(container.decode(stream), 1):
                    yield from _text_of(ocr.read_lines(_pixels(Picture.of(frame, stream)))).split()
            except av.FFmpegError:
                continue

    with open_recording(media) as container:
        tracks = picture_tracks(container)
        return int(np.argmax([len(set(words_in(stream))) for stream in tracks])) if len(tracks) > 1 else 0


def _within_limit(found: Iterator[Scene], label: str) -> Iterator[Scene]:
    allowance, until, progress = float(READS_AT_ONCE), 0.0, Progress(label)
    for scene in found:
        allowance, until = min(allowance + READS_A_MINUTE * (scene.end - until) / 60, READS_AT_ONCE), scene.end
        progress.update(int(until // 60))
        if allowance >= 1:
            # Replaced words get only what is spare, so that they cannot cost a later slide its reading.
            others = scene.other_views[: max(int(allowance) - 1 - _KEPT_FOR_SLIDES, 0)]
            allowance -= 1 + len(others)
            yield replace(scene, other_views=others)


def _pixels(picture: Picture) -> np.ndarray:
    return picture.at_most(_READ_WIDTH, "bgr24")


def _words(text: str) -> set[str]:
    return set(ocr.WORD.findall(text.casefold()))


def _text_of(lines: Sequence[ocr.Line]) -> str:
    return "\n".join(line.text for line in lines)


def _adds_words(line: str, text: str) -> bool:
    """Tell whether a line has a word that a text lacks. A line that was only partly covered has none."""
    line_letters, text_letters = ("".join(ocr.WORD.findall(one.casefold())) for one in (line, text))
    return not _words(line) <= _words(text) and line_letters not in text_letters


def _with_lines_of(text: str, other: str) -> str:
    """Return a text, followed by those lines of another that add words to it."""
    return "\n".join(filter(None, [text, *(line for line in other.splitlines() if _adds_words(line, text))]))


def _add(scene: Scene, seconds: float, reading: Reading, folder: Path) -> None:
    from PIL import Image  # It comes with the extra that reads slides.

    lines = ocr.read_lines(_pixels(scene.view.picture))
    text, end = _text_of(lines), round(min(scene.end, seconds), 2)
    if scene.is_live and len(_words(text)) < _FEWEST_LIVE_WORDS:
        return
    reading.agreed |= ocr.agreed_words(lines, _pixels(scene.view.second_picture))
    slide = Slide(scene.start, end, ocr.title_of(lines), text, f"{PICTURES}/{len(reading.slides) + 1:03}.jpg")
    for view in scene.other_views:
        replaced = [line for line in ocr.read_lines(_pixels(view.picture)) if _adds_words(line.text, text)]
        reading.agreed |= ocr.agreed_words(replaced, _pixels(view.second_picture))
        text = _with_lines_of(text, _text_of(replaced))
    if reading.last_picture and _continues(earlier := reading.last_picture, slide):
        fuller, last = max(earlier, slide, key=lambda one: len(one.text)), reading.slides.pop()
        text = _with_lines_of(last.text, text) if fuller is earlier else _with_lines_of(text, last.text)
        reading.last_picture = replace(fuller, start=last.start, end=end, image=last.image)
    else:
        reading.last_picture = fuller = slide
    reading.slides.append(replace(reading.last_picture, text=text))
    if fuller is slide:
        small = Image.fromarray(scene.view.picture.at_most(_KEPT_WIDTH, "rgb24"))
        small.save(folder / Path(reading.last_picture.image).name)


def _continues(earlier: Slide, later: Slide) -> bool:
    """The same words have only moved, or the camera has."""
    first, second = _words(earlier.text), _words(later.text)
    is_alike = len(first & second) > _SAME_WORDS * len(first | second)
    return is_alike and _words(earlier.title) == _words(later.title) and later.start - earlier.end <= _GAP
