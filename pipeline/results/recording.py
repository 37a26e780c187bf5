"""Checking that the file which a lecture was transcribed from still holds the same recording."""

import tempfile
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.recording import stated_seconds
from pipeline.results.folder import LectureFolder
from pipeline.storage.files import file_digest, read_json

# This folder among the results caches each recording's hash, so that a large recording is read again only when it
# changes.
_DIGEST_MEMOS = ".digests"
# Some formats only estimate their duration, so two durations match within this many seconds plus 1%.
_DURATION_TOLERANCE_SECONDS = 2.0


def verified_recording(lecture: LectureFolder) -> Path | None:
    """Return the lecture's recording, or None if it is gone or is no longer the one that was transcribed."""
    about = read_json(lecture.path / "lecture.json")
    paths = lecture.path / about["media_from_here"], Path(about["media"])
    return next((path for path in paths if _is_recording_of(lecture, path)), None)


def recording_to_play(lecture: LectureFolder) -> Path | None:
    """Return the recording to play in the browser, or None if it is gone or its contents have changed.

    Another file may have taken its name, and that file may be a withdrawn lecture. The oldest results have no hash of
    the recording, so they play whatever file is there.
    """
    return verified_recording(lecture) if lecture.recording else lecture.media()


def recording_problem(lecture: LectureFolder) -> str | None:
    """Return what is wrong with the lecture's recording and the remedy, or None if it is unchanged."""
    if verified_recording(lecture):
        return None
    if media := lecture.media():
        return f"Its recording, {media.resolve()}, was replaced after it was transcribed. Restore it, or run it again."
    return "Its recording is no longer where it was. Restore it, or run it again from its new place."


def _is_recording_of(lecture: LectureFolder, media: Path) -> bool:
    try:
        if not media.is_file():
            return False
        if lecture.recording:
            return _digest_of(media, lecture.path.parent) == lecture.recording
        # The oldest results have no hash of the recording, so only the duration can be compared.
        seconds, tolerance = stated_seconds(media), _DURATION_TOLERANCE_SECONDS + lecture.duration / 100
        return seconds is None or abs(seconds - lecture.duration) <= tolerance
    except (InputError, OSError):
        return False


def _digest_of(media: Path, out: Path) -> str:
    try:
        return file_digest(media, out / _DIGEST_MEMOS)
    except OSError:  # A user who runs `wikiscribe status` may not be allowed to write among the results.
        with tempfile.TemporaryDirectory() as folder:
            return file_digest(media, Path(folder))
