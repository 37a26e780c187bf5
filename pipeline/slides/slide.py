"""The file slides.json, which stores a lecture's slides."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.storage.files import read_json, write_json

FILE_NAME, PICTURES = "slides.json", "slides"
FORMAT_VERSION = 1
_REMEDY = "Move it away and run the lecture again."


@dataclass(frozen=True)
class Slide:
    """A slide, and when it was shown, in seconds."""

    start: float
    end: float
    title: str  # It may be empty, as may the text.
    # The lines in the saved picture, including the title, and then any lines that the slide showed only at other times.
    text: str
    image: str  # The picture's path, relative to the lecture's folder.


def write_slides(path: Path, slides: Sequence[Slide], track: int = 0) -> None:
    """Write slides.json. `track` is the video stream that the slides were read from, counted from 0."""
    write_json(path, {"track": track, "slides": [asdict(slide) for slide in slides]}, FORMAT_VERSION)


def read_track(folder: Path) -> int | None:
    """Return the video stream that a folder's slides were read from, or None if slides.json does not record it."""
    path = folder / FILE_NAME
    track = read_json(path, FORMAT_VERSION, _REMEDY).get("track") if path.exists() else None
    return track if isinstance(track, int) and track >= 0 else None


def read_slides(folder: Path) -> list[Slide]:
    if not (path := folder / FILE_NAME).exists():
        return []
    try:
        rows = read_json(path, FORMAT_VERSION, _REMEDY)["slides"]
        return [
            Slide(float(row["start"]), float(row["end"]), str(row["title"]), str(row["text"]), str(row["image"]))
            for row in rows
        ]
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged. {_REMEDY}") from error
