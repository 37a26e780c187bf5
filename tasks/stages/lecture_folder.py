"""The stages that put a lecture's results into its folder, under the names that users know."""

import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pipeline.digest import methods
from pipeline.formats.captions import given
from pipeline.recognition import readable
from pipeline.recognition.changes import CHANGES, SUGGESTIONS
from pipeline.recognition.mending.decisions import DECISIONS
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.results.captions import UNEDITED
from pipeline.results.cleaning import LARGE_RESULTS
from pipeline.results.description import describe_lecture
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import MANIFESTS, Manifest, publish
from pipeline.results.rendering import write_for_run
from pipeline.review import corrected_transcript
from pipeline.scoring.scorecard import Scorecard
from pipeline.search import index, text_index
from pipeline.slides import slide
from pipeline.storage.files import link_or_copy, write_json, write_text
from pipeline.web.report import CueFaults, LectureResult, write_lecture_report
from tasks.caveats import caveats
from tasks.plan import Plan, pieces_of
from tasks.stage import LectureStage, Stage, value
from tasks.stages.audio import audio_of
from tasks.stages.corrected_results import Correct, KeyPhrases, Passages, SearchIndex
from tasks.stages.scores import Score
from tasks.stages.slides import lacks_ocr, shown_text_of
from tasks.stages.topic_text import Text, UserText
from tasks.stages.transcript import total_cpu_seconds

_RENDERED_FILES = ("transcript.txt", "transcript.vtt", "transcript.srt", "lecture.json")
# These files are large and are not for editing, so they are hard links to their artifacts.
_LINKED_FILES = ("model.lm.bin", "model.arpa", "sentences.txt", "lexicon.tsv", "vocabulary.tsv", index.FILE_NAME)
_WHOLE_ARTIFACT = ""  # Given as the name inside an artifact when the artifact is a single file and not a folder.


class Publish(LectureStage):
    """A stage that puts files into the lecture's folder. Its artifact is a manifest, which lists those files."""

    suffix = ".json"
    quiet = True

    @property
    def path(self) -> Path:
        return self.job.folder / MANIFESTS / f"{self.name}.json"

    def names(self) -> list[str]:
        """Return the names of the files that it will put into the lecture's folder."""
        raise NotImplementedError

    def publish(self, staging: Path) -> None:
        """Write the files into `staging`, from where they are moved into place."""
        raise NotImplementedError

    def manifest(self) -> Manifest:
        return Manifest.read(self.path)

    def complete(self) -> bool:
        return self.manifest().is_current(self.fingerprint, self.job.folder)

    def build(self, target: Path) -> None:
        staging = target.parent / "files"
        staging.mkdir()
        self.publish(staging)
        publish(staging, self.job.folder, self.path, self.fingerprint).write(target)


class Transcripts(Publish):
    """The stage that puts the transcripts, indexes and models into the lecture's folder."""

    version = 7
    plan: Plan = value()
    is_light: bool = value()  # Whether to leave out the files that cleaning would delete.

    @property
    def _correct(self) -> Correct:
        return Correct(job=self.job, recognition=self.plan.recognition)

    def names(self) -> list[str]:
        return [*self._copied_files(), *_RENDERED_FILES]

    def _copied_files(self) -> dict[str, tuple[Stage, str]]:
        """Map each copied file's published name to the stage that makes it and its name in that stage's artifact."""
        job, plan, correct = self.job, self.plan, self._correct
        is_edited = job.stored_edits or job.stored_terms
        has_rules = job.opening or job.rules or job.edits().accepted
        passages = Passages(job=job, correct=correct)
        key_phrases = KeyPhrases(job=job, passages=passages, terms=plan.terms, readable=plan.readable)
        files: dict[str, tuple[Stage | None, str]] = {
            "transcript.json": (correct, corrected_transcript.TRANSCRIPT),
            UNEDITED: (correct if is_edited else None, corrected_transcript.BEFORE_EDITS),
            "rules.txt": (correct if has_rules else None, corrected_transcript.RULES),
            index.FILE_NAME: (SearchIndex(job=job, correct=correct, terms=plan.terms), _WHOLE_ARTIFACT),
            text_index.FILE_NAME: (passages, _WHOLE_ARTIFACT),
            **{name: (key_phrases, name) for name in methods.FILES},
            CHANGES: (correct if plan.mending or is_edited else None, CHANGES),
            SUGGESTIONS: (plan.mending, SUGGESTIONS),
            DECISIONS: (plan.mending, DECISIONS),
            given.FILE_NAME: (plan.captions, given.FILE_NAME),
            readable.FILE_NAME: (plan.readable, _WHOLE_ARTIFACT),
            "speakers.rttm": (pieces_of(job).speakers, _WHOLE_ARTIFACT),
        }
        if (shown_text := shown_text_of(job)) and shown_text.slides:
            files[slide.FILE_NAME] = shown_text, slide.FILE_NAME
        if adapted := plan.adapted:
            files |= {
                "articles.tsv": (adapted.crawl, "articles.tsv"),
                "sentences.txt": (adapted.sentences, "sentences.txt"),
                "terms.tsv": (adapted.terms, _WHOLE_ARTIFACT),
                "mixture.json": (adapted.mixture, "mixture.json"),
                "vocabulary.tsv": (adapted.vocabulary, _WHOLE_ARTIFACT),
                "lexicon.dict": (adapted.lexicon, "lexicon.dict"),
                "lexicon.tsv": (adapted.lexicon, "lexicon.tsv"),
                "model.lm.bin": (adapted.model, _WHOLE_ARTIFACT),
                "model.arpa": (plan.arpa, _WHOLE_ARTIFACT),
            }
        return {
            name: (stage, inner_name)
            for name, (stage, inner_name) in files.items()
            if stage and not (self.is_light and name in LARGE_RESULTS)
        }

    def needs(self) -> Iterable[Stage]:
        yield from (audio_of(self.job), self.plan.untidied)
        if (shown_text := shown_text_of(self.job)) and shown_text.slides:
            yield shown_text.slides
        yield from dict.fromkeys(stage for stage, _ in self._copied_files().values())

    def identity(self) -> object:
        job, limits = self.job, CaptionLimits.of(self.job.settings)
        return job.title, job.date, job.keywords, self.plan.system.name, audio_of(job).recording, limits

    def publish(self, staging: Path) -> None:
        for name, (stage, inner_name) in self._copied_files().items():
            copy = link_or_copy if name in _LINKED_FILES else shutil.copyfile
            copy(stage.path / inner_name, staging / name)
        if (shown_text := shown_text_of(self.job)) and shown_text.slides:
            for picture in (shown.image for shown in shown_text.on_screen()):
                (staging / slide.PICTURES).mkdir(exist_ok=True)
                shutil.copyfile(shown_text.slides.path / Path(picture).name, staging / picture)
        description = self._description()
        write_json(staging / "lecture.json", description)
        unedited = self._correct.path / corrected_transcript.BEFORE_EDITS
        write_for_run(LectureFolder.described_by(description, self.job.folder), staging, unedited)

    def _description(self) -> dict[str, object]:
        job, audio = self.job, audio_of(self.job)
        return describe_lecture(
            job.folder,
            title=job.title,
            keywords=job.keywords,
            date=job.date,
            language=job.language,
            system=self.plan.system.name,
            recording=audio.recording,
            recording_digest=audio.recording_digest(),
            address=job.audio if isinstance(job.audio, str) else None,
            audio_track=job.audio_track,
            wav=audio.wav,
            estimated_wer=self.plan.estimated_wer(),
            limits=CaptionLimits.of(job.settings),
        )


