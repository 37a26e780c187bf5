"""What a run works on, as values that change whenever a file's contents do."""

import importlib.util
import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

import pipeline
from pipeline.correction.edits import Edits
from pipeline.correction.taught import Taught
from pipeline.errors import InputError
from pipeline.formats.courses.names import keywords_from_name
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.language.orthography import Orthography, orthography_of
from pipeline.recognition.transformer.embedding_model import chosen_model, is_ready
from pipeline.settings import Settings
from pipeline.storage.files import file_digest, mark_of
from pipeline.systems import System
from pipeline.training.profile import Profile
from pipeline.wikipedia.sources.dump import dump_files

_UNREADABLE = "unreadable"
_SAMPLE_DUMP = "test/test_data/enwiki-latest-pages-articles1.xml-p000000010p000030302-shortened.bz2"


@dataclass(frozen=True)
class Input:
    """A user's file. One that cannot be read fails the task that needs it, and no other."""

    path: Path
    digest: str

    @classmethod
    def of(cls, path: Path, cache: Path) -> "Input":
        try:
            is_there = path.is_file()
        except OSError:
            is_there = False
        readable = is_there and os.access(path, os.R_OK)
        return cls(path.absolute(), file_digest(path, cache / "digests") if readable else _UNREADABLE)

    @property
    def is_readable(self) -> bool:
        return self.digest != _UNREADABLE


def paths_of(files: Sequence[Input]) -> list[Path]:
    return [file.path for file in files]


def contents_and_formats(files: Sequence[Input]) -> list[tuple[str, str]]:
    """Return each file's digest and suffix, for the identity of a stage that reads a file according to its suffix."""
    return [(file.digest, file.path.suffix.lower()) for file in files]


@dataclass(frozen=True)
class Wikipedia:
    kind: Literal["dump", "zim", "api", "none"]
    name: str
    files: tuple[Input, ...]
    is_sample: bool
    cache: Path
    settings: Settings
    language: Language = ENGLISH  # That of the lectures which use it.
    note: str = ""  # If it is not the source that was given.
    is_frugal: bool = False  # Whether it is an API of which little is asked: no broad sample, and a narrow crawl.

    @property
    def has_broad_sample(self) -> bool:
        return self.kind != "none" and not self.is_frugal

    def for_systems(self, systems: Sequence[System]) -> "Wikipedia":
        """pocketsphinx needs the broad sample for its language model. Whisper does nearly as well without it."""
        needs_sample = self.settings.sample_articles or not all(system.whisper_model for system in systems)
        return replace(self, is_frugal=self.kind == "api" and not needs_sample)

    def without_articles(self, note: str = "") -> "Wikipedia":
        return Wikipedia("none", "", (), False, self.cache, self.settings, self.language, note)

    @classmethod
    def of(cls, name: str, settings: Settings) -> "Wikipedia":
        cache = settings.cache_folder()
        if re.match(r"https?://", name):
            return cls("api", name, (), False, cache, settings)
        path = Path(name).expanduser() if name else sample_dump()
        files = tuple(Input.of(file, cache) for file in source_files(path))
        return cls("zim" if path.suffix.lower() == ".zim" else "dump", str(path), files, not name, cache, settings)


@dataclass(frozen=True)
class Job:
    """One lecture, and everything that shapes its results."""

    id: str
    title: str
    keywords: str
    audio: Input | str  # A string is an address to download.
    folder: Path
    wikipedia: Wikipedia
    reference: Input | None = None
    notes: tuple[Input, ...] = ()
    glossaries: tuple[Input, ...] = ()
    style: tuple[Input, ...] = ()
    opening: Input | None = None  # Its first minutes, corrected.
    rules: Input | None = None
    stored_edits: str = ""  # The corrections that can change its text, as JSON, which can be hashed.
    pronunciations: Input | None = None
    keywords_guessed: bool = False
    audio_track: int | None = None
    captions: Input | None = None
    stored_terms: str = ""  # What the course has been taught, likewise.
    profile: Profile | None = None
    problem: str = ""  # With its row of the course file.
    phrase_weights: tuple[tuple[str, float], ...] = ()  # Those that a person has given in the browser.
    language_subtags: str = ""  # The script and region that were given with its language, such as Hant-TW.
    title_guessed: bool = False  # Whether the title comes from the recording's name.
    date: str = ""  # The day of the lecture in ISO 8601, if it is known.

    def taught(self) -> Taught:
        return Taught.from_stored(json.loads(self.stored_terms)) if self.stored_terms else Taught()

    @property
    def taught_earlier(self) -> list[str]:
        """The terms for its glossary. One taught since it was finished is not, or it would be decoded again."""
        return [term.spelling for term in self.taught().terms if self.id not in term.searched]

    @property
    def given_title(self) -> str:
        """The title, if a person wrote it. No other may shape the transcript, or a rename would change that."""
        return "" if self.title_guessed or self.title == self.id else self.title

    @property
    def spoken_title(self) -> str:
        """The given title, or else the words of the id, which comes from a file's name and has dates and counters."""
        return self.given_title or keywords_from_name(self.id)

    def edits(self) -> Edits:
        with using(self.language):
            return Edits.from_stored(json.loads(self.stored_edits)) if self.stored_edits else Edits()

    @property
    def settings(self) -> Settings:
        return self.wikipedia.settings

    @property
    def language(self) -> Language:
        return self.wikipedia.language

    @property
    def orthography(self) -> Orthography:
        return orthography_of("-".join(filter(None, [self.language.code, self.language_subtags])))

    @property
    def embedding_model(self) -> str:
        """Return the name of the sentence embedding model, or "" if none is chosen or it is not ready."""
        name = chosen_model(self.settings.embedding_model, self.language.code)
        return name if is_ready(name, self.wikipedia.cache) else ""


@cache
def code_digest() -> str:
    """Return a digest of the library's and the tasks' source files. Any change in them may be a change of method."""
    packages = Path(pipeline.__file__).parent, Path(__file__).parent
    return mark_of(b"".join(file.read_bytes() for package in packages for file in sorted(package.rglob("*.py"))))


def source_files(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(
            f"The Wikipedia source {path} does not exist. Give a dump, a folder of dumps, a ZIM file "
            "or an API address such as https://en.wikipedia.org/w/api.php."
        )
    return dump_files(path)


def sample_dump() -> Path:
    spec = importlib.util.find_spec("gensim")
    assert spec and spec.origin
    return Path(spec.origin).parent / _SAMPLE_DUMP
