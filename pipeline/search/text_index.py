"""One lecture's text index, passages.npz, which serves search by written words and by meaning.

The text is a series of units: the sentences, then the slides, then the title. Each unit is a series of written words.
Each word is split into tokens, and a token is one occurrence of a search term. Words and tokens are numbered through
the whole lecture.
"""

import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum, IntFlag
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.errors import InputError
from pipeline.language.current import search_words
from pipeline.language.phrasing import phrasing
from pipeline.language.search_terms import terms_of
from pipeline.recognition.transformer.bert import Bert
from pipeline.results.sentences import Sentence, sentences_of
from pipeline.search.arrays import FloatArray, IntArray
from pipeline.search.vocabulary import lemma_of
from pipeline.slides.slide import Slide
from pipeline.transcript import Segment, Word

FILE_NAME = "passages.npz"
FORMAT_VERSION = 1
_MAX_SUBJECT_TOKENS = 6  # The subject of a definition must end within this many tokens of its sentence's start.
_MAX_INT8 = 127


class Kind(IntEnum):
    """The kind of a unit of text."""

    SENTENCE = 0
    SLIDE = 1
    TITLE = 2


class DefinitionCue(IntFlag):
    """The signs, in the words beside a token, that the speaker is defining it."""

    DEFINITION_FOLLOWS = 1  # "A palimpsest is a ..."
    IS_NAMED = 2  # "... called a palimpsest"


@dataclass(frozen=True, eq=False)
class TextIndex:
    """The contents of passages.npz. The names of the fields are the keys of the file."""

    source: int  # The `checksum` of the transcript, slides and title that were indexed.
    model: str  # The name of the embedding model, or "" if there are no vectors.
    texts: list[str]  # Each unit's words, with one space between them.
    speakers: list[str | None]  # Each unit's speaker.
    terms: list[str]  # The lecture's distinct search terms.
    lemmas: list[str]  # The lemma of each of `terms`.
    kinds: IntArray  # Each unit's `Kind`.
    first_words: IntArray  # The position of each unit's first word, followed by the total count of words.
    word_times: IntArray  # A start and an end for each word, in centiseconds.
    token_terms: IntArray  # Each token's position in `terms`.
    token_words: IntArray  # The position of the word that each token comes from.
    token_cues: IntArray  # Each token's `DefinitionCue` flags.
    vectors: IntArray  # Each unit's embedding, scaled to the range of int8. Only its direction matters.

    @classmethod
    def of(cls, segments: Iterable[Segment], slides: Sequence[Slide], title: str, source: int = 0) -> "TextIndex":
        """Index a lecture in the current language, with no vectors."""
        units = [(Kind.SENTENCE, sentence) for sentence in sentences_of(segments)]
        units += [(Kind.SLIDE, _as_sentence(slide.text, slide.start, slide.end)) for slide in slides]
        units += [(Kind.TITLE, _as_sentence(title, 0, 0))]
        units = [(kind, _split_at_spaces(unit)) for kind, unit in units if unit.text.strip()]
        first_words = np.cumsum([0, *(len(unit.words) for _, unit in units)])
        tokens = [
            _Token(term, first_word + word, cues)
            for (kind, unit), first_word in zip(units, first_words.tolist(), strict=False)
            for term, word, cues in _tokens(unit, kind)
        ]
        term_ids = {term: number for number, term in enumerate(dict.fromkeys(token.term for token in tokens))}
        times = [(word.start, word.end) for _, unit in units for word in unit.words]
        return cls(
            source=source,
            model="",
            texts=[unit.text for _, unit in units],
            speakers=[unit.speaker for _, unit in units],
            terms=list(term_ids),
            lemmas=list(map(lemma_of, term_ids)),
            kinds=np.array([kind for kind, _ in units], np.uint8),
            first_words=first_words.astype(np.int32),
            word_times=np.rint(100 * np.array(times, float).reshape(-1, 2)).astype(np.int32),
            token_terms=np.array([term_ids[token.term] for token in tokens], np.int32),
            token_words=np.array([token.word for token in tokens], np.int32),
            token_cues=np.array([token.cues for token in tokens], np.uint8),
            vectors=np.zeros((len(units), 0), np.int8),
        )

    def embedded(self, name: str, model: Bert) -> "TextIndex":
        """Return the index with an embedding of each unit, made by the model of that name."""
        vectors = np.array([model.embed(text) for text in self.texts]).reshape(-1, model.width)
        quantised = np.rint(vectors * _MAX_INT8 / np.abs(vectors).max(axis=1, keepdims=True).clip(1e-12))
        return replace(self, model=name, vectors=quantised.astype(np.int8))

    def with_vectors_of(self, earlier: "TextIndex") -> "TextIndex":
        """Return the index with vectors copied from an earlier index, by matching units of one kind by their times.

        A correction seldom changes a sentence's meaning much, so the model need not run again.
        """
        vectors = np.zeros((len(self.kinds), earlier.vectors.shape[1]), np.int8)
        for kind in Kind:
            new_units, old_units = np.flatnonzero(self.kinds == kind), np.flatnonzero(earlier.kinds == kind)
            if len(old_units):
                middles = self.unit_times[new_units].mean(axis=1)
                nearest = np.searchsorted(earlier.unit_times[old_units, 0], middles, "right") - 1
                vectors[new_units] = earlier.vectors[old_units[nearest.clip(0)]]
        return replace(self, model=earlier.model, vectors=vectors)

    @cached_property
    def unit_times(self) -> FloatArray:
        """The start and the end of each unit, in seconds."""
        starts = self.word_times[self.first_words[:-1], 0]
        ends = self.word_times[self.first_words[1:] - 1, 1]
        seconds: FloatArray = np.column_stack([starts, ends]) / 100
        return seconds

    @cached_property
    def token_units(self) -> IntArray:
        """The position of the unit that each token is in."""
        return np.searchsorted(self.first_words, self.token_words, "right") - 1

    def normalised_vectors(self) -> FloatArray:
        """Return the embeddings, scaled to a length of 1. A unit that has no embedding gets zeros."""
        vectors = self.vectors.astype(np.float32)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-12)
        return vectors

    def write(self, path: Path) -> None:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        other_fields = {"version": FORMAT_VERSION} | {
            name: value for name, value in values.items() if name not in arrays
        }
        # This is NumPy's own format, but without dates, so that the same index always gives the same bytes.
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(zipfile.ZipInfo("text.json"), json.dumps(other_fields), zipfile.ZIP_DEFLATED)
            for name, array in arrays.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as file:
                    np.save(file, array)

    @classmethod
    def read(cls, path: Path) -> "TextIndex":
        try:
            with np.load(path) as stored:
                other_fields = json.loads(stored["text.json"])
                if other_fields.pop("version") > FORMAT_VERSION:
                    raise InputError(f"{path} was written by a newer Wikiscribe. Upgrade, or move it away.")
                return cls(**other_fields, **{name: stored[name] for name in stored.files if name != "text.json"})
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{path} is damaged ({error}). Move it away and run the lecture again.") from error


