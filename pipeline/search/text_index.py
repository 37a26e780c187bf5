"""One lecture's text, prepared for search: passages.npz.

The text is a series of units: the sentences, then the slides, then the title. Each unit is a series of written words,
and each word gives one or more tokens, which are the places of search terms.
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

import numpy as np

from pipeline.errors import InputError
from pipeline.language.current import search_words
from pipeline.language.phrasing import phrasing
from pipeline.language.search_terms import terms_of
from pipeline.recognition.transformer.bert import Bert
from pipeline.results.sentences import Sentence, sentences_of
from pipeline.search.vocabulary import lemma_of
from pipeline.slides.slide import Slide
from pipeline.transcript import Segment, Word

FILE_NAME = "passages.npz"
FORMAT_VERSION = 1
_LATEST_SUBJECT = 6  # A term is the subject of a definition only among so many tokens of its sentence.
_LARGEST_LEVEL = 127


class Kind(IntEnum):
    SENTENCE = 0
    SLIDE = 1
    TITLE = 2


class Cue(IntFlag):
    """What the words beside a token say of it."""

    DEFINITION_FOLLOWS = 1  # "A palimpsest is a ..."
    IS_NAMED = 2  # "... called a palimpsest"


@dataclass(frozen=True, eq=False)
class TextIndex:
    source: int  # The `checksum` of what it was made from.
    model: str  # The name of the embedding model, or "" if there are no vectors.
    texts: list[str]  # Each unit's words, with one space between them.
    speakers: list[str | None]  # Each unit's speaker.
    terms: list[str]  # The lecture's distinct search terms.
    lemmas: list[str]  # The lemma of each of `terms`.
    kinds: np.ndarray  # Each unit's `Kind`.
    first_words: np.ndarray  # The number of each unit's first word, and then the number of words.
    word_times: np.ndarray  # A start and an end for each word, in centiseconds.
    token_terms: np.ndarray
    token_words: np.ndarray
    token_cues: np.ndarray
    vectors: np.ndarray  # Each unit's embedding in 8 bits. Only its direction counts.

    @classmethod
    def of(cls, lines: Iterable[Segment], slides: Sequence[Slide], title: str, source: int = 0) -> "TextIndex":
        """Index a lecture in the current language, with no vectors."""
        units = [(Kind.SENTENCE, sentence) for sentence in sentences_of(lines)]
        units += [(Kind.SLIDE, _as_sentence(slide.text, slide.start, slide.end)) for slide in slides]
        units += [(Kind.TITLE, _as_sentence(title, 0, 0))]
        units = [(kind, _with_plain_words(unit)) for kind, unit in units if unit.text.strip()]
        first_words = np.cumsum([0, *(len(unit.words) for _, unit in units)])
        tokens = [
            (term, first + word, cue)
            for (kind, unit), first in zip(units, first_words.tolist(), strict=False)
            for term, word, cue in _tokens(unit, kind)
        ]
        numbers = {term: number for number, term in enumerate(dict.fromkeys(term for term, _, _ in tokens))}
        times = [(word.start, word.end) for _, unit in units for word in unit.words]
        return cls(
            source=source,
            model="",
            texts=[unit.text for _, unit in units],
            speakers=[unit.speaker for _, unit in units],
            terms=list(numbers),
            lemmas=list(map(lemma_of, numbers)),
            kinds=np.array([kind for kind, _ in units], np.uint8),
            first_words=first_words.astype(np.int32),
            word_times=np.rint(100 * np.array(times, float).reshape(-1, 2)).astype(np.int32),
            token_terms=np.array([numbers[term] for term, _, _ in tokens], np.int32),
            token_words=np.array([word for _, word, _ in tokens], np.int32),
            token_cues=np.array([cue for _, _, cue in tokens], np.uint8),
            vectors=np.zeros((len(units), 0), np.int8),
        )

    def embedded(self, name: str, model: Bert) -> "TextIndex":
        vectors = np.array([model.embed(text) for text in self.texts]).reshape(-1, model.width)
        levels = np.rint(vectors * _LARGEST_LEVEL / np.abs(vectors).max(axis=1, keepdims=True).clip(1e-12))
        return replace(self, model=name, vectors=levels.astype(np.int8))

    def with_vectors_of(self, earlier: "TextIndex") -> "TextIndex":
        """Give each unit the vector of the earlier unit at its time. A corrected sentence means much what it did."""
        vectors = np.zeros((len(self.kinds), earlier.vectors.shape[1]), np.int8)
        for kind in Kind:
            new, old = np.flatnonzero(self.kinds == kind), np.flatnonzero(earlier.kinds == kind)
            if len(old):
                places = np.searchsorted(earlier.unit_times[old, 0], self.unit_times[new].mean(axis=1), "right") - 1
                vectors[new] = earlier.vectors[old[places.clip(0)]]
        return replace(self, model=earlier.model, vectors=vectors)

    @cached_property
    def unit_times(self) -> np.ndarray:
        """Return a start and an end for each unit, in seconds."""
        starts, ends = self.word_times[self.first_words[:-1], 0], self.word_times[self.first_words[1:] - 1, 1]
        return np.column_stack([starts, ends]) / 100

    @cached_property
    def token_units(self) -> np.ndarray:
        return np.searchsorted(self.first_words, self.token_words, "right") - 1

    def unit_vectors(self) -> np.ndarray:
        """Return the embeddings at unit length. A unit that has none gets zeros."""
        vectors = self.vectors.astype(np.float32)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-12)

    def write(self, path: Path) -> None:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        rest = {"version": FORMAT_VERSION} | {name: value for name, value in values.items() if name not in arrays}
        with zipfile.ZipFile(path, "w") as archive:  # As NumPy would write it, but with no dates, so it is repeatable.
            archive.writestr(zipfile.ZipInfo("text.json"), json.dumps(rest), zipfile.ZIP_DEFLATED)
            for name, array in arrays.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as file:
                    np.save(file, array)

    @classmethod
    def read(cls, path: Path) -> "TextIndex":
        try:
            with np.load(path) as stored:
                rest = json.loads(stored["text.json"])
                if rest.pop("version") > FORMAT_VERSION:
                    raise InputError(f"{path} was written by a newer Wikiscribe. Upgrade, or move it away.")
                return cls(**rest, **{name: stored[name] for name in stored.files if name != "text.json"})
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{path} is damaged ({error}). Move it away and run the lecture again.") from error


def checksum(transcript_json: bytes, slides: Sequence[Slide], title: str) -> int:
    """Return a number that shows whether an index is still that of a lecture's files."""
    shown = json.dumps([title, [(slide.start, slide.end, slide.text) for slide in slides]])
    return zlib.crc32(transcript_json, zlib.crc32(shown.encode()))


