"""Digests of results on disk, with the best idf that is at hand."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.digest.digest import MIN_COURSE_LECTURES, Digest, read_phrases
from pipeline.digest.ranking import Idf, course_idf
from pipeline.digest.utterances import utterances_of
from pipeline.results import LectureFolder, lecture_folders
from pipeline.text.spoken import read_lines_as_transcript
from pipeline.transcript import Transcript


def idf_across(folders: Sequence[Path]) -> Idf | None:
    if len(folders) < MIN_COURSE_LECTURES:
        return None
    return course_idf([utterances_of(Transcript.read(folder / "transcript.json").segments) for folder in folders])


def lecture_digest(lecture: LectureFolder, across_course: Idf | None, ranking: str | None = None) -> Digest:
    stored = lecture.path / "phrases.tsv"
    from_wikipedia, articles = read_phrases(stored) if stored.exists() else (None, {})
    return Digest.of(utterances_of(lecture.segments()), across_course or from_wikipedia, ranking, articles)


def digest_of(path: Path, ranking: str | None = None) -> Digest:
    """Of a lecture's folder, or of any transcript."""
    if not path.is_dir():
        return Digest.of(utterances_of(read_lines_as_transcript(path).segments), None, ranking)
    lecture = LectureFolder.find(path)
    return lecture_digest(lecture, idf_across(lecture_folders(lecture.path.parent)), ranking)
