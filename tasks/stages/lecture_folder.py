"""Putting a lecture's results under stable names in its folder."""

import os
import shutil
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path

from pipeline.audio.media import duration
from pipeline.digest import methods
from pipeline.formats.captions import given
from pipeline.formats.recording import has_video
from pipeline.recognition import readable
from pipeline.recognition.changes import CHANGES, SUGGESTIONS
from pipeline.recognition.mending.decisions import DECISIONS
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.results.captions import UNEDITED
from pipeline.results.cleaning import HEAVY
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import MANIFESTS, Manifest, publish
from pipeline.results.rendering import write_for_run
from pipeline.scoring.scorecard import Scorecard
from pipeline.search import index, text_index
from pipeline.slides import slide
from pipeline.storage.files import link_or_copy, read_lines, write_json, write_text
from pipeline.web.report import CueFaults, LectureResult, write_lecture_report
from pipeline.wikipedia.articles import read_visits
from tasks.caveats import caveats
from tasks.plan import Plan, pieces_of
from tasks.stage import LectureStage, Stage, value, walk
from tasks.stages.caption_transcript import AlignCaptions
from tasks.stages.corrected_results import Correct, KeyPhrases, Passages, SearchIndex
from tasks.stages.scores import Score
from tasks.stages.slides import lacks_ocr, shown_text_of
from tasks.stages.topic_text import Text, UserText
from tasks.stages.transcript import total_cpu_seconds

_RENDERED = ("transcript.txt", "transcript.vtt", "transcript.srt", "lecture.json")
# Large, and not for editing, so they share their bytes with their artifacts.
_LINKED = ("model.lm.bin", "model.arpa", "sentences.txt", "lexicon.tsv", "vocabulary.tsv", index.FILE_NAME)


def _given_captions(plan: Plan) -> AlignCaptions | None:
    return next((stage for stage in walk([plan.recognition]) if isinstance(stage, AlignCaptions)), None)


class Publish(LectureStage):
    """Its artifact records the files that it put in place, and which inputs they came from."""

    suffix = ".json"
    quiet = True

    def names(self) -> list[str]:
        """Of the files that it puts in the lecture's folder."""
        raise NotImplementedError

    def publish(self, staging: Path) -> None:
        raise NotImplementedError

    @property
    def path(self) -> Path:
        return self.job.folder / MANIFESTS / f"{self.name}.json"

    def complete(self) -> bool:
        record = self.record()
        return record.fingerprint == self.fingerprint and all((self.job.folder / n).exists() for n in record.marks)

    def record(self) -> Manifest:
        return Manifest.read(self.path)

    def build(self, target: Path) -> None:
        staging = target.parent / "files"
        staging.mkdir()
        self.publish(staging)
        publish(staging, self.job.folder, self.path, self.fingerprint).write(target)


