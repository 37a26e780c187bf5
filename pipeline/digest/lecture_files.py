"""Writing a lecture's key phrases, chapters and summary, with all that a run knows of its subject."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.correction.cues import Cue
from pipeline.digest.course import digest_of_text, shown_words, with_knowledge, write_digest
from pipeline.lexicon.topic_terms import Term
from pipeline.lexicon.user_terms import Source, UserTerm
from pipeline.recognition.transformer.bert import Bert
from pipeline.search.text_index import TextIndex
from pipeline.slides.slide import Slide
from pipeline.transcript import Transcript
from pipeline.wikipedia.similarity import VectorSpace
from pipeline.wikipedia.sources.source import ArticleSource


def write_digest_files(
    folder: Path,
    transcript: Transcript,
    *,
    text_index: Path,
    slides: Sequence[Slide],
    seconds: float,
    readable_cues: Sequence[Cue],
    user_terms: Sequence[UserTerm],
    article_terms: Sequence[Term],
    article_titles: Sequence[str],
    vector_space: Path,
    wikipedia: ArticleSource,
    embedding_model: Bert | None,
    phrase_weights: Mapping[str, float],
) -> None:
    """Write phrases.tsv, chapters.vtt and summary.txt into `folder`.

    If the transcript lacks capitals and full stops, `readable_cues` has its text with them added. Otherwise it is
    empty. `phrase_weights` are the weights that a person has given to key phrases in the browser.
    """
    index = TextIndex.read(text_index)
    digest = digest_of_text(transcript.segments, index, slides, round(seconds, 2), shown_words(readable_cues))
    digest = with_knowledge(
        digest,
        listed=[term.spelling for term in user_terms if term.source is not Source.SLIDES],
        terms=article_terms,
        related=article_titles,
        space=VectorSpace(vector_space),
        source=wikipedia,
    )
    write_digest(folder, replace(digest, embed=embedding_model.embed if embedding_model else None), phrase_weights)
