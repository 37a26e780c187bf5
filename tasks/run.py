"""A run: lectures and options, turned into the stages that must exist at its end."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from pipeline import systems
from pipeline.correction.edits import edits_path, read_edits
from pipeline.correction.rules import read_rules
from pipeline.correction.taught import read_taught
from pipeline.course.lecture import Lecture, file_stem, id_from_name, id_problem, keywords_from_name
from pipeline.errors import InputError
from pipeline.lexicon.overrides import read_overrides
from pipeline.media_names import is_address
from pipeline.recognition.whisper.model import check_installed, check_model
from pipeline.settings import Settings
from pipeline.systems import System
from pipeline.text.glossary import read_glossary
from pipeline.text.spoken import TRANSCRIPT_SUFFIXES, read_spoken
from pipeline.web.report import COURSE_FILES, LectureResult, write_course_report
from tasks import claims
from tasks.configuration import configured_settings
from tasks.job import Input, Job, Wikipedia
from tasks.plan import plan
from tasks.stage import Stage, walk
from tasks.stages.lecture_folder import Report, Transcripts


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

    def parsed_settings(self) -> Settings:
        return Settings.parse({**configured_settings(), **self.settings})

    def check_files(self) -> None:
        """Read the files that every lecture needs, so that a slip in one shows before hours of work."""
        if self.pronunciations:
            read_overrides(self.pronunciations)
        for glossary in self.terms:
            read_glossary(glossary)
        if self.rules:
            read_rules(self.rules)
        for file in (file for path in self.style for file in _transcripts_in(path)):
            read_spoken(file)
        if self.engine == "whisper":
            check_installed()
            if Path(self.whisper_model).is_dir():
                check_model(Path(self.whisper_model))

    def chosen_systems(self) -> list[System]:
        """The one to publish comes last."""
        if self.preset not in systems.SELECTABLE:
            raise InputError(f"There is no preset {self.preset!r}. Use one of: {', '.join(systems.SELECTABLE)}.")
        if self.engine not in systems.ENGINES:
            raise InputError(f"There is no engine {self.engine!r}. Use one of: {', '.join(systems.ENGINES)}.")
        chosen = [*systems.BASELINES, systems.SELECTABLE[self.preset]]
        if self.engine == "whisper":
            chosen += systems.whisper_systems(self.whisper_model)
        return chosen if self.compare else chosen[-1:]


@dataclass(frozen=True)
class LectureRun:
    job: Job
    transcripts: Transcripts
    report: Report

    @classmethod
    def of(cls, job: Job, chosen: Sequence[System]) -> "LectureRun":
        own = [*chosen[:-1], systems.for_captions(chosen[-1]) if job.captions else chosen[-1]]
        plans = tuple(plan(job, system) for system in own)
        return cls(job, Transcripts(job, plans[-1]), Report(job, plans))

    def stages(self) -> list[Stage]:
        return list(walk([self.transcripts, self.report]))

    def failure(self) -> str | None:
        missing = [stage for stage in self.stages() if not stage.complete()]
        if not missing:
            return None
        causes = (stage.failure() for stage in missing)
        return next(filter(None, causes), f"Not finished ({missing[0].label}). Run again.")

    def result(self) -> LectureResult:
        if failure := self.failure():
            return LectureResult(self.job.id, self.job.title, self.transcripts.plan.name, {}, failure=failure)
        return self.report.result()


@dataclass(frozen=True)
class Run:
    lectures: list[LectureRun]
    out: Path
    course: str | None  # Its name, or None for a single lecture.

    @classmethod
    def of(
        cls, lectures: Sequence[Lecture], options: Options, course: str | None, chosen: Sequence[System] = ()
    ) -> "Run":
        chosen = chosen or options.chosen_systems()
        wikipedia = Wikipedia.of(options.wikipedia, options.parsed_settings())
        jobs = [make_job(lecture, options, wikipedia) for lecture in lectures]
        if not options.replace:
            claims.refuse_other_recordings(jobs, course is not None)
        runs = [LectureRun.of(job, chosen) for job in jobs]
        inputs = [*filter(None, [options.course_file]), *dict.fromkeys(path for job in jobs for path in job.inputs())]
        publishers = [stage for run in runs for stage in (run.transcripts, run.report)]
        claims.claim_files(publishers, options.out.absolute() if course is not None else None, inputs)
        for number, lecture in enumerate(lectures):
            if options.replace and claims.other_recording(jobs[number]):
                claims.disown_corrections(jobs[number])
                runs[number] = LectureRun.of(make_job(lecture, options, wikipedia), chosen)
        return cls(runs, options.out.absolute(), course)

    def stages(self) -> list[Stage]:
        """All of them, so that a deleted artifact is remade even when what follows it exists."""
        return list(dict.fromkeys(stage for lecture in self.lectures for stage in lecture.stages()))

    def is_concluded(self) -> bool:
        files = COURSE_FILES if self.course is not None else ()
        return all((self.out / name).exists() for name in files)

    def conclude(self) -> list[LectureResult]:
        """Gather the results, failed lectures included, and write what spans the course."""
        results = [lecture.result() for lecture in self.lectures]
        if self.course is not None:
            write_course_report(self.out, self.course, results)
        return results


def single_lecture(media: str, name: str | None = None) -> Lecture:
    audio = media if is_address(media) else Path(media)
    if name is not None and (problem := id_problem(name)):
        raise InputError(f"The id {name!r} {problem}. Use a plain name such as week-1.")
    return Lecture(name or id_from_name(file_stem(audio)), audio)


def make_job(lecture: Lecture, options: Options, wikipedia: Wikipedia) -> Job:
    def read(path: Path) -> Input:
        return Input.of(path, wikipedia.cache)

    folder = options.out.absolute() / lecture.id
    edits = replace(read_edits(edits_path(folder)), rejected=[], phrases={})  # Those change no file.
    taught = read_taught(folder.parent).bearing_on(lecture.id)
    return Job(
        lecture.id,
        lecture.title or lecture.id,
        " ".join(lecture.keywords.split()) or keywords_from_name(lecture.title or file_stem(lecture.audio)),
        lecture.audio if isinstance(lecture.audio, str) else read(lecture.audio),
        folder,
        wikipedia,
        reference=read(lecture.reference) if lecture.reference else None,
        notes=tuple(map(read, lecture.notes)),
        glossaries=tuple(map(read, (*lecture.terms, *options.terms))),
        style=tuple(read(file) for path in options.style for file in _transcripts_in(path)),
        pronunciations=read(options.pronunciations) if options.pronunciations else None,
        opening=read(lecture.corrected) if lecture.corrected else None,
        rules=read(options.rules) if options.rules else None,
        stored_edits=json.dumps(edits.stored()) if edits.lines or edits.accepted or edits.set_aside else "",
        audio_track=lecture.audio_track,
        captions=read(lecture.captions) if lecture.captions else None,
        stored_terms=json.dumps(asdict(taught)) if taught.terms else "",
        keywords_guessed=not lecture.keywords.strip(),
    )


def _transcripts_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(
        file for file in path.iterdir() if file.suffix.lower() in TRANSCRIPT_SUFFIXES and file.name[0] not in ".~"
    ):
        return files
    raise InputError(f"{path} holds no transcripts. Put {', '.join(TRANSCRIPT_SUFFIXES)} files in it.")
