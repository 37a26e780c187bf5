"""The lectures in a folder of recordings and its subfolders."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.courses.lecture import MAX_LECTURES, Lecture, free_id
from pipeline.formats.courses.names import meeting_name
from pipeline.progress import warn_once
from pipeline.storage.media_names import MEDIA_SUFFIXES

MAX_DEPTH = 8  # Levels of subfolders.
# Some formats only estimate their duration, so two durations match within this many seconds plus 1%.
_DURATION_TOLERANCE_SECONDS = 2.0


def lectures_in_folder(folder: Path) -> list[tuple[str, Lecture]]:
    """Return each recording's relative path, for error messages, and its lecture.

    A lecture's id always includes the names of the subfolders that its recording is in, so that the id stays the same
    when more recordings are added.
    """
    by_name: defaultdict[tuple[Path, str], list[Path]] = defaultdict(list)
    for file in _recordings(folder, MAX_DEPTH):
        by_name[file.parent, meeting_name(file.stem)].append(file)
        if len(by_name) > MAX_LECTURES:
            break
    if not by_name:
        raise InputError(f"{folder} holds no recordings. Name the folder that they are in, or a course file.")
    lectures, taken_ids = [], set[str]()
    for file in (file for namesakes in by_name.values() for file in _without_duplicates(namesakes)):
        relative = file.relative_to(folder)
        name = "-".join([*relative.parent.parts, file.stem])
        lecture = Lecture(free_id([name, f"{name}-{file.suffix[1:]}"], taken_ids), file, has_given_id=False)
        lectures.append((str(relative), lecture))
    return lectures


def _natural_order(file: Path) -> list[str]:
    """Return a sort key under which "week 2" comes before "week 10"."""
    return [part.zfill(12) if part.isdigit() else part.lower() for part in re.split(r"(\d+)", file.name)]


def _recordings(folder: Path, depth: int, ancestors: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield the recordings in a folder and in `depth` levels of subfolders. `ancestors` guards against link loops."""
    visible = (path for path in folder.iterdir() if not path.name.startswith((".", "__MACOSX")))
    entries = sorted(visible, key=_natural_order)
    subfolders = [path for path in entries if os.path.isdir(path)]
    # A folder of results holds copies of its lecture's audio, which must not be taken for more lectures.
    is_results = os.path.isdir(folder / "work" / ".locks") or os.path.isdir(folder / ".written")
    for path in entries:
        is_copy = is_results and re.fullmatch(r"recording-[0-9a-f]{8}", path.stem)
        if path.suffix.lower() in MEDIA_SUFFIXES and path not in subfolders and not is_copy:
            yield path
    ancestors = (*ancestors, folder.resolve())
    for path in subfolders:
        if (is_results and path.name == "work") or path.resolve() in ancestors:
            continue
        if not depth or not os.access(path, os.R_OK | os.X_OK):
            warn_once(f"{path} was left out: it is unreadable, or more than {MAX_DEPTH} folders deep.")
        else:
            yield from _recordings(path, depth - 1, ancestors)


def _without_duplicates(namesakes: Sequence[Path]) -> Sequence[Path]:
    """Among files of the same name, keep one for each duration. A video is preferred, and then a larger file."""
    if len(namesakes) == 1:
        return namesakes
    from pipeline.formats.recording import has_video, stated_seconds

    durations = {}
    for file in namesakes:
        try:
            durations[file] = stated_seconds(file)
        except InputError as error:
            warn_once(f"{file} was left out, in favour of another file of its name. {error}")
    distinct: list[Path] = []
    for file in sorted(durations, key=lambda file: (not has_video(file), -file.stat().st_size)):
        if twin := next((other for other in distinct if _is_same_duration(durations[file], durations[other])), None):
            warn_once(f"{file} was left out, since it seems to be the same talk as {twin.name}.")
        else:
            distinct.append(file)
    return distinct or namesakes[:1]


def _is_same_duration(first: float | None, second: float | None) -> bool:
    """Tell whether two durations in seconds match. An unknown duration matches any."""
    return first is None or second is None or abs(first - second) <= _DURATION_TOLERANCE_SECONDS + first / 100
