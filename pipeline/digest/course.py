"""Digests of results on disk, with the best idf that is at hand."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.digest.digest import MIN_COURSE_LECTURES, Digest, read_phrases
from pipeline.digest.methods import SUMMARY_WORDS
from pipeline.digest.phrases import key_of
from pipeline.digest.ranking import Idf, course_idf, word_idf
from pipeline.digest.utterances import tokenise, utterances_of
from pipeline.formats.spoken import read_lines_as_transcript
from pipeline.language.current import language
from pipeline.lexicon.topic_terms import Term
from pipeline.results.folder import LectureFolder, language_in, lecture_folders
from pipeline.storage.files import write_lines
from pipeline.transcript import Transcript
from pipeline.wikipedia.sources.source import ArticleSource

if TYPE_CHECKING:
    from pipeline.wikipedia.similarity import VectorSpace

_LINKED_PHRASES = 100
_LINKED_PHRASES_IF_REMOTE = 40  # Each costs the download of an article.


def write_digest(
    folder: Path,
    transcript: Transcript,
    terms: Sequence[Term],
    related: Sequence[str],
    space: "VectorSpace",
    source: ArticleSource,
    is_frugal: bool = False,
) -> None:
    """A lecture's phrases.tsv and summary.txt. Their idf is Wikipedia's, so that they depend on no other lecture."""
    from pipeline.digest.links import find_articles

    digest = Digest.of(
        utterances_of(transcript.segments), word_idf(dict(zip(space.terms, space.idf.tolist(), strict=True)))
    )
    said = set(tokenise(transcript.text))
    digest = digest.spelled(
        {key_of(term.spelling): term.spelling for term in reversed(terms) if said.issuperset(term.word.split())}
    )
    best = [phrase for phrase, _ in digest.ranked[: _LINKED_PHRASES_IF_REMOTE if is_frugal else _LINKED_PHRASES]]
    replace(digest, articles=find_articles(source, space, transcript.text, related, best)).write(folder / "phrases.tsv")
    write_lines(folder / "summary.txt", digest.summary(SUMMARY_WORDS))


def idf_across(folders: Sequence[Path]) -> Idf | None:
    """Across those of the lectures that are in the current language."""
    if len(folders := [folder for folder in folders if language_in(folder) == language()]) < MIN_COURSE_LECTURES:
        return None
    return course_idf([utterances_of(Transcript.read(folder / "transcript.json").segments) for folder in folders])


def lecture_digest(lecture: LectureFolder, across_course: Idf | None, ranking: str | None = None) -> Digest:
    stored = lecture.path / "phrases.tsv"
    from_wikipedia, articles, spellings = read_phrases(stored) if stored.exists() else (None, {}, {})
    return Digest.of(utterances_of(lecture.segments()), across_course or from_wikipedia, ranking, articles).spelled(
        spellings
    )


def digest_of(path: Path, ranking: str | None = None) -> Digest:
    """Of a lecture's folder, or of any transcript, in the current language."""
    if not path.is_dir():
        return Digest.of(utterances_of(read_lines_as_transcript(path).segments), None, ranking)
    lecture = LectureFolder.find(path)
    return lecture_digest(lecture, idf_across(lecture_folders(lecture.path.parent)), ranking)
