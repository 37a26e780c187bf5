"""A transcript's files in a lecture's folder."""

import tempfile
import uuid
from pathlib import Path

from filelock import FileLock

from pipeline.files import write_text
from pipeline.formats.captions.given import GivenCaptions, with_sounds
from pipeline.publishing import RECORDS, publish
from pipeline.recognition.subtitles import to_srt, to_vtt
from pipeline.results import UNEDITED, LectureFolder
from pipeline.transcript import Transcript
from pipeline.unrecorded import adopt


def render(suffix: str, transcript: Transcript, shown: Transcript, given: GivenCaptions | None = None) -> str:
    """Subtitles have the words as they are `shown`, and the other forms as they were recognised."""
    if suffix not in ("vtt", "srt"):
        return transcript.to_json() if suffix == "json" else transcript.text
    if given and given.format:
        return given.subtitles(suffix, shown)
    shown = with_sounds(shown.segments, given.sounds) if given else shown
    return to_vtt(shown) if suffix == "vtt" else to_srt(shown)


def write_forms(transcript: Transcript, shown: Transcript, folder: Path, given: GivenCaptions | None = None) -> None:
    for suffix in ("txt", "vtt", "srt", "json"):
        write_text(folder / f"transcript.{suffix}", render(suffix, transcript, shown, given))


def refresh(lecture: LectureFolder) -> None:
    """Write the latest corrections into its transcripts, with no run. The next run remakes all its files."""
    records, lock = lecture.path / RECORDS, lecture.path / "work" / ".locks" / "transcripts.json"
    lock.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(lock), tempfile.TemporaryDirectory(dir=lecture.path, prefix=".partial-") as name:
        adopt(lecture.path)
        # Its name sorts first, so it is in place before transcript.json is replaced.
        lecture.unedited().write(Path(name) / UNEDITED)
        write_forms(lecture.transcript(), Transcript.of(lecture.shown()), Path(name), lecture.given_captions())
        listed = records / "transcripts.json"
        publish(Path(name), lecture.path, listed, uuid.uuid4().hex, keep_others=True).write(listed)
