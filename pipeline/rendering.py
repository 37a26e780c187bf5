"""A transcript's files in a lecture's folder."""

import tempfile
import uuid
from pathlib import Path

from filelock import FileLock

from pipeline.files import write_text
from pipeline.publishing import RECORDS, publish
from pipeline.recognition.subtitles import to_srt, to_vtt
from pipeline.results import UNEDITED, LectureFolder
from pipeline.transcript import Transcript
from pipeline.unrecorded import adopt

FORMS = {"txt": lambda transcript: transcript.text, "vtt": to_vtt, "srt": to_srt, "json": Transcript.to_json}


def write_forms(transcript: Transcript, folder: Path) -> None:
    for suffix, render in FORMS.items():
        write_text(folder / f"transcript.{suffix}", render(transcript))


def refresh(lecture: LectureFolder) -> None:
    """Write the latest corrections into its transcripts, with no run. The next run remakes all its files."""
    records, lock = lecture.path / RECORDS, lecture.path / "work" / ".locks" / "transcripts.json"
    lock.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(lock), tempfile.TemporaryDirectory(dir=lecture.path, prefix=".partial-") as name:
        adopt(lecture.path)
        # Its name sorts first, so it is in place before transcript.json is replaced.
        lecture.unedited().write(Path(name) / UNEDITED)
        write_forms(lecture.transcript(), Path(name))
        listed = records / "transcripts.json"
        publish(Path(name), lecture.path, listed, uuid.uuid4().hex, keep_others=True).write(listed)
