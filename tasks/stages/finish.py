"""The last stage of a lecture.

It indexes work/, applies redactions, stamps the lecture as finished and, if wanted, cleans its folder.
"""

import os
from collections.abc import Iterable
from pathlib import Path

from pipeline.progress import advance, log
from pipeline.results import cleaning, work_index
from pipeline.results.folder import LectureFolder
from pipeline.results.stamp import Stamp, stamp_path
from pipeline.storage.files import digest
from tasks.caveats import concerns
from tasks.job import code_digest
from tasks.stage import LectureStage, Stage, value, walk
from tasks.stages.lecture_folder import Report, Transcripts
from tasks.stages.transcript import total_cpu_seconds


class Finish(LectureStage):
    """The stamp which says that the lecture is finished."""

    suffix = ".json"
    transcripts: Transcripts = value()
    report: Report = value()
    key: str = value()  # The hash of the lecture's inputs, from `LectureRun.key`.

    @property
    def path(self) -> Path:
        return stamp_path(self.job.folder)

    @property
    def results(self) -> str:
        """A hash of the stages behind the results, which is the same whether or not the lecture is cleaned."""
        light_transcripts = Transcripts(job=self.job, plan=self.transcripts.plan, is_light=True)
        return digest(light_transcripts.fingerprint, self.report.fingerprint)

    def identity(self) -> object:
        return self.key

    def requires(self) -> list[Stage]:
        """Return every earlier stage, so that a deleted artifact is remade.

        For a lecture that has ever been cleaned, the stages that a complete stage depends on are left out, so that
        what cleaning deleted is remade only if it is needed.
        """
        return list(walk([self.transcripts, self.report], stop_at_complete=cleaning.was_cleaned(self.job.folder)))

    def complete(self) -> bool:
        return Stamp.if_finished(self.job.folder, self.key) is not None

    def _lecture_stages(self) -> list[Stage]:
        """Return the stages whose artifacts are in the lecture's folder, and not in the cache."""
        return [stage for stage in walk([self.transcripts, self.report]) if stage.home == self.home]

    def _files(self) -> Iterable[str]:
        """Yield the name, within the lecture's folder, of every file that the run has left there."""
        for stage in self._lecture_stages():
            if stage.complete():
                name = stage.path.relative_to(self.job.folder).as_posix()
                yield from [name] if stage.suffix else (f"{name}/{inner}" for inner in os.listdir(stage.path))
        yield f"work/{work_index.FILE_NAME}"
        yield from (*self.transcripts.manifest().marks, *self.report.manifest().marks)

    def _stamp(self) -> Stamp:
        plan = self.transcripts.plan
        return Stamp(
            key=self.key,
            results=self.results,
            files=list(self._files()),
            artifacts=[stage.path.name for stage in self._lecture_stages()],
            system=plan.name,
            scores={
                name: (score.path.name, round(total_cpu_seconds(score.recognition), 1))
                for name, score in self.report.scores().items()
            },
            warnings=self.report.warnings(),
            estimated_wer=plan.estimated_wer(),
            concerns=concerns(self.job, plan),
            code=code_digest(),
        )

    def _run_locked(self) -> None:
        from pipeline.web.redacted_files import update_redacted_files  # It loads SciPy, too slow for planning.

        in_work = [stage for stage in self._lecture_stages() if stage.path.parent == self.home and stage.complete()]
        work_index.write_work_index(self.home, [stage.index_entry() for stage in in_work])
        stamp = self._stamp()
        update_redacted_files(LectureFolder.open(self.job.folder))
        stamp.write(self.job.folder)
        if self.transcripts.is_light:
            cleaning.clean(self.job.folder)
        log.info("%s: finished", self.job.id)
        advance(self.share, lectures=1)
