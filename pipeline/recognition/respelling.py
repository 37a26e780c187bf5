"""Bringing a recognised text into the orthography that the lecture's language tag asks for."""

from collections.abc import Collection
from dataclasses import replace

from pipeline.language.orthography import Orthography
from pipeline.transcript import Transcript, Word


def respelled(transcript: Transcript, orthography: Orthography, kept: Collection[str] = ()) -> Transcript:
    """Return a transcript in an orthography. A word that holds one of `kept`, the user's own terms, stays as it is."""
    protected = [term for term in kept if orthography.respell(term) != term]

    def written(word: Word) -> Word:
        is_protected = any(term in word.word for term in protected)
        return word if is_protected else replace(word, word=orthography.respell(word.word))

    return Transcript.of(replace(line, words=tuple(map(written, line.words))) for line in transcript.segments)
