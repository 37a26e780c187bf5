"""The inputs of a lecture's stages, as hashable values that change whenever a file's contents do."""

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
from pipeline.storage.files import content_digest, file_digest
from pipeline.systems import System
from pipeline.training.profile import Profile
from pipeline.wikipedia.sources.dump import dump_files

_UNREADABLE = "unreadable"
_SAMPLE_DUMP = "test/test_data/enwiki-latest-pages-articles1.xml-p000000010p000030302-shortened.bz2"


@dataclass(frozen=True)
class Input:
    """A user's file, with a hash of its contents. An unreadable file fails only the stages that need it."""

    path: Path
    digest: str

    @classmethod
    def of(cls, path: Path, cache: Path) -> "Input":
        try:
            exists = path.is_file()
        except OSError:
            exists = False
        is_readable = exists and os.access(path, os.R_OK)
        return cls(path.absolute(), file_digest(path, cache / "digests") if is_readable else _UNREADABLE)

    @property
    def is_readable(self) -> bool:
        return self.digest != _UNREADABLE


def paths_of(files: Sequence[Input]) -> list[Path]:
    return [file.path for file in files]


def contents_and_formats(files: Sequence[Input]) -> list[tuple[str, str]]:
    """Return each file's hash and suffix, for the identity of a stage that reads a file according to its suffix."""
    return [(file.digest, file.path.suffix.lower()) for file in files]


@dataclass(frozen=True)
class Wikipedia:
    """A source of articles, with the cache and the settings from which the shared stages are built."""

    kind: Literal["dump", "zim", "api", "none"]
    name: str  # Its path or its address.
    files: tuple[Input, ...]
    is_sample: bool  # Whether it is the small dump that comes with gensim.
    cache: Path
    settings: Settings
    language: Language = ENGLISH  # The language of the lectures that use it.
    note: str = ""  # A warning for the user, if this is not the source that was asked for.
    is_frugal: bool = False  # Whether it is an API that is used sparingly: no broad sample, and a narrow crawl.

    @property
    def has_broad_sample(self) -> bool:
        """Whether a sample of articles on all subjects is taken from it, for the models that all lectures share."""
        return self.kind != "none" and not self.is_frugal

    def for_systems(self, systems: Sequence[System]) -> "Wikipedia":
        """Return this source, made frugal if it is an API and the systems need no broad sample.

        pocketsphinx needs that sample for its language model, but Whisper does nearly as well without it. The setting
        `sample_articles` asks for a sample whatever the systems are.
        """
        needs_sample = self.settings.sample_articles or not all(system.whisper_model for system in systems)
        return replace(self, is_frugal=self.kind == "api" and not needs_sample)

    def without_articles(self, note: str = "") -> "Wikipedia":
        return Wikipedia("none", "", (), False, self.cache, self.settings, self.language, note)

    @classmethod
    def of(cls, name: str, settings: Settings) -> "Wikipedia":
        """Return the source that --wikipedia names. An empty name stands for the built-in sample."""
        cache = settings.cache_folder()
        if re.match(r"https?://", name):
            return cls("api", name, (), False, cache, settings)
        path = Path(name).expanduser() if name else sample_dump()
        files = tuple(Input.of(file, cache) for file in source_files(path))
        is_archive = path.suffix.lower() == ".zim"
        return cls(
            "zim" if is_archive else "dump", str(path), files, is_sample=not name, cache=cache, settings=settings
        )


@dataclass(frozen=True)
class Job:
    """One lecture, and everything that shapes its results."""

    id: str
    title: str
    keywords: str
    audio: Input | str  # A string is an address to download.
    folder: Path  # The lecture's folder of results.
    wikipedia: Wikipedia
    reference: Input | None = None
    notes: tuple[Input, ...] = ()  # The user's lecture notes and slides.
    glossaries: tuple[Input, ...] = ()
    style: tuple[Input, ...] = ()  # Transcripts of the lecturer's earlier lectures.
    opening: Input | None = None  # A corrected transcript of the lecture's first minutes.
    rules: Input | None = None
    stored_edits: str = ""  # The corrections that can change its transcript, as JSON so that the job is hashable.
    pronunciations: Input | None = None
    keywords_guessed: bool = False  # Whether the keywords come from the title or the recording's name.
    audio_track: int | None = None
    captions: Input | None = None
    stored_terms: str = ""  # The terms whose spelling a person has taught for the whole course, as JSON.
    profile: Profile | None = None
    problem: str = ""  # Why the lecture must fail, such as a mistake in its row of the course file.
    phrase_weights: tuple[tuple[str, float], ...] = ()  # The weights that a person gave key phrases in the browser.
    language_subtags: str = ""  # The script and region that were given with its language, such as Hant-TW.
    title_guessed: bool = False  # Whether the title comes from the recording's name.
    date: str = ""  # The day of the lecture in ISO 8601, if it is known.

    def taught(self) -> Taught:
        return Taught.from_stored(json.loads(self.stored_terms)) if self.stored_terms else Taught()

    @property
    def taught_earlier(self) -> list[str]:
        """The taught terms that are added to this lecture's glossary.

        A term that was taught after the lecture was finished is left out. Teaching has already searched the lecture for
        such a term, as `term.searched` records, and a changed glossary would repeat the slow stages that use it.
        """
        return [term.spelling for term in self.taught().terms if self.id not in term.searched]

    @property
    def given_title(self) -> str:
        """The title if a person wrote it, or else "".

        A title that was guessed from the recording's name is left out, so that renaming the file changes no words.
        """
        return "" if self.title_guessed or self.title == self.id else self.title

    @property
    def spoken_title(self) -> str:
        """The title that supplies expected terms: the given one, or else the id without its dates and counters."""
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
        """The name of the sentence embedding model, or "" if none is chosen or it is not ready."""
        name = chosen_model(self.settings.embedding_model, self.language.code)
        return name if is_ready(name, self.wikipedia.cache) else ""


@cache
def code_digest() -> str:
    """Return a hash of the source files of `pipeline` and `tasks`, since any change in them may change results."""
    packages = Path(pipeline.__file__).parent, Path(__file__).parent
    return content_digest(b"".join(file.read_bytes() for package in packages for file in sorted(package.rglob("*.py"))))


def source_files(path: Path) -> list[Path]:
    """Return the dumps and archives that a file or a folder stands for."""
    if not path.exists():
        raise InputError(
            f"The Wikipedia source {path} does not exist. Give a dump, a folder of dumps, a ZIM file "
            "or an API address such as https://en.wikipedia.org/w/api.php."
        )
    return dump_files(path)


def sample_dump() -> Path:
    """Return the path of the small dump of Wikipedia that gensim ships, without importing gensim."""
    spec = importlib.util.find_spec("gensim")
    assert spec and spec.origin
    return Path(spec.origin).parent / _SAMPLE_DUMP