def checksum(transcript_json: bytes, slides: Sequence[Slide], title: str) -> int:
    """Return a checksum of all that goes into a text index, which shows whether a stored index is out of date."""
    title_and_slides = json.dumps([title, [(slide.start, slide.end, slide.text) for slide in slides]])
    return zlib.crc32(transcript_json, zlib.crc32(title_and_slides.encode()))


def _as_sentence(text: str, start: float, end: float) -> Sentence:
    return Sentence((Word(text, start, end, 1.0),), None, True)


def _split_at_spaces(unit: Sentence) -> Sentence:
    """Split any word that has a space in it, as a slide's text or one of Whisper's Japanese phrases may."""
    return replace(unit, words=tuple(replace(word, word=part) for word in unit.words for part in word.word.split()))


class _Token(NamedTuple):
    term: str
    word: int  # The position of the word that it comes from.
    cues: int  # Its `DefinitionCue` flags.


def _tokens(unit: Sentence, kind: Kind) -> list[_Token]:
    """Return a unit's tokens, with their words numbered from the start of the unit."""
    numbered_terms = [(term, number) for number, word in enumerate(unit.words) for term in terms_of(word.word)]
    if kind is Kind.SENTENCE:
        cues = _definition_cues([term for term, _ in numbered_terms])
        return [_Token(term, number, cue) for (term, number), cue in zip(numbered_terms, cues, strict=True)]
    # In speech, "sixteen thirty seven" finds "1637" through the lattice. A slide or a title has no lattice, so its
    # spoken reading is indexed after its written one.
    if any(map(str.isdigit, unit.text)):
        spoken_words = (" ".join(search_words(word.word)) for word in unit.words)
        numbered_terms += [(term, number) for number, text in enumerate(spoken_words) for term in terms_of(text)]
    return [_Token(term, number, 0) for term, number in numbered_terms]


def _definition_cues(terms: Sequence[str]) -> list[int]:
    """Return the `DefinitionCue` flags of each of a sentence's terms.

    `digest.phrases._is_defined` looks for the same wordings, but knows where the defined phrase starts, and so can
    require that only stop words come before that phrase. This index is made before any query is known, so it can only
    require that a cue such as "is a" comes early in the sentence.
    """
    text = f" {' '.join(terms)} "
    cues = [0] * len(terms)
    for match in re.finditer(f" (?:{phrasing().after_defined_term})(?= )", text):
        terms_before = text.count(" ", 0, match.start())
        # "Stands for" marks a definition however late in the sentence it comes.
        if terms_before and (terms_before <= _MAX_SUBJECT_TOKENS or "stands" in match[0]):
            cues[terms_before - 1] |= DefinitionCue.DEFINITION_FOLLOWS
    for match in re.finditer(f" (?:{phrasing().before_named_term})(?= [^ ])", text):
        cues[text.count(" ", 0, match.end())] |= DefinitionCue.IS_NAMED
    return cues
