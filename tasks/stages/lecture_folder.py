"""Putting a lecture's results under stable names in its folder."""

import os
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from pipeline.audio.media import duration, has_video
from pipeline.audio.speech import much_other_sound
from pipeline.files import atomic, read_json, read_lines, remove, write_json, write_text
from pipeline.recognition.changes import read_changes
from pipeline.recognition.subtitles import to_srt, to_vtt
from pipeline.results import UNEDITED
from pipeline.scoring.scorecard import Scorecard
from pipeline.search import index
from pipeline.transcript import Transcript
from pipeline.web.report import LectureResult, write_lecture_report
from pipeline.wikipedia.articles import read_visits
from tasks.job import Job
from tasks.plan import Plan, pieces_of
from tasks.stage import LectureStage, Stage, value
from tasks.stages.corrected_results import Correct, KeyPhrases, SearchIndex
from tasks.stages.scores import Score
from tasks.stages.transcript import total_cpu_seconds

_LINKED = ("model.lm.bin", "model.arpa", index.FILE_NAME)  # Large, and not for editing, so they share their bytes.


class _Publish(LectureStage):
    """Its artifact records the files that it put in place, and which inputs they came from."""

    suffix = ".json"
    quiet = True

    def publish(self, staging: Path) -> None:
        raise NotImplementedError

    @property
    def path(self) -> Path:
        return self.home / f"{self.name}.json"

    def _record(self) -> tuple[str | None, list[str]]:
        record = read_json(self.path) if os.path.exists(self.path) else {}
        return record.get("fingerprint"), record.get("files", [])

    def complete(self) -> bool:
        fingerprint, files = self._record()
        return fingerprint == self.fingerprint and all((self.job.folder / name).exists() for name in files)

    def build(self, target: Path) -> None:
        staging = target.parent / "files"
        staging.mkdir()
        self.publish(staging)
        files = sorted(str(file.relative_to(staging)) for file in staging.rglob("*") if file.is_file())
        fingerprint, earlier = self._record()
        # Until the last file is in place, the record must match no inputs at all.
        if fingerprint != self.fingerprint:
            write_json(self.path, {"fingerprint": None, "files": sorted({*earlier, *files})})
        for name in files:
            if fingerprint != self.fingerprint or not (self.job.folder / name).exists():
                (self.job.folder / name).parent.mkdir(exist_ok=True)
                (staging / name).replace(self.job.folder / name)
        for name in set(earlier) - set(files):
            if self.job.folder.resolve() in (self.job.folder / name).resolve().parents:
                remove(self.job.folder / name)
        write_json(target, {"fingerprint": self.fingerprint, "files": files})


def _place(source: Path, target: Path) -> None:
    with atomic(target) as scratch:
        if target.name in _LINKED:
            try:
                return scratch.hardlink_to(source)
            except OSError:
                pass  # Another file system, or one without links.
        shutil.copyfile(source, scratch)


