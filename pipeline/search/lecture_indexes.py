"""Building a lecture's two search indexes: one of words and sounds, and one of passages for search by meaning."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.language.phones import Pronounce
from pipeline.lexicon.topic_terms import Term
from pipeline.recognition.lattice import Arc
from pipeline.recognition.transformer.embedding_model import open_model
from pipeline.search.index import write_index
from pipeline.search.passages import passages_of
from pipeline.search.text_index import TextIndex, checksum
from pipeline.slides.slide import Slide
from pipeline.transcript import Transcript

_MAX_TOPIC_TERMS = 3000


def write_search_index(
    path: Path,
    corrected: Transcript,
    recognised: Transcript,
    arcs: Sequence[Arc],
    terms: Sequence[Term],
    pronounce: Pronounce,
) -> None:
    """Index a transcript by words and by sound. `arcs` are the lattice of `recognised`, before any correction."""
    recognised_words = {word for segment in recognised.segments for word in segment.words}
    changed_starts = {line.start for line in corrected.segments if not recognised_words.issuperset(line.words)}
    passages = passages_of(corrected, arcs, pronounce, changed_starts)
    write_index(path, corrected, passages, (term.word for term in terms[:_MAX_TOPIC_TERMS]))


def write_text_index(
    path: Path, transcript: Transcript, slides: Sequence[Slide], title: str, embedding_model: str, cache: Path
) -> None:
    """Index a lecture's sentences and slides, with their embeddings if the named model is ready in the cache."""
    index = TextIndex.of(transcript.segments, slides, title, checksum(transcript.to_json().encode(), slides, title))
    if model := open_model(embedding_model, cache):
        index = index.embedded(embedding_model, model)
    index.write(path)
