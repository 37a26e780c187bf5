"""Reading the slides of a video: each slide's times, text and a small picture."""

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
from pipeline.slides.picture import Picture, Pixels
from pipeline.slides.scenes import Scene, scenes
from pipeline.slides.slide import PICTURES, Slide
from pipeline.transcript import clock

# OCR is slow, so it is rationed. These are the most pictures read per minute of video on average, and in one burst.
READS_PER_MINUTE, READS_PER_BURST = 8, 30
# A slide's words may change while it is shown, as in an animation, which gives its scene `other_views`. This many reads
# of the ration are never spent on such views, but kept for the main pictures of later slides.
_RESERVED_READS = 10
_READ_WIDTH = 1920  # The greatest width, in pixels, of a picture that is given to OCR.
_SAVED_WIDTH = 640  # The greatest width, in pixels, of a picture that is saved.
# Two scenes are one slide if their titles have the same words, they share more than _MIN_SHARED_WORDS of all their
# distinct words, and they are at most _MAX_GAP_SECONDS apart.
_MIN_SHARED_WORDS = 0.6
_MAX_GAP_SECONDS = 3.0
# A camera shot needs this many distinct words to count as a slide, so that a name on the wall does not make it one.
_MIN_LIVE_WORDS = 4
_FRAMES_PER_TRACK = 6  # How many frames of each video stream are read to choose between streams.


@dataclass
class Reading:
    """The slides that were read from a video."""

    slides: list[Slide] = field(default_factory=list)
    agreed: set[str] = field(default_factory=set)  # Rare words that were read the same in two frames.
    notes: list[str] = field(default_factory=list)  # Messages for the user about what could not be read.
    track: int = 0  # The video stream that was read, counted from 0.
    # The latest slide, with only the text of its saved picture and not the lines that it showed at other times.
    last_picture: Slide | None = None


def read_video(media: Path, seconds: float, folder: Path) -> Reading:
    """Read a video's slides, and save their pictures in `folder`.

    The work is done in a process of its own, since a damaged video can crash a decoder.
    """
    try:
        return in_own_process(_read_in, language(), media, seconds, folder)
    except BrokenProcessPool:
        return Reading(notes=[_unread_note(media, "its decoder crashed")])


def _unread_note(media: Path, cause: str) -> str:
    return (
        f"The picture of {media} could not all be read ({cause}), so slides may be missing. The transcript is whole. "
        "Convert the video again from the original, or give the slides as --notes."
    )


def _read_in(lecture_language: Language, media: Path, seconds: float, folder: Path) -> Reading:
    """Set the lecture's language and read the video. This runs in a new process, which may not inherit the language."""
    with using(lecture_language):
        return _read(media, seconds, folder)


def _read(media: Path, seconds: float, folder: Path) -> Reading:
    reading = Reading()
    try:
        reading.track = track_with_slides(media, seconds)
        with open_recording(media) as container:
            if not (stream := picture_tracks(container)[reading.track]).codec_context:
                return Reading(notes=[_unread_note(media, "there is no decoder for it")])
            sampler = Sampler(stream)
            for scene in _within_limit(scenes(sampler.samples(seconds)), f"{media.name}: minutes of picture"):
                _add_scene(scene, seconds, reading, folder)
            reading.notes += [_unread_note(media, f"it is damaged at {clock(time)}") for time in sampler.damaged_at]
    except Exception as error:  # FFmpeg and the OCR raise many kinds of error, and none should stop the transcription.
        reading.notes.append(_unread_note(media, getattr(error, "strerror", None) or str(error)))
    return reading


def track_with_slides(media: Path, seconds: float) -> int:
    """Return the index of the video stream that has the most distinct words in a few evenly spread frames."""

    def words_in(stream: Any) -> Iterator[str]:
        for time in np.linspace(0, seconds, _FRAMES_PER_TRACK, endpoint=False) if stream.codec_context else ():
            try:
                container.seek((container.start_time or 0) + int(time * av.time_base))
                for frame in islice(container.decode(stream), 1):
                    yield from _text_of(ocr.read_lines(_pixels(Picture.of(frame, stream)))).split()
            except av.FFmpegError:
                continue

    with open_recording(media) as container:
        tracks = picture_tracks(container)
        return int(np.argmax([len(set(words_in(stream))) for stream in tracks])) if len(tracks) > 1 else 0