class Transcripts(_Publish):
    plan: Plan = value()

    def _copied(self) -> dict[str, tuple[Stage, str]]:
        """Each published name, its stage, and its name inside the stage's folder."""
        job, correct = self.job, Correct(self.job, self.plan.recognition)
        edited = job.edited_lines or job.accepted_rules
        files: dict[str, tuple[Stage | None, str]] = {
            "transcript.json": (correct, "transcript.json"),
            UNEDITED: (correct if edited else None, "before-edits.json"),
            "rules.txt": (correct if job.opening or job.rules or job.accepted_rules else None, "rules.txt"),
            index.FILE_NAME: (SearchIndex(job, correct), ""),
            "phrases.tsv": (KeyPhrases(job, correct), "phrases.tsv"),
            "summary.txt": (KeyPhrases(job, correct), "summary.txt"),
            "changes.tsv": (self.plan.changes, "changes.tsv"),
            "speakers.rttm": (pieces_of(self.job).speakers, ""),
        }
        if adapted := self.plan.adapted:
            files |= {
                "articles.tsv": (adapted.crawl, "articles.tsv"),
                "sentences.txt": (adapted.sentences, "sentences.txt"),
                "terms.tsv": (adapted.terms, ""),
                "mixture.json": (adapted.mixture, "mixture.json"),
                "vocabulary.tsv": (adapted.vocabulary, ""),
                "lexicon.dict": (adapted.lexicon, "lexicon.dict"),
                "lexicon.tsv": (adapted.lexicon, "lexicon.tsv"),
                "model.lm.bin": (adapted.model, ""),
                "model.arpa": (self.plan.arpa, ""),
            }
        return {name: (stage, inner) for name, (stage, inner) in files.items() if stage}

    def needs(self) -> Iterable[Stage]:
        return pieces_of(self.job).audio, *dict.fromkeys(stage for stage, _ in self._copied().values())

    def identity(self) -> object:
        return self.job.title, self.job.keywords, self.plan.system.name, pieces_of(self.job).audio.recording

    def publish(self, staging: Path) -> None:
        for name, (stage, inner) in self._copied().items():
            _place(stage.path / inner, staging / name)
        transcript = Transcript.read(staging / "transcript.json")
        write_text(staging / "transcript.txt", transcript.text)
        write_text(staging / "transcript.vtt", to_vtt(transcript))
        write_text(staging / "transcript.srt", to_srt(transcript))
        audio = pieces_of(self.job).audio
        about = {"id": self.job.id, "title": self.job.title, "keywords": self.job.keywords}
        about |= {"system": self.plan.system.name, "media": str(audio.recording)}
        about["media_from_here"] = os.path.relpath(audio.recording, self.job.folder)
        write_json(
            staging / "lecture.json",
            {**about, "duration": round(duration(audio.path), 2), "has_video": has_video(audio.recording)},
        )


class Report(_Publish):
    plans: tuple[Plan, ...] = value()  # The chosen system comes last.

    def _scores(self) -> dict[str, Score]:
        return {plan.system.name: plan.score(self.job) for plan in self.plans if self.job.reference}

    def needs(self) -> Iterable[Stage]:
        yield from self._scores().values()
        yield from filter(None, [pieces_of(self.job).speech])
        for plan in self.plans:
            yield from filter(None, (plan.recognition, plan.changes, plan.adapted and plan.adapted.crawl))

    def identity(self) -> object:
        return self.job.id, self.job.title, self.job.wikipedia.is_sample, [plan.system.name for plan in self.plans]

    def result(self) -> LectureResult:
        chosen, cards = self.plans[-1], {}
        for name, score in self._scores().items():
            card = Scorecard.read(score.path)
            cards[name] = replace(
                card, scores=card.scores | {"cpu_seconds": round(total_cpu_seconds(score.recognition), 1)}
            )
        crawls = {p.system.name: p.adapted.crawl.path for p in self.plans if p.adapted and p.adapted.crawl}
        warnings = read_lines(crawls[chosen.system.name] / "warnings.txt") if chosen.system.name in crawls else []
        return LectureResult(
            self.job.id,
            self.job.title,
            chosen.system.name,
            cards,
            self.job.keywords,
            chosen.recognition.transcript().text,
            {name: read_visits(path / "articles.tsv") for name, path in crawls.items()},
            read_changes(chosen.changes.path / "changes.tsv") if chosen.changes else (),
            [*warnings, *_caveats(self.job)],
        )

    def publish(self, staging: Path) -> None:
        write_lecture_report(staging, self.result())
        for plan in self.plans[:-1]:
            write_text(staging / "compare" / f"{plan.system.name}.txt", plan.recognition.transcript().text)


def _caveats(job: Job) -> Iterator[str]:
    if job.reference and (job.opening or job.edited_lines):
        yield "The model has seen your corrections, so the scores flatter it on those lines."
    if (speech := pieces_of(job).speech) and much_other_sound(speech.heard()):
        yield (
            "Much of the recording was taken for music or noise, and left out. "
            "If that is a distant voice, run again with --set detect_speech=false"
        )
    if job.wikipedia.is_sample:
        yield (
            "The Wikipedia source is only a sample of about a hundred articles. For real lectures, give a dump with "
            "--wikipedia PATH, or set WIKISCRIBE_CONTACT to your email address and use "
            "--wikipedia https://en.wikipedia.org/w/api.php"
        )
