"""Whether the file that a lecture was transcribed from is still the same recording."""

import tempfile
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.recording import stated_seconds
from pipeline.results.folder import LectureFolder
from pipeline.storage.files import file_digest, read_json

_DIGESTS = ".digests"  # In a folder of results. It spares reading a large recording again until that changes.
_SAME_LENGTH = 2.0  # Seconds, and one in a hundred, since some durations are estimates.


def verified_recording(lecture: LectureFolder) -> Path | None:
    """Return the lecture's recording, or None if it is gone or is no longer the one that was transcribed."""
    about = read_json(lecture.path / "lecture.json")
    places = lecture.path / about["media_from_here"], Path(about["media"])
    return next((place for place in places if _is_recording_of(lecture, place)), None)


def recording_problem(lecture: LectureFolder) -> str | None:
    """Return what is wrong with the lecture's recording and the remedy, or None if it is as it was."""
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
        # The oldest results have no digest, so the length is all there is to go by.
        seconds = stated_seconds(media)
        return seconds is None or abs(seconds - lecture.duration) <= _SAME_LENGTH + lecture.duration / 100
    except (InputError, OSError):
        return False


def _digest_of(media: Path, out: Path) -> str:
    try:
        return file_digest(media, out / _DIGESTS)
    except OSError:  # Whoever asks for the status may not be allowed to write among the results.
        with tempfile.TemporaryDirectory() as folder:
            return file_digest(media, Path(folder))
