"""Recording which artifacts of the cache a run uses, so that cleaning can delete the unused ones."""

from collections.abc import Sequence

from pipeline.results.cache_cleaning import note_users
from pipeline.storage.files import digest
from tasks.stage import Stage, walk
from tasks.stages.finish import Finish


def note_use(stages: Sequence[Stage]) -> None:
    """Record, for each lecture among the stages, which artifacts of the cache it needs."""
    for finish in (stage for stage in stages if isinstance(stage, Finish)):
        job, wikipedia = finish.job, finish.job.wikipedia
        artifacts = {stage.path.name for stage in walk([finish]) if stage.home == wikipedia.cache}
        # The record is filed under the user's choices. So if the same choices later need other artifacts, as after an
        # upgrade or with a newer dump, the new record replaces this one.
        choices = [plan.system for plan in finish.report.plans], job.pronunciations and job.pronunciations.path
        user = digest(wikipedia.name, wikipedia.settings, choices, *wikipedia.language.artifact_key)
        note_users(wikipedia.cache, user, [str(file.path) for file in wikipedia.files], artifacts)