def _as_sentence(text: str, start: float, end: float) -> Sentence:
    return Sentence((Word(text, start, end, 1.0),), None, True)


def _with_plain_words(unit: Sentence) -> Sentence:
    """Split any word that has a space in it, as a slide's text or one of Whisper's Japanese phrases may."""
    return replace(unit, words=tuple(replace(word, word=part) for word in unit.words for part in word.word.split()))


def _tokens(unit: Sentence, kind: Kind) -> list[tuple[str, int, int]]:
    """Return each token's term, the number of its word in the unit, and its cues."""
    placed = [(term, number) for number, word in enumerate(unit.words) for term in terms_of(word.word)]
    if kind is Kind.SENTENCE:
        cues = _cues([term for term, _ in placed])
        return [(term, number, cue) for (term, number), cue in zip(placed, cues, strict=True)]
    # Speech has its lattice, in which "1637" is "sixteen thirty seven". A slide gets that reading after its own.
    if any(map(str.isdigit, unit.text)):
        spoken = (" ".join(search_words(word.word)) for word in unit.words)
        placed += [(term, number) for number, text in enumerate(spoken) for term in terms_of(text)]
    return [(term, number, 0) for term, number in placed]


def _cues(terms: Sequence[str]) -> list[int]:
    text, cues = f" {' '.join(terms)} ", [0] * len(terms)
    for match in re.finditer(f" (?:{phrasing().after_defined_term})(?= )", text):
        if 0 < (terms_before := text.count(" ", 0, match.start())) <= _LATEST_SUBJECT or "stands" in match[0]:
            cues[terms_before - 1] |= Cue.DEFINITION_FOLLOWS
    for match in re.finditer(f" (?:{phrasing().before_named_term})(?= [^ ])", text):
        cues[text.count(" ", 0, match.end())] |= Cue.IS_NAMED
    return cues
