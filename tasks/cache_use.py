"""Noting which artifacts of the cache a run uses, so that cleaning can tell them from those that have no use."""

from collections.abc import Sequence

from pipeline.results.cache_cleaning import note_users
from pipeline.storage.files import digest
from tasks.stage import Stage, walk
from tasks.stages.finish import Finish


def note_use(stages: Sequence[Stage]) -> None:
    for finish in (stage for stage in stages if isinstance(stage, Finish)):
        wikipedia = finish.job.wikipedia
        names = {stage.path.name for stage in walk([finish]) if stage.home == wikipedia.cache}
        # A later run with the same choices replaces the note, as after an upgrade or with a newer dump.
        choices = (
            [plan.system for plan in finish.report.plans],
            finish.job.pronunciations and finish.job.pronunciations.path,
        )
        source = [str(file.path) for file in wikipedia.files]
        note_users(
            wikipedia.cache,
            digest(wikipedia.name, wikipedia.settings, choices, *wikipedia.language.artifact_key),
            source,
            names,
        )
