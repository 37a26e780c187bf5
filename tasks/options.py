"""What the user asked for, and the job that it makes of each lecture."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from pipeline import machine, systems
from pipeline.correction.edits import edits_path, read_edits
from pipeline.correction.rules import read_rules
from pipeline.correction.taught import Taught, read_taught
from pipeline.errors import InputError, WikiscribeError
from pipeline.formats.courses.lecture import Lecture, file_stem
from pipeline.formats.courses.names import keywords_from_name
from pipeline.formats.glossary import read_glossary
from pipeline.formats.notes import read_notes
from pipeline.formats.spoken import TRANSCRIPT_SUFFIXES, read_reference, read_spoken
from pipeline.language.codes import AUTO, ENGLISH, UNDETERMINED, checked_tag, language_of
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.lexicon.overrides import read_overrides
from pipeline.progress import warn_once
from pipeline.recognition.language_support import language_problem
from pipeline.recognition.transformer import embedding_model
from pipeline.recognition.transformer.language_model import usable_language_model
from pipeline.recognition.whisper.device import chosen_device
from pipeline.recognition.whisper.loading import memory
from pipeline.recognition.whisper.loading.preparation import model_folder
from pipeline.settings import OPTIONS, Settings, parse_values
from pipeline.systems import System
from pipeline.training.profile import Profile
from tasks import languages
from tasks.job import Input, Job, Wikipedia
from tasks.plan import ENGINES, Engine
from tasks.runtime.configuration import all_settings


@dataclass(frozen=True)
class Options:
    out: Path
    wikipedia: str = ""
    preset: str = "default"
    engine: str = "pocketsphinx"
    whisper_model: str = systems.DEFAULT_WHISPER_MODEL
    compare: bool = False
    style: Sequence[Path] = ()
    pronunciations: Path | None = None
    rules: Path | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    terms: Sequence[Path] = ()  # Glossaries for every lecture.
    replace: bool = False  # Whether another recording's results may be replaced.
    course_file: Path | None = None
    profile: Path | None = None
    workers: int = 0  # 0 suits the machine and the model.
    scheduler_url: str = ""

    @classmethod
    def of(cls, named: Mapping[str, Any], settings: Mapping[str, object], with_saved: bool = True) -> "Options":
        """An option that is not `named`, or is None there, comes from the settings."""
        given = parse_values(settings) | {name: value for name, value in named.items() if value is not None}
        values = all_settings(given, with_saved)
        if language := values.pop("language", ""):
            values["language"] = checked_tag(language)
        own = {name: value for name, value in values.items() if name in OPTIONS and value != ""}
        own |= {name: _file(own[name]) for name in ("profile", "pronunciations", "rules") if name in own}
        own |= {name: list(map(_file, own[name])) for name in ("style", "terms") if name in own}
        own["out"] = _file(values.get("out", "out"))
        own["whisper_model"] = os.path.expanduser(own.get("whisper_model", cls.whisper_model))
        options = cls(**own, settings={name: value for name, value in values.items() if name not in OPTIONS})
        options._check_all_apply(given)
        return options

    def _check_all_apply(self, given: Mapping[str, Any]) -> None:
        """Earlier releases took a model or a preset with either engine, so those are notes and not errors."""
        if self.engine == "pocketsphinx":
            if given.get("device") == "cuda":
                raise InputError("Only Whisper can use a GPU. Give --whisper-model too, or leave out --device cuda.")
            if given.get("whisper_model") and self.whisper_model != Options.whisper_model:
                warn_once("--whisper-model has no effect with --engine pocketsphinx. Leave one of them out.")
        elif given.get("preset") and self.preset != Options.preset and not self.compare:
            warn_once("--preset is for pocketsphinx, and has no effect on Whisper.")

    def ready(self) -> "Options":
        """With the model downloaded and checked, and the device and the number of workers decided."""
        if not self.chosen_systems()[-1].whisper_model:
            return replace(self, workers=self.workers or machine.default_workers())
        settings = self.parsed_settings()
        model = model_folder(self.whisper_model, settings.cache_folder())
        return replace(
            self,
            settings={**self.settings, "device": chosen_device(self.whisper_model, settings)},
            workers=memory.workers_for(model, self.workers),
        )

    def with_language_model(self, lectures: Sequence[Lecture]) -> "Options":
        """Make the neural language model ready, if one of the lectures may use it."""
        codes = {self.language_code(lecture) for lecture in lectures if not lecture.captions}
        settings = self.parsed_settings()
        if self.chosen_systems()[-1].whisper_model and codes & {AUTO, ENGLISH.code}:
            name = usable_language_model(settings.language_model, settings.cache_folder())
            return replace(self, settings={**self.settings, "language_model": name})
        return self

    def prepare_embedding_model(self, language_code: str) -> None:
        """Make the sentence embedding model ready. A run that needs no other download does not fetch the default."""
        settings = self.parsed_settings()
        if self.chosen_systems()[-1].whisper_model or settings.embedding_model.lower() != embedding_model.BY_LANGUAGE:
            embedding_model.prepare_model(settings.embedding_model, language_code, settings.cache_folder())

    @cached_property
    def opened_profile(self) -> Profile | None:
        return Profile.open(self.profile) if self.profile else None

    def style_files(self) -> list[Path]:
        files = [file for path in self.style for file in _transcripts_in(path)]
        return [*files, self.opened_profile.text] if self.opened_profile else files

    def parsed_settings(self) -> Settings:
        return Settings.parse(self.settings)

    def language_tag(self, lecture: Lecture) -> str:
        """Return the lecture's language with any script or region, as in de-CH, or "auto"."""
        return lecture.language or str(self.settings.get("language", Settings.language))

    def language_code(self, lecture: Lecture) -> str:
        """Return the code of the lecture's language, or "auto"."""
        return self.language_tag(lecture).partition("-")[0]

    def language_problem(self, lecture: Lecture) -> str:
        system, settings = self.chosen_systems()[-1], self.parsed_settings()
        return language_problem(
            self.language_code(lecture), system.whisper_model, bool(lecture.captions), settings.cache_folder()
        )

    def check_files(self, lectures: Sequence[Lecture]) -> None:
        """Read the files that every lecture needs, so that a slip in one shows before hours of work."""
        codes = set(map(self.language_code, lectures))
        with using(UNDETERMINED if len(codes) != 1 or AUTO in codes else language_of(*codes)):
            for lecture in lectures if not self.course_file else ():  # One of a course fails by itself.
                for file in lecture.notes:
                    read_notes(file.absolute())
                for file in filter(None, (lecture.reference, lecture.corrected, lecture.captions)):
                    read_reference(file.absolute())
            self._read_shared_files()

    def _read_shared_files(self) -> None:
        """By the names that stages will use, so that no note on a file comes twice."""
        if self.pronunciations:
            read_overrides(self.pronunciations.absolute())
        for glossary in self.terms:
            read_glossary(glossary.absolute())
        if self.rules:
            read_rules(self.rules.absolute())
        for file in self.style_files():
            read_spoken(file.absolute())

    def inputs(self) -> list[Path]:
        """The files that all lectures are given."""
        return [*filter(None, (self.course_file, self.pronunciations, self.rules)), *self.terms, *self.style_files()]

    def _engine(self) -> Engine:
        if self.engine not in ENGINES:
            raise InputError(f"There is no engine {self.engine!r}. Use one of: {', '.join(ENGINES)}.")
        return ENGINES[self.engine]

    def chosen_systems(self) -> list[System]:
        """The one to publish comes last."""
        if self.preset not in systems.SELECTABLE:
            raise InputError(f"There is no preset {self.preset!r}. Use one of: {', '.join(systems.SELECTABLE)}.")
        chosen = [*systems.BASELINES, systems.SELECTABLE[self.preset], *self._engine().systems(self.whisper_model)]
        return chosen if self.compare else chosen[-1:]


