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

MAX_DEPTH = 8
_SAME_LENGTH = 2.0  # Seconds, and one in a hundred, since some durations are estimates.


def lectures_in_folder(folder: Path) -> list[tuple[str, Lecture]]:
    """Each with its place. An id names the subfolders too, so that it stays the same when a course grows."""
    by_name: defaultdict[tuple[Path, str], list[Path]] = defaultdict(list)
    for file in _recordings(folder, MAX_DEPTH):
        by_name[file.parent, meeting_name(file.stem)].append(file)
        if len(by_name) > MAX_LECTURES:
            break
    if not by_name:
        raise InputError(f"{folder} holds no recordings. Name the folder that they are in, or a course file.")
    placed, taken = [], set[str]()
    for file in (file for namesakes in by_name.values() for file in _distinct(namesakes)):
        place = file.relative_to(folder)
        name = "-".join([*place.parent.parts, file.stem])
        lecture = Lecture(free_id([name, f"{name}-{file.suffix[1:]}"], taken), file, has_given_id=False)
        placed.append((str(place), lecture))
    return placed


def _natural(file: Path) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part.lower() for part in re.split(r"(\d+)", file.name)]


def _recordings(folder: Path, depth: int, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    entries = sorted((path for path in folder.iterdir() if not path.name.startswith((".", "__MACOSX"))), key=_natural)
    folders = [path for path in entries if os.path.isdir(path)]
    # A lecture's results hold copies of its sound.
    is_results = os.path.isdir(folder / "work" / ".locks") or os.path.isdir(folder / ".written")
    for path in entries:
        is_copy = is_results and re.fullmatch(r"recording-[0-9a-f]{8}", path.stem)
        if path.suffix.lower() in MEDIA_SUFFIXES and path not in folders and not is_copy:
            yield path
    above = (*above, folder.resolve())
    for path in folders:
        if (is_results and path.name == "work") or path.resolve() in above:
            continue
        if not depth or not os.access(path, os.R_OK | os.X_OK):
            warn_once(f"{path} was left out: it is unreadable, or more than {MAX_DEPTH} folders deep.")
        else:
            yield from _recordings(path, depth - 1, above)


def _distinct(namesakes: Sequence[Path]) -> Sequence[Path]:
    """Files with one name and one length are one talk. The video is kept, since the browser can show it."""
    if len(namesakes) == 1:
        return namesakes
    from pipeline.formats.recording import has_video, stated_seconds

    lengths = {}
    for file in namesakes:
        try:
            lengths[file] = stated_seconds(file)
        except InputError as error:
            warn_once(f"{file} was left out, in favour of another file of its name. {error}")
    kept: list[Path] = []
    for file in sorted(lengths, key=lambda file: (not has_video(file), -file.stat().st_size)):
        if twin := next((other for other in kept if _is_same_length(lengths[file], lengths[other])), None):
            warn_once(f"{file} was left out, since it seems to be the same talk as {twin.name}.")
        else:
            kept.append(file)
    return kept or namesakes[:1]


def _is_same_length(one: float | None, other: float | None) -> bool:
    return one is None or other is None or abs(one - other) <= _SAME_LENGTH + one / 100
