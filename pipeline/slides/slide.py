"""A lecture's slides as they are stored: slides.json."""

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
    start: float
    end: float
    title: str  # It may be empty, as may the text.
    text: str  # All its lines, the title among them.
    image: str  # From the lecture's folder.


def write_slides(path: Path, slides: Sequence[Slide]) -> None:
    write_json(path, {"slides": [asdict(slide) for slide in slides]}, FORMAT_VERSION)


def read_slides(folder: Path) -> list[Slide]:
    if not (path := folder / FILE_NAME).exists():
        return []
    try:
        rows = read_json(path, FORMAT_VERSION, _REMEDY)["slides"]
        return [
            Slide(float(r["start"]), float(r["end"]), *(str(r[k]) for k in ("title", "text", "image"))) for r in rows
        ]
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged. {_REMEDY}") from error
