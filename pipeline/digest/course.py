"""Making a lecture's digest: its key phrases, chapters and summary.

A run writes the digest to files. It can later be made again from the lecture's folder, with the latest corrections.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pipeline.correction.cues import Cue
from pipeline.digest import chapters
from pipeline.digest.digest import Digest
from pipeline.digest.methods import CHAPTERS_FILE, PHRASES_FILE, SUMMARY_FILE
from pipeline.digest.phrases import key_of
from pipeline.digest.ranking import Idf, course_idf, word_idf
from pipeline.digest.stored_phrases import Knowledge, read_phrases, write_phrases
from pipeline.digest.utterances import tokenise, utterances_of
from pipeline.formats.captions.notes import without_notes
from pipeline.formats.spoken import read_lines_as_transcript
from pipeline.language.current import language
from pipeline.language.search_terms import terms_of
from pipeline.lexicon.topic_terms import Term
from pipeline.recognition import readable
from pipeline.results.folder import LectureFolder, language_in, lecture_folders
from pipeline.results.redacting import shown_slides
from pipeline.search import text_index
from pipeline.search.stored_text import is_corrected, lecture_text
from pipeline.search.text_index import Kind, TextIndex
from pipeline.search.vocabulary import lemma_of
from pipeline.slides.slide import Slide
from pipeline.storage.files import write_lines, write_text
from pipeline.transcript import Segment, Transcript, Word
from pipeline.wikipedia.sources.source import ArticleSource

if TYPE_CHECKING:
    from pipeline.wikipedia.similarity import VectorSpace

_LINKED_PHRASES = 40  # Only this many phrases get links, since each means reading, or downloading, its articles.
_MIN_COURSE_LECTURES = 3  # Fewer lectures say too little about which phrases are common.


def digest_of_text(
    segments: Sequence[Segment], index: TextIndex, slides: Sequence[Slide], duration: float, shown: Sequence[Word] = ()
) -> Digest:
    """Return a digest of the transcript and slides alone, to which `with_knowledge` can add data from Wikipedia.

    `index` is the text index of the same segments, and gives the sentences' embeddings. `shown` is the result of
    `shown_words`, and is needed only if the segments lack capitals and punctuation.
    """
    vectors = index.normalised_vectors()[index.kinds == Kind.SENTENCE] if index.model else np.zeros((0, 0))
    digest = Digest.of(segments)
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
    """Return a digest with the idf, the links and the spellings that Wikipedia and the user's terms give.

    `listed` are the user's terms. `terms` are the lecture's topic terms, the best first, whose spellings are used.
    `related` are the titles of the articles that were crawled for the lecture.
    """
    from pipeline.digest.links import find_articles

    text = " ".join(utterance.text for utterance in digest.utterances)
    spoken_words = set(tokenise(text))
    knowledge = Knowledge(
        idf=word_idf(dict(zip(space.terms, space.idf.tolist(), strict=True))),
        listed=set(map(key_of, listed)),
        spellings={
            key_of(term.spelling): term.spelling
            for term in reversed(terms)
            if spoken_words.issuperset(term.word.split())
        },
    )
    best = [phrase for phrase, _ in replace(digest, knowledge=knowledge).terms[:_LINKED_PHRASES]]
    links = find_articles(source, space, text, related, best)
    return replace(digest, knowledge=replace(knowledge, links=links))


def write_digest(folder: Path, digest: Digest, given_weights: Mapping[str, float]) -> None:
    """Write phrases.tsv, chapters.vtt and summary.txt. `given_weights` are the user's weights of phrases."""
    write_phrases(folder / PHRASES_FILE, digest.ranked, digest.knowledge)
    write_text(folder / CHAPTERS_FILE, chapters.to_vtt(digest.chapters))
    write_lines(folder / SUMMARY_FILE, digest.summary(given_weights=given_weights))


def shown_words(cues: Iterable[Cue]) -> list[Word]:
    """Return the spoken words of some cues, with the capitals and punctuation that pocketsphinx's transcript lacks."""
    return [word for cue in cues if cue.words for word in cue.timed(without_notes(cue.text).split())]


def lecture_digest(lecture: LectureFolder) -> Digest:
    """Return the digest of a finished lecture's corrected text, with the links and chapters that its run stored."""
    captions = lecture.captions()
    segments = captions.transcript.segments
    shown = shown_words(captions.shown) if (lecture.path / readable.FILE_NAME).exists() else []
    digest = digest_of_text(segments, lecture_text(lecture.path), shown_slides(lecture.path), lecture.duration, shown)
    if (lecture.path / PHRASES_FILE).exists():
        digest = replace(digest, knowledge=read_phrases(lecture.path / PHRASES_FILE))
    return replace(digest, stored_chapters=_stored_chapters(lecture.path, digest))


def _stored_chapters(folder: Path, digest: Digest) -> list[chapters.Chapter]:
    """Return the chapters that the run stored. A title is emptied if corrections have since removed one of its words.

    A folder with no text index is from an older release, which took chapters from slides alone. Those are not used.
    """
    if not ((folder / CHAPTERS_FILE).exists() and (folder / text_index.FILE_NAME).exists() and digest.utterances):
        return []
    stored = chapters.read_chapters(folder / CHAPTERS_FILE)
    if not is_corrected(folder):
        return stored
    always_allowed = {term for slide in digest.slides for term in terms_of(slide.title)} | language().function_words

    def has_valid_title(chapter: chapters.Chapter) -> bool:
        sentences = (digest.utterances[number] for number in chapter.sentences(digest.utterances))
        spoken_terms = {term for sentence in sentences for term in terms_of(sentence.text)}
        return set(map(lemma_of, terms_of(chapter.title))) <= set(map(lemma_of, spoken_terms | always_allowed))

    return [chapter if has_valid_title(chapter) else replace(chapter, title="") for chapter in stored]


def digest_of(path: Path, ranking: str | None = None) -> Digest:
    """Return the digest of a lecture's folder, or of any transcript, in the current language."""
    if not path.is_dir():
        return Digest.of(read_lines_as_transcript(path).segments, None, ranking)
    lecture = LectureFolder.find(path)
    digest = lecture_digest(lecture)
    if ranking and ranking.startswith("tfidf") and (idf := _idf_across(lecture_folders(lecture.path.parent))):
        digest = replace(digest, knowledge=replace(digest.knowledge, idf=idf))
    return replace(digest, ranking=ranking or digest.ranking)


def _idf_across(folders: Sequence[Path]) -> Idf | None:
    """Return an idf whose documents are the lectures in the current language, or None if they are too few."""
    folders = [folder for folder in folders if language_in(folder) == language()]
    if len(folders) < _MIN_COURSE_LECTURES:
        return None
    return course_idf([utterances_of(Transcript.read(folder / "transcript.json").segments) for folder in folders])
