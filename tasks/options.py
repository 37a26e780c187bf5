"""The options of a run, and `make_job`, which combines them with a lecture to make its `Job`."""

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
from pipeline.settings import OPTIONS, Option, OptionValues, Settings, parse_values
from pipeline.systems import System
from pipeline.training.profile import Profile
from tasks import languages
from tasks.job import Input, Job, Wikipedia
from tasks.plan import ENGINES
from tasks.runtime.configuration import all_settings


@dataclass(frozen=True)
class Options(OptionValues):
    """The options of a run, which `OptionValues` declares, together with its settings."""

    settings: Mapping[str, object] = field(default_factory=dict)
    course_file: Path | None = None

    @classmethod
    def of(cls, named: Mapping[str, Any], settings: Mapping[str, object], with_saved: bool = True) -> "Options":
        """Combine the options that were given by name with all sources of settings.

        An option that is not in `named`, or is None there, comes from `settings`, luigi.cfg or the saved defaults.
        If `with_saved` is False, the saved defaults are ignored.
        """
        explicit = parse_values(settings) | {name: value for name, value in named.items() if value is not None}
        values = all_settings(explicit, with_saved)
        if language := values.pop("language", ""):
            values["language"] = checked_tag(language)
        # An empty value restores an option's default, except that an empty `out` is the current folder.
        chosen = {
            name: _typed(value, OPTIONS[name])
            for name, value in values.items()
            if name in OPTIONS and (value != "" or name == "out")
        }
        chosen["whisper_model"] = os.path.expanduser(chosen.get("whisper_model", cls.whisper_model))
        options = cls(**chosen, settings={name: value for name, value in values.items() if name not in OPTIONS})
        options._check_all_apply(explicit)
        return options

    def _check_all_apply(self, explicit: Mapping[str, Any]) -> None:
        """Report an option that the engine cannot use.

        Earlier releases accepted a model or a preset with either engine, so those two only get a warning.
        """
        if self.engine == "pocketsphinx":
            if explicit.get("device") == "cuda":
                raise InputError("Only Whisper can use a GPU. Give --whisper-model too, or leave out --device cuda.")
            if explicit.get("whisper_model") and self.whisper_model != Options.whisper_model:
                warn_once("--whisper-model has no effect with --engine pocketsphinx. Leave one of them out.")
        elif explicit.get("preset") and self.preset != Options.preset and not self.compare:
            warn_once("--preset is for pocketsphinx, and has no effect on Whisper.")

    def parsed_settings(self) -> Settings:
        return Settings.parse(self.settings)

    def chosen_systems(self) -> list[System]:
        """Return the systems to run. The one whose transcript is published comes last."""
        if self.preset not in systems.SELECTABLE:
            raise InputError(f"There is no preset {self.preset!r}. Use one of: {', '.join(systems.SELECTABLE)}.")
        if self.engine not in ENGINES:
            raise InputError(f"There is no engine {self.engine!r}. Use one of: {', '.join(ENGINES)}.")
        engine_systems = ENGINES[self.engine].systems(self.whisper_model)
        all_systems = [*systems.BASELINES, systems.SELECTABLE[self.preset], *engine_systems]
        return all_systems if self.compare else all_systems[-1:]

    @property
    def _uses_whisper(self) -> bool:
        return bool(self.chosen_systems()[-1].whisper_model)

    def ready(self) -> "Options":
        """Download and check the Whisper model, and return options with a definite device and number of workers."""
        if not self._uses_whisper:
            return replace(self, workers=self.workers or machine.default_workers())
        settings = self.parsed_settings()
        model = model_folder(self.whisper_model, settings.cache_folder())
        return replace(
            self,
            settings={**self.settings, "device": chosen_device(self.whisper_model, settings)},
            workers=memory.workers_for(model, self.workers),
        )

    def with_language_model(self, lectures: Sequence[Lecture]) -> "Options":
        """Prepare the neural language model if a lecture may use it.

        Return these options, with `language_model` turned off if the model could not be prepared.
        """
        codes = {self.language_code(lecture) for lecture in lectures if not lecture.captions}
        if not (self._uses_whisper and codes & {AUTO, ENGLISH.code}):
            return self
        settings = self.parsed_settings()
        name = usable_language_model(settings.language_model, settings.cache_folder())
        return replace(self, settings={**self.settings, "language_model": name})

    def prepare_embedding_model(self, language_code: str) -> None:
        """Download and prepare the sentence embedding model.

        A run without Whisper otherwise downloads nothing, so it skips this unless the settings name a model.
        """
        settings = self.parsed_settings()
        if self._uses_whisper or settings.embedding_model.lower() != embedding_model.BY_LANGUAGE:
            embedding_model.prepare_model(settings.embedding_model, language_code, settings.cache_folder())

    @cached_property
    def opened_profile(self) -> Profile | None:
        return Profile.open(self.profile) if self.profile else None

    def style_files(self) -> list[Path]:
        """Return the transcripts of earlier lectures: those of --style, and the text of any profile."""
        files = [file for path in self.style for file in _transcripts_in(path)]
        return [*files, self.opened_profile.text] if self.opened_profile else files

    def inputs(self) -> list[Path]:
        """Return the user's files that apply to every lecture."""
        return [*filter(None, (self.course_file, self.pronunciations, self.rules)), *self.terms, *self.style_files()]

    def language_tag(self, lecture: Lecture) -> str:
        """Return the lecture's language with any script or region, as in de-CH, or "auto"."""
        return lecture.language or str(self.settings.get("language", Settings.language))

    def language_code(self, lecture: Lecture) -> str:
        """Return the code of the lecture's language, or "auto"."""
        return self.language_tag(lecture).partition("-")[0]

    def language_problem(self, lecture: Lecture) -> str:
        """Return why the chosen recogniser cannot take the lecture's language, or "" if it can."""
        whisper_model, cache = self.chosen_systems()[-1].whisper_model, self.parsed_settings().cache_folder()
        return language_problem(self.language_code(lecture), whisper_model, bool(lecture.captions), cache)

    def check_files(self, lectures: Sequence[Lecture]) -> None:
        """Read the user's files, so that a mistake in one is reported before hours of work.

        A course's lectures are not checked here, since each of them may fail without stopping the others. Files are
        read by the absolute names that the stages will use, so that no warning about a file is given twice.
        """
        codes = set(map(self.language_code, lectures))
        with using(UNDETERMINED if len(codes) != 1 or AUTO in codes else language_of(*codes)):
            for lecture in () if self.course_file else lectures:
                for file in lecture.notes:
                    read_notes(file.absolute())
                for file in filter(None, (lecture.reference, lecture.corrected, lecture.captions)):
                    read_reference(file.absolute())
            if self.pronunciations:
                read_overrides(self.pronunciations.absolute())
            for glossary in self.terms:
                read_glossary(glossary.absolute())
            if self.rules:
                read_rules(self.rules.absolute())
            for file in self.style_files():
                read_spoken(file.absolute())