def _within_limit(all_scenes: Iterator[Scene], label: str) -> Iterator[Scene]:
    """Yield the scenes that the ration of OCR allows, and report progress. The ration is a token bucket."""
    allowance, previous_end, progress = float(READS_PER_BURST), 0.0, Progress(label)
    for scene in all_scenes:
        allowance = min(allowance + READS_PER_MINUTE * (scene.end - previous_end) / 60, READS_PER_BURST)
        previous_end = scene.end
        progress.update(int(previous_end // 60))
        if allowance >= 1:
            # A scene's other views get only the reads above the reserve, so that later slides can still be read.
            other_views = scene.other_views[: max(int(allowance) - 1 - _RESERVED_READS, 0)]
            allowance -= 1 + len(other_views)
            yield replace(scene, other_views=other_views)


def _pixels(picture: Picture) -> Pixels:
    return picture.at_most(_READ_WIDTH, "bgr24")


def _words(text: str) -> set[str]:
    return set(ocr.WORD.findall(text.casefold()))


def _text_of(lines: Sequence[ocr.Line]) -> str:
    return "\n".join(line.text for line in lines)


def _adds_words(line: str, text: str) -> bool:
    """Tell whether a line has a word that a text lacks.

    A line that is only a fragment of the text does not count, since it may be a known line that is partly covered.
    """
    line_letters, text_letters = ("".join(ocr.WORD.findall(part.casefold())) for part in (line, text))
    return not _words(line) <= _words(text) and line_letters not in text_letters


def _with_lines_of(text: str, other: str) -> str:
    """Return a text, followed by those lines of another that add words to it."""
    return "\n".join(filter(None, [text, *(line for line in other.splitlines() if _adds_words(line, text))]))


def _add_scene(scene: Scene, seconds: float, reading: Reading, folder: Path) -> None:
    """Read a scene, and add it to the slides or merge it into the last one."""
    from PIL import Image  # Pillow is installed only with the extra that reads slides.

    lines = ocr.read_lines(_pixels(scene.view.picture))
    text, end = _text_of(lines), round(min(scene.end, seconds), 2)
    if scene.is_live and len(_words(text)) < _MIN_LIVE_WORDS:
        return
    reading.agreed |= ocr.agreed_words(lines, _pixels(scene.view.second_picture))
    slide = Slide(scene.start, end, ocr.title_of(lines), text, f"{PICTURES}/{len(reading.slides) + 1:03}.jpg")
    for view in scene.other_views:
        replaced_lines = [line for line in ocr.read_lines(_pixels(view.picture)) if _adds_words(line.text, text)]
        reading.agreed |= ocr.agreed_words(replaced_lines, _pixels(view.second_picture))
        text = _with_lines_of(text, _text_of(replaced_lines))
    earlier = reading.last_picture
    if earlier and _continues(earlier, slide):
        # The merged slide has the picture that shows more text, and the lines of both.
        merged = reading.slides.pop()
        fuller = max(earlier, slide, key=lambda candidate: len(candidate.text))
        text = _with_lines_of(merged.text, text) if fuller is earlier else _with_lines_of(text, merged.text)
        reading.last_picture = replace(fuller, start=merged.start, end=end, image=merged.image)
    else:
        reading.last_picture = fuller = slide
    reading.slides.append(replace(reading.last_picture, text=text))
    if fuller is slide:
        thumbnail = Image.fromarray(scene.view.picture.at_most(_SAVED_WIDTH, "rgb24"))
        thumbnail.save(folder / Path(reading.last_picture.image).name)


def _continues(earlier: Slide, later: Slide) -> bool:
    """Tell whether two slides are really the same slide, after its words or the camera have moved."""
    earlier_words, later_words = _words(earlier.text), _words(later.text)
    is_alike = len(earlier_words & later_words) > _MIN_SHARED_WORDS * len(earlier_words | later_words)
    return is_alike and _words(earlier.title) == _words(later.title) and later.start - earlier.end <= _MAX_GAP_SECONDS