class Transcripts(Publish):
    version = 7
    plan: Plan = value()
    is_light: bool = value()  # Without the files that cleaning would drop.

    def names(self) -> list[str]:
        return [*self._copied(), *_RENDERED]

    def _copied(self) -> dict[str, tuple[Stage, str]]:
        """Each published name, its stage, and its name inside the stage's folder."""
        job, correct = self.job, Correct(job=self.job, recognition=self.plan.recognition)
        passages, edited = Passages(job=job, correct=correct), job.stored_edits or job.stored_terms
        files: dict[str, tuple[Stage | None, str]] = {
            "transcript.json": (correct, "transcript.json"),
            UNEDITED: (correct if edited else None, "before-edits.json"),
            "rules.txt": (correct if job.opening or job.rules or job.edits().accepted else None, "rules.txt"),
            index.FILE_NAME: (SearchIndex(job=job, correct=correct, terms=self.plan.terms), ""),
            text_index.FILE_NAME: (passages, ""),
            **{
                name: (KeyPhrases(job=job, passages=passages, terms=self.plan.terms, readable=self.plan.readable), name)
                for name in methods.FILES
            },
            CHANGES: (correct if self.plan.mending or edited else None, CHANGES),
            SUGGESTIONS: (self.plan.mending, SUGGESTIONS),
            DECISIONS: (self.plan.mending, DECISIONS),
            given.FILE_NAME: (_given_captions(self.plan), given.FILE_NAME),
            readable.FILE_NAME: (self.plan.readable, ""),
            "speakers.rttm": (pieces_of(self.job).speakers, ""),
        }
        if (shown := shown_text_of(job)) and shown.slides:
            files[slide.FILE_NAME] = shown, slide.FILE_NAME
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
        return {
            name: (stage, inner)
            for name, (stage, inner) in files.items()
            if stage and not (self.is_light and name in HEAVY)
        }

    def needs(self) -> Iterable[Stage]:
        return (
            pieces_of(self.job).audio,
            self.plan.untidied,
            *filter(None, [(shown := shown_text_of(self.job)) and shown.slides]),
            *dict.fromkeys(stage for stage, _ in self._copied().values()),
        )

    def identity(self) -> object:
        job, limits = self.job, CaptionLimits.of(self.job.settings)
        return job.title, job.date, job.keywords, self.plan.system.name, pieces_of(job).audio.recording, limits

    def publish(self, staging: Path) -> None:
        for name, (stage, inner) in self._copied().items():
            (link_or_copy if name in _LINKED else shutil.copyfile)(stage.path / inner, staging / name)
        if (shown := shown_text_of(self.job)) and shown.slides:
            for one in shown.on_screen():
                (staging / slide.PICTURES).mkdir(exist_ok=True)
                shutil.copyfile(shown.slides.path / Path(one.image).name, staging / one.image)
        audio = pieces_of(self.job).audio
        about: dict[str, object] = {"id": self.job.id, "title": self.job.title, "keywords": self.job.keywords}
        about |= {"system": self.plan.system.name, "media": str(audio.recording)}
        about |= {"recording": audio.recording_digest(), "address": self.job.audio if audio.download else None}
        about["date"] = self.job.date or None
        about["language"] = self.job.language.code
        about["audio_track"] = self.job.audio_track
        about["estimated_wer"] = self.plan.estimated_wer()
        about["media_from_here"] = os.path.relpath(audio.recording, self.job.folder)
        about |= {"duration": round(duration(audio.wav), 2), "has_video": has_video(audio.recording)}
        write_json(staging / "lecture.json", about := about | asdict(CaptionLimits.of(self.job.settings)))
        unedited = Correct(job=self.job, recognition=self.plan.recognition).path / "before-edits.json"
        write_for_run(LectureFolder.described_by(about, self.job.folder), staging, unedited)


class Report(Publish):
    version = 5
    plans: tuple[Plan, ...] = value()  # The chosen system comes last.

    def names(self) -> list[str]:
        scores = ("scores.json", "scores.csv") if self.job.reference else ()
        return ["report.html", *scores, *(f"compare/{plan.name}.txt" for plan in self.plans[:-1])]

    def scores(self) -> dict[str, Score]:
        return {plan.system.name: plan.score(self.job) for plan in self.plans if self.job.reference}

    def _notes(self) -> list[Text]:
        given = [UserText(job=self.job, kind="notes", files=self.job.notes)] if self.job.notes else []
        return [*given, *filter(None, [shown_text_of(self.job)])]

    def needs(self) -> Iterable[Stage]:
        yield from self.scores().values()
        yield from self._notes()
        pieces = pieces_of(self.job)
        yield from filter(
            None, [pieces.audio, pieces.speech, Correct(job=self.job, recognition=self.plans[-1].recognition)]
        )
        yield from filter(None, [self.plans[-1].readable, _given_captions(self.plans[-1])])
        for plan in self.plans:
            yield from filter(None, (plan.recognition, plan.untidied, plan.adapted and plan.adapted.crawl))

    def identity(self) -> object:
        job = self.job
        source = job.wikipedia.is_sample, job.wikipedia.note
        return (
            job.id,
            job.title,
            source,
            [plan.system.name for plan in self.plans],
            lacks_ocr(job),
            CaptionLimits.of(job.settings),
        )

    def result(self) -> LectureResult:
        chosen, cards = self.plans[-1], {}
        for name, score in self.scores().items():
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
            Correct(job=self.job, recognition=chosen.recognition).changes(),
            [
                *warnings,
                *(warning for notes in self._notes() for warning in notes.warnings()),
                *caveats(self.job, chosen),
            ],
            estimated_wer=chosen.estimated_wer(),
        )

    def publish(self, staging: Path) -> None:
        chosen, aligned = self.plans[-1], _given_captions(self.plans[-1])
        captions = given.GivenCaptions.of_folder(aligned.path) if aligned else None
        cues = Correct(job=self.job, recognition=chosen.recognition).cues(chosen.readable, captions)
        write_lecture_report(staging, self.result(), CueFaults.of(cues, CaptionLimits.of(self.job.settings)))
        for plan in self.plans[:-1]:
            write_text(staging / "compare" / f"{plan.system.name}.txt", plan.recognition.transcript().text)