def make_job(
    lecture: Lecture,
    options: Options,
    wikipedia: Wikipedia,
    read: Callable[[Path], Input] | None = None,
    taught: Taught | None = None,
) -> Job:
    """A course gives `read` and `taught`, so that what its lectures share is read once."""
    job_in = partial(_job, lecture, options, wikipedia, read or partial(Input.of, cache=wikipedia.cache), taught)
    code, problem = options.language_code(lecture), lecture.problem or options.language_problem(lecture)
    if code == AUTO and not problem:
        try:
            code = languages.detected_code(job_in(UNDETERMINED), options.whisper_model)
        except WikiscribeError as error:
            problem = str(error)
    # A lecture that is bound to fail needs no models of its own.
    return replace(job_in(ENGLISH), problem=problem) if problem else job_in(language_of(code))


def _job(
    lecture: Lecture,
    options: Options,
    wikipedia: Wikipedia,
    read: Callable[[Path], Input],
    taught: Taught | None,
    language: Language,
) -> Job:
    folder = options.out.absolute() / lecture.id
    with using(language):
        stored = read_edits(edits_path(folder))
    edits = replace(stored, rejected=[], phrases={})  # Those do not change the transcript.
    taught = (taught or read_taught(folder.parent)).bearing_on(lecture.id)
    telling = lecture.title or lecture.first_name or file_stem(lecture.audio)
    return Job(
        lecture.id,
        lecture.shown_title,
        " ".join(lecture.keywords.split()) or keywords_from_name(telling),
        lecture.audio if isinstance(lecture.audio, str) else read(lecture.audio),
        folder,
        languages.wikipedia_in(language, wikipedia),
        reference=read(lecture.reference) if lecture.reference else None,
        notes=tuple(map(read, lecture.notes)),
        glossaries=tuple(map(read, (*lecture.terms, *options.terms))),
        style=tuple(map(read, options.style_files())),
        profile=options.opened_profile,
        pronunciations=read(options.pronunciations) if options.pronunciations else None,
        opening=read(lecture.corrected) if lecture.corrected else None,
        rules=read(options.rules) if options.rules else None,
        stored_edits=json.dumps(edits.stored()) if edits.bears_on_transcript else "",
        audio_track=lecture.audio_track,
        captions=read(lecture.captions) if lecture.captions else None,
        stored_terms=json.dumps(asdict(taught)) if taught.terms else "",
        language_subtags=options.language_tag(lecture).partition("-")[2],
        keywords_guessed=not lecture.keywords.strip(),
        phrase_weights=tuple(sorted(stored.phrases.items())),
        title_guessed=not lecture.title,
        date=lecture.date.date().isoformat() if lecture.date else "",
    )


def _file(name: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(name))


def _transcripts_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(
        file for file in path.iterdir() if file.suffix.lower() in TRANSCRIPT_SUFFIXES and file.name[0] not in ".~"
    ):
        return files
    raise InputError(f"{path} holds no transcripts. Put {', '.join(TRANSCRIPT_SUFFIXES)} files in it.")
