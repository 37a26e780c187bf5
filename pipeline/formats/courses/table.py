"""Reading the lectures in a course file: a table whose columns may have any of their usual headings."""

import re
import unicodedata
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.courses.dates import common_order, date_in_cell
from pipeline.formats.courses.lecture import Lecture, file_stem, free_id, path_of
from pipeline.formats.tables import Table, heading_key, open_table
from pipeline.language.codes import checked_tag
from pipeline.progress import warn_once
from pipeline.storage.media_names import is_address

# Each column's name, and the other headings that it may have, best first. Case, spaces and plurals do not matter.
_COLUMNS = {
    "audio": "audio_file video video_file recording recording_file media media_file file file_name file_path path "
    "audio_path video_path audio_url video_url recording_url url link",
    "id": "lecture_id identifier slug",
    "title": "lecture_title talk_title video_title lecture_name name topic",
    "keywords": "key_terms tags topics",
    "reference": "reference_file reference_transcript transcript transcript_file ground_truth",
    "notes": "notes_file lecture_notes slides slide_deck handout",
    "corrected": "corrected_file corrected_opening",
    "terms": "terms_file glossary vocabulary",
    "captions": "captions_file subtitles subtitles_file closed_captions vtt srt",
    "audio_track": "",
    "language": "lang language_code spoken_language",
    "date": "lecture_date recording_date date_recorded recorded recorded_on recorded_at session_date start_date datum",
}
# These columns are used only if at least half of their filled cells look like file names, since a column headed
# "Slides" may just say "yes".
_FILE_COLUMNS = ("audio", "reference", "notes", "corrected", "terms", "captions")
# These columns are used whatever their cells look like, if the heading is exactly the name that is listed here.
_ALWAYS_FILES = ("audio", "reference", "notes", "corrected")
_FILE_NAME = re.compile(r".*\.[A-Za-z][A-Za-z0-9]{1,7}|.*\.3gp")


def lectures_in_table(path: Path) -> list[tuple[str, Lecture]]:
    """Return each row's place in the file, such as "line 3", for error messages, and its lecture."""
    table = open_table(path, {"audio": _COLUMNS["audio"].split()})
    columns = _columns(table)
    ignored = [name for number, name in enumerate(table.headings) if number not in columns.values() and name]
    if ignored:
        warn_once(f"{path}: these columns are ignored: {', '.join(ignored)}. Those in use are: {', '.join(_COLUMNS)}.")
    rows = [(line, {name: cells[number] for name, number in columns.items()}) for line, cells in table.rows]
    taken_ids = {row.get("id", "").casefold() for _, row in rows}
    dates = _dates(path, {line: row.pop("date", "") for line, row in rows})
    lectures = [
        (
            f"line {line}",
            replace(_lecture(path, line, row, taken_ids), date=dates[line], has_given_id=bool(row.get("id"))),
        )
        for line, row in rows
        if any(row.values())
    ]
    if not lectures:
        raise InputError(f"{path} lists no lectures. Add a row for each recording under the header.")
    return lectures


def _dates(path: Path, cells: dict[int, str]) -> dict[int, datetime | None]:
    """Return the date on each line. A cell that cannot be read gives a warning and None, and fails no lecture."""
    parsed = {line: date_in_cell(cell) for line, cell in cells.items()}
    order = common_order(parsed.values())
    dates = {line: date.resolved(order) if date else None for line, date in parsed.items()}
    for line in (line for line, cell in cells.items() if cell and not dates[line]):
        cause = "could have its day or its month first" if parsed[line] else "is not a whole date"
        warn_once(f"{path}, line {line}: {cells[line][:40]!r} {cause}, and is not used. Write it as 2026-09-07.")
    return dates


def _columns(table: Table) -> dict[str, int]:
    """Return the index of each known column that the table has, keyed by the column's name in `_COLUMNS`."""

    def has_suitable_cells(name: str, number: int) -> bool:
        cells = [part.strip() for cell in table.column(number) for part in cell.split("|") if part.strip()]
        is_file_name = [_FILE_NAME.fullmatch(cell) or (name == "audio" and is_address(cell)) for cell in cells]
        is_local = name == "audio" or not any(map(is_address, cells))
        return name not in _FILE_COLUMNS or (is_local and 2 * sum(map(bool, is_file_name)) >= len(cells))

    # Headings that are keys of `_COLUMNS` are matched first, so that none is claimed as another column's alternative.
    indexes = {}
    for name in _COLUMNS:
        exact = [n for n, heading in enumerate(table.headings) if heading.strip(" \t\"'*:").lower() == name]
        number = exact[0] if len(exact) == 1 else table.find(name)
        if number is not None and ((exact and name in _ALWAYS_FILES) or has_suitable_cells(name, number)):
            indexes[name] = number
    keys = list(map(heading_key, table.headings))
    for name, others in _COLUMNS.items():
        numbers = [keys.index(key) for key in map(heading_key, (name, *others.split())) if key in keys]
        free = [number for number in numbers if number not in indexes.values()]
        usable = [number for number in free if has_suitable_cells(name, number)] or (free if name == "audio" else [])
        if name not in indexes and usable:
            indexes[name] = usable[0]
    return indexes


def _lecture(path: Path, line: int, cells: dict[str, str], taken_ids: set[str]) -> Lecture:
    """Return the lecture in one row. A bad cell sets the lecture's `problem`, so that the other lectures still run."""
    row = dict.fromkeys(_COLUMNS, "") | cells
    track, language, cause = _track(row["audio_track"]), "", ""
    try:
        language = row["language"] and checked_tag(row["language"])
    except InputError as error:
        cause = str(error)
    if not row["audio"]:
        cause = "the audio cell is empty. Name the recording or remove the row."
    elif row["audio_track"] and not track:
        cause = f"{row['audio_track']!r} is no audio track. Give its number, from 1."
    if cause:
        name = row["id"] or free_id([file_stem(Path(row["audio"].replace("\\", "/"))) or f"line-{line}"], taken_ids)
        return Lecture(name, path / "no recording", row["title"], problem=f"{path}, line {line}: {cause}")
    audio = row["audio"] if is_address(row["audio"]) else _path_in_cell(path, row["audio"])
    stem = file_stem(audio)
    return Lecture(
        row["id"] or free_id([stem, f"{path_of(audio).parent.name}-{stem}".lstrip("-")], taken_ids),
        audio,
        row["title"],
        row["keywords"],
        _path_in_cell(path, row["reference"]) if row["reference"] else None,
        _files(path, row["notes"]),
        _path_in_cell(path, row["corrected"]) if row["corrected"] else None,
        _files(path, row["terms"]),
        track,
        _path_in_cell(path, row["captions"]) if row["captions"] else None,
        language,
    )


def _track(cell: str) -> int | None:
    """Return the track number in a cell, or None if there is none. Spreadsheets also write 1 as 1.0 or 1,00."""
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return int(number) if number.is_integer() and 1 <= number < 100 else None


def _files(course: Path, cell: str) -> tuple[Path, ...]:
    """Return the files that a cell lists, with "|" between them."""
    return tuple(_path_in_cell(course, name.strip()) for name in cell.split("|") if name.strip())


def _path_in_cell(course: Path, name: str) -> Path:
    """Return the path of a file that a cell names, relative to the course file.

    The name may have Windows' backslashes, or the file's accents may be decomposed, as macOS stores them.
    """
    portable = name.replace("\\", "/")
    for spelling in (portable, name, unicodedata.normalize("NFD", portable)):
        try:
            if (course.parent / spelling).exists():
                return course.parent / spelling
        except OSError:
            break
    return course.parent / portable
