"""Writing a lecture's digest in a run, and making it again from the lecture's folder with the latest corrections."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pipeline.digest import chapters, stored_phrases
from pipeline.digest.digest import Digest
from pipeline.digest.phrases import key_of
from pipeline.digest.ranking import Idf, course_idf, word_idf
from pipeline.digest.stored_phrases import Knowledge, read_phrases, write_phrases
from pipeline.digest.utterances import tokenise, utterances_of
from pipeline.formats.spoken import read_lines_as_transcript
from pipeline.language.current import language
from pipeline.lexicon.topic_terms import Term
from pipeline.recognition import readable
from pipeline.results.folder import LectureFolder, language_in, lecture_folders
from pipeline.search.stored_text import lecture_text
from pipeline.search.text_index import Kind, TextIndex
from pipeline.slides.slide import Slide, read_slides
from pipeline.storage.files import write_lines, write_text
from pipeline.transcript import Segment, Transcript, Word
from pipeline.wikipedia.sources.source import ArticleSource

if TYPE_CHECKING:
    from pipeline.wikipedia.similarity import VectorSpace

SUMMARY_FILE = "summary.txt"
FILES = stored_phrases.FILE_NAME, chapters.FILE_NAME, SUMMARY_FILE
_LINKED_PHRASES = 40  # Each costs the reading of an article, and over the API its download.
_MIN_COURSE_LECTURES = 3  # Fewer say too little about which phrases are common.


def digest_of_text(
    lines: Sequence[Segment], index: TextIndex, slides: Sequence[Slide], duration: float, shown: Sequence[Word] = ()
) -> Digest:
    """Return a digest that knows nothing of Wikipedia yet. `index` is of the same lines."""
    vectors = index.unit_vectors()[index.kinds == Kind.SENTENCE] if index.model else np.zeros((0, 0))
    digest = Digest.of(lines)
    vectors = vectors if len(vectors) == len(digest.utterances) else np.zeros((0, 0))
    return replace(digest, slides=slides, vectors=vectors, duration=duration, shown_words=shown)


def with_knowledge(
    digest: Digest,
    listed: Iterable[str],
    terms: Sequence[Term],
    related: Sequence[str],
    space: "VectorSpace",
    source: ArticleSource,
) -> Digest:
    """Add what Wikipedia and the user know. `listed` are the user's terms, and `related` the crawl's titles."""
    from pipeline.digest.links import find_articles

    text = " ".join(utterance.text for utterance in digest.utterances)
    said = set(tokenise(text))
    known = Knowledge(
        idf=word_idf(dict(zip(space.terms, space.idf.tolist(), strict=True))),
        listed=set(map(key_of, listed)),
        spellings={
            key_of(term.spelling): term.spelling for term in reversed(terms) if said.issuperset(term.word.split())
        },
    )
    best = [phrase for phrase, _ in replace(digest, known=known).terms[:_LINKED_PHRASES]]
    return replace(digest, known=replace(known, links=find_articles(source, space, text, related, best)))


def write_digest(folder: Path, digest: Digest, given_weights: Mapping[str, float]) -> None:
    write_phrases(folder / stored_phrases.FILE_NAME, digest.ranked, digest.known)
    write_text(folder / chapters.FILE_NAME, chapters.to_vtt(digest.chapters))
    write_lines(folder / SUMMARY_FILE, digest.summary(given_weights=given_weights))


def shown_words(lines: Sequence[Segment], overlay: Path, typed: Iterable[float]) -> list[Word]:
    """Return the words with the capitals and stops of a readable.json, or none if there is no such file."""
    shown = readable.Readable.read(overlay).laid_over(lines, set(typed)) if overlay.exists() else []
    return [word for line in shown for word in line.words]


def lecture_digest(lecture: LectureFolder) -> Digest:
    edits, stored = lecture.edits(), lecture.path / stored_phrases.FILE_NAME
    lines = Transcript.of(lecture.segments(edits)).segments
    shown = shown_words(lines, lecture.path / readable.FILE_NAME, (line.start for line in edits.lines))
    digest = digest_of_text(lines, lecture_text(lecture.path), read_slides(lecture.path), lecture.duration, shown)
    return replace(digest, known=read_phrases(stored)) if stored.exists() else digest


def digest_of(path: Path, ranking: str | None = None) -> Digest:
    """Return the digest of a lecture's folder, or of any transcript, in the current language."""
    if not path.is_dir():
        return Digest.of(read_lines_as_transcript(path).segments, None, ranking)
    digest = lecture_digest(lecture := LectureFolder.find(path))
    if ranking and ranking.startswith("tfidf") and (idf := _idf_across(lecture_folders(lecture.path.parent))):
        digest = replace(digest, known=replace(digest.known, idf=idf))
    return replace(digest, ranking=ranking or digest.ranking)


def _idf_across(folders: Sequence[Path]) -> Idf | None:
    """Return the idf across those of the lectures that are in the current language, if there are enough."""
    if len(folders := [folder for folder in folders if language_in(folder) == language()]) < _MIN_COURSE_LECTURES:
        return None
    return course_idf([utterances_of(Transcript.read(folder / "transcript.json").segments) for folder in folders])