def make_job(
    lecture: Lecture,
    options: Options,
    wikipedia: Wikipedia,
    as_input: Callable[[Path], Input] | None = None,
    taught: Taught | None = None,
) -> Job:
    """Return a lecture's job, after detecting its language if that is "auto".

    `as_input` hashes a file, and `taught` holds the course's taught terms. A course passes both, so that the files that
    its lectures share are read only once.
    """
    job_in = partial(_job, lecture, options, wikipedia, as_input or partial(Input.of, cache=wikipedia.cache), taught)
    code = options.language_code(lecture)
    problem = lecture.problem or options.language_problem(lecture)
    if code == AUTO and not problem:
        try:
            code = languages.detected_code(job_in(UNDETERMINED), options.whisper_model)
        except WikiscribeError as error:
            problem = str(error)
    # A lecture that is bound to fail is planned in English, so that no other language's models are built for it.
    return replace(job_in(ENGLISH), problem=problem) if problem else job_in(language_of(code))


def _job(
    lecture: Lecture,
    options: Options,
    wikipedia: Wikipedia,
    as_input: Callable[[Path], Input],
    taught: Taught | None,
    language: Language,
) -> Job:
    folder = options.out.absolute() / lecture.id
    with using(language):
        all_edits = read_edits(edits_path(folder))
    # Rejected rules and the weights of phrases do not change the transcript.
    text_edits = replace(all_edits, rejected=[], phrases={})
    taught = (taught or read_taught(folder.parent)).bearing_on(lecture.id)
    descriptive_name = lecture.title or lecture.first_name or file_stem(lecture.audio)
    return Job(
        id=lecture.id,
        title=lecture.shown_title,
        keywords=" ".join(lecture.keywords.split()) or keywords_from_name(descriptive_name),
        audio=lecture.audio if isinstance(lecture.audio, str) else as_input(lecture.audio),
        folder=folder,
        wikipedia=languages.wikipedia_in(language, wikipedia),
        reference=as_input(lecture.reference) if lecture.reference else None,
        notes=tuple(map(as_input, lecture.notes)),
        glossaries=tuple(map(as_input, (*lecture.terms, *options.terms))),
        style=tuple(map(as_input, options.style_files())),
        profile=options.opened_profile,
        pronunciations=as_input(options.pronunciations) if options.pronunciations else None,
        opening=as_input(lecture.corrected) if lecture.corrected else None,
        rules=as_input(options.rules) if options.rules else None,
        stored_edits=json.dumps(text_edits.stored()) if text_edits.bears_on_transcript else "",
        audio_track=lecture.audio_track,
        captions=as_input(lecture.captions) if lecture.captions else None,
        stored_terms=json.dumps(asdict(taught)) if taught.terms else "",
        language_subtags=options.language_tag(lecture).partition("-")[2],
        keywords_guessed=not lecture.keywords.strip(),
        phrase_weights=tuple(sorted(all_edits.phrases.items())),
        title_guessed=not lecture.title,
        date=lecture.date.date().isoformat() if lecture.date else "",
    )


def _typed(value: Any, option: Option) -> Any:
    """Convert a value to its option's type. A string may stand for a path, and a single file for a list of files."""
    if option.kind is list:
        names = [value] if isinstance(value, str | os.PathLike) else value
        return [Path(os.path.expanduser(name)) for name in names]
    if option.is_path:
        return Path(os.path.expanduser(value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _transcripts_in(path: Path) -> list[Path]:
    """Return a file itself, or the transcripts in a folder, without hidden and temporary files."""
    if not path.is_dir():
        return [path]
    files = [file for file in path.iterdir() if file.suffix.lower() in TRANSCRIPT_SUFFIXES and file.name[0] not in ".~"]
    if not files:
        raise InputError(f"{path} holds no transcripts. Put {', '.join(TRANSCRIPT_SUFFIXES)} files in it.")
    return sorted(files)
