"""The lectures of a course, from a course file or a folder of recordings."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.text.tables import read_table

MAX_LECTURES = 2000
MEDIA_SUFFIXES = frozenset(
    ".3gp .aac .aif .aiff .amr .au .avi .caf .flac .flv .m4a .m4b .m4v .mka .mkv .mov .mp2 .mp3 .mp4 .mpeg .mpg "
    ".mts .oga .ogg .ogv .opus .ts .wav .webm .wma .wmv".split()
)
_RESERVED_IDS = ("report.html", "scores.csv", "summary.json", "corrections")
_OPTIONAL_COLUMNS = ("title", "keywords", "reference", "notes", "corrected", "terms")
_MAX_ID_BYTES = 120
_SAYS_NOTHING = re.compile(
    r"(lecture|lec|week|part|session|class|recording|rec|audio|video|talk|track|zoom|final|copy|gmt|untitled)"
)


@dataclass(frozen=True)
class Lecture:
    id: str
    audio: Path | str  # A string is an http(s) address.
    title: str = ""
    keywords: str = ""
    reference: Path | None = None
    notes: tuple[Path, ...] = ()
    corrected: Path | None = None
    terms: tuple[Path, ...] = ()  # Glossaries.


def is_address(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def keywords_from_name(name: str) -> str:
    words = re.findall(r"[^\W\d_]{3,}", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())
    return " ".join(word for word in words if not _SAYS_NOTHING.fullmatch(word))


def id_from_name(name: str) -> str:
    """A file's name, made fit to be a folder of results."""
    text = re.sub(r"[\\/\x00-\x1f]", "-", unicodedata.normalize("NFC", name)).strip(". ")
    text = text.encode(errors="replace")[:_MAX_ID_BYTES].decode(errors="ignore").strip()
    return text if text and not _id_problem(text) else "lecture"


def read_course(path: Path) -> list[Lecture]:
    placed = _from_folder(path) if path.is_dir() else _from_table(path)
    if len(placed) > MAX_LECTURES:
        raise InputError(f"{path} has more than {MAX_LECTURES:,} lectures. Split it into several courses.")
    first_use: dict[str, str] = {}
    for place, lecture in placed:
        if problem := _id_problem(lecture.id):
            raise InputError(f"{path}, {place}: the id {lecture.id!r} {problem}. Use a plain name such as week-1.")
        # Many file systems ignore case, and the two lectures would share a folder.
        if (earlier := first_use.setdefault(lecture.id.casefold(), place)) != place:
            raise InputError(f"{path}, {place}: the id {lecture.id!r} repeats that of {earlier}. Rename one.")
    return [lecture for _, lecture in placed]


def _id_problem(name: str) -> str | None:
    if not name:
        return "is empty"
    if name.startswith(".") or re.search(r"[\\/\x00-\x1f]", name):
        return "cannot be a folder inside the output folder"
    if name.lower() in _RESERVED_IDS:
        return "is the name of a file of results"
    return f"is longer than {_MAX_ID_BYTES} bytes" if len(name.encode()) > _MAX_ID_BYTES else None


def _from_folder(folder: Path) -> list[tuple[str, Lecture]]:
    def natural(file: Path) -> list[str]:
        return [part.zfill(12) if part.isdigit() else part.lower() for part in re.split(r"(\d+)", file.name)]

    files = [f for f in folder.iterdir() if f.suffix.lower() in MEDIA_SUFFIXES and not f.name.startswith(".")]
    if not files:
        raise InputError(f"{folder} holds no recordings. Name the folder that they are in, or a course file.")
    return [(file.name, Lecture(id_from_name(file.stem), file)) for file in sorted(files, key=natural)]


def _from_table(path: Path) -> list[tuple[str, Lecture]]:
    placed = []
    for line, row in read_table(path, ("id", "audio"), _OPTIONAL_COLUMNS):
        if not row["audio"]:
            raise InputError(f"{path}, line {line}: the audio cell is empty. Name the recording or remove the row.")
        lecture = Lecture(
            row["id"],
            row["audio"] if is_address(row["audio"]) else _beside(path, row["audio"]),
            row["title"],
            row["keywords"],
            _beside(path, row["reference"]) if row["reference"] else None,
            _files(path, row["notes"]),
            _beside(path, row["corrected"]) if row["corrected"] else None,
            _files(path, row["terms"]),
        )
        placed.append((f"line {line}", lecture))
    if not placed:
        raise InputError(f"{path} lists no lectures. Add a row for each recording under the header.")
    return placed


def _files(course: Path, cell: str) -> tuple[Path, ...]:
    return tuple(_beside(course, name.strip()) for name in cell.split("|") if name.strip())


def _beside(course: Path, name: str) -> Path:
    """The file as written; else with Windows separators, or with accents as macOS stores them."""
    portable = name.replace("\\", "/")
    for spelling in (portable, name, unicodedata.normalize("NFD", portable)):
        try:
            if (course.parent / spelling).exists():
                return course.parent / spelling
        except OSError:
            break
    return course.parent / portable