class Report(Publish):
    """The stage that puts the report, the scores and the compared systems' transcripts into the lecture's folder."""

    version = 5
    plans: tuple[Plan, ...] = value()  # The plan whose transcript is published comes last.

    @property
    def _correct(self) -> Correct:
        return Correct(job=self.job, recognition=self.plans[-1].recognition)

    def names(self) -> list[str]:
        scores = ("scores.json", "scores.csv") if self.job.reference else ()
        return ["report.html", *scores, *(f"compare/{plan.name}.txt" for plan in self.plans[:-1])]

    def scores(self) -> dict[str, Score]:
        """Return the scoring stage of each system, by the system's name. There are none without a reference."""
        return {plan.name: plan.score(self.job) for plan in self.plans if self.job.reference}

    def _notes_stages(self) -> list[Text]:
        """Return the stages that read the user's lecture notes and the text of slides."""
        notes = [UserText(job=self.job, kind="notes", files=self.job.notes)] if self.job.notes else []
        return [*notes, *filter(None, [shown_text_of(self.job)])]

    def needs(self) -> Iterable[Stage]:
        pieces, published = pieces_of(self.job), self.plans[-1]
        yield from self.scores().values()
        yield from self._notes_stages()
        yield from filter(None, [pieces.audio, pieces.speech, self._correct, published.readable, published.captions])
        for plan in self.plans:
            yield from filter(None, (plan.recognition, plan.untidied, plan.crawl))

    def identity(self) -> object:
        job = self.job
        wikipedia = job.wikipedia.is_sample, job.wikipedia.note
        system_names = [plan.name for plan in self.plans]
        return job.id, job.title, wikipedia, system_names, lacks_ocr(job), CaptionLimits.of(job.settings)

    def warnings(self) -> list[str]:
        """Return every warning about the lecture: from the crawl, from reading notes and slides, and on the results."""
        published = self.plans[-1]
        return [
            *(published.crawl.warnings() if published.crawl else ()),
            *(warning for notes in self._notes_stages() for warning in notes.warnings()),
            *caveats(self.job, published),
        ]

    def result(self) -> LectureResult:
        published, cards = self.plans[-1], {}
        for name, score in self.scores().items():
            card, cpu_seconds = (
                Scorecard.read(score.path, self.language),
                round(total_cpu_seconds(score.recognition), 1),
            )
            cards[name] = replace(card, scores=card.scores | {"cpu_seconds": cpu_seconds})
        return LectureResult(
            id=self.job.id,
            title=self.job.title,
            system=published.name,
            cards=cards,
            keywords=self.job.keywords,
            text=published.recognition.transcript().text,
            crawls={plan.name: plan.crawl.visits() for plan in self.plans if plan.crawl},
            changes=self._correct.result.changes(),
            warnings=self.warnings(),
            estimated_wer=published.estimated_wer(),
            language=self.job.language,
        )

    def publish(self, staging: Path) -> None:
        published = self.plans[-1]
        captions = given.GivenCaptions.of_folder(published.captions.path) if published.captions else None
        cues = self._correct.cues(published.readable, captions)
        write_lecture_report(staging, self.result(), CueFaults.of(cues, CaptionLimits.of(self.job.settings)))
        for plan in self.plans[:-1]:
            write_text(staging / "compare" / f"{plan.name}.txt", plan.recognition.transcript().text)
