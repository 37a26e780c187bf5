"""The last stage of a lecture: redacting it, stamping it as finished, and cleaning it if it is to stay small."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pipeline.progress import advance, log
from pipeline.results import cleaning
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import MANIFESTS
from pipeline.results.stamp import Stamp
from pipeline.storage.files import digest
from pipeline.web.redacted_files import update_redacted_files
from tasks.caveats import concerns
from tasks.job import code_digest
from tasks.stage import LectureStage, Stage, value, walk
from tasks.stages.lecture_folder import Report, Transcripts
from tasks.stages.transcript import total_cpu_seconds


class Finish(LectureStage):
    suffix = ".json"
    transcripts: Transcripts = value()
    report: Report = value()
    key: str = value()

    @property
    def path(self) -> Path:
        return self.job.folder / MANIFESTS / "finished.json"

    @property
    def results(self) -> str:
        """The same whether or not the lecture has been cleaned."""
        return digest(
            Transcripts(job=self.job, plan=self.transcripts.plan, is_light=True).fingerprint, self.report.fingerprint
        )

    def identity(self) -> object:
        return self.key

    def requires(self) -> list[Stage]:
        """Every stage, so that a deleted artifact is remade. In a cleaned lecture, only what the results lack."""
        roots = self.transcripts, self.report
        return list(walk(roots, stop_at_complete=cleaning.was_cleaned(self.job.folder)))

    def complete(self) -> bool:
        stamp = Stamp.read(self.job.folder)
        return bool(stamp and stamp.key == self.key and stamp.is_whole(self.job.folder))

    def _own(self) -> list[Stage]:
        return [stage for stage in walk([self.transcripts, self.report]) if stage.home == self.home]

    def _files(self) -> Iterable[str]:
        for stage in (stage for stage in self._own() if stage.complete()):
            name = stage.path.relative_to(self.job.folder).as_posix()
            yield from [name] if stage.suffix else (f"{name}/{inner}" for inner in os.listdir(stage.path))
        yield from (*self.transcripts.manifest().marks, *self.report.manifest().marks)

    def _run_locked(self) -> None:
        scores = {
            name: (score.path.name, round(total_cpu_seconds(score.recognition), 1))
            for name, score in self.report.scores().items()
        }
        artifacts, result = [stage.path.name for stage in self._own()], self.report.result()
        files, warnings = list(self._files()), list(result.warnings)
        stamp = Stamp(self.key, self.results, files, artifacts, result.system, scores, warnings, result.estimated_wer)
        update_redacted_files(LectureFolder.open(self.job.folder))
        replace(stamp, code=code_digest(), concerns=concerns(self.job, self.transcripts.plan)).write(self.job.folder)
        if self.transcripts.is_light:
            cleaning.clean(self.job.folder)
        log.info("%s: finished", self.job.id)
        advance(self.share, lectures=1)
