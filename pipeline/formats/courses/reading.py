"""Reading a course from a file or a folder, and checking that each lecture's id can name its own folder."""

from datetime import datetime
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.courses.folder import lectures_in_folder
from pipeline.formats.courses.lecture import MAX_LECTURES, Lecture, id_problem, with_names_read
from pipeline.formats.courses.table import lectures_in_table


def read_course(path: Path) -> list[Lecture]:
    """Return a course's lectures by date. Those with no date come last, and keep their order."""
    lectures = lectures_in_folder(path) if path.is_dir() else lectures_in_table(path)
    if len(lectures) > MAX_LECTURES:
        raise InputError(f"{path} has more than {MAX_LECTURES:,} lectures. Split it into several courses.")
    first_use: dict[str, str] = {}  # For each id, the line or the file that has it first.
    for origin, lecture in lectures:
        if problem := id_problem(lecture.id):
            raise InputError(f"{path}, {origin}: the id {lecture.id!r} {problem}. Use a plain name such as week-1.")
        # Many file systems ignore case, and the two lectures would share a folder.
        if (earlier := first_use.setdefault(lecture.id.casefold(), origin)) != origin:
            raise InputError(f"{path}, {origin}: the id {lecture.id!r} repeats that of {earlier}. Rename one.")
    return by_date(with_names_read([lecture for _, lecture in lectures]))


def by_date(lectures: list[Lecture]) -> list[Lecture]:
    """Sort lectures by date, with the undated ones last."""
    return sorted(lectures, key=lambda lecture: lecture.date or datetime.max)
