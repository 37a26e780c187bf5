"""Collecting from a lecture's stages the facts behind the warnings that are printed at the end of a run."""

from collections.abc import Iterator

from pipeline.formats.recording import has_video
from pipeline.review import caveats as notes
from tasks.job import Job
from tasks.language_notes import language_evidence
from tasks.plan import Plan, pieces_of
from tasks.stage import stages_of_type
from tasks.stages.corrected_results import Correct
from tasks.stages.slides import lacks_ocr, shown_text_of
from tasks.stages.sphinx_transcript import NormaliseSpeakers


def caveats(job: Job, plan: Plan) -> Iterator[str]:
    """Yield every warning about a lecture whose transcript has been made and corrected."""
    return notes.caveats(_facts(job, plan))


def concerns(job: Job, plan: Plan) -> list[str]:
    """Return those warnings which suggest that the whole transcript is wrong."""
    return notes.concerns(_facts(job, plan))


def _facts(job: Job, plan: Plan) -> notes.RunFacts:
    pieces = pieces_of(job)
    normalisations = stages_of_type(NormaliseSpeakers, plan.recognition)
    return notes.RunFacts(
        folder=job.folder,
        recording_digest=pieces.audio.recording_digest(),
        engine=plan.system.engine,
        input_notes=[*pieces.audio.notes(), *(plan.captions.notes() if plan.captions else ())],
        language_evidence=language_evidence(plan.recognition),
        unfiltered_transcript=plan.untidied.transcript(),
        corrected=Correct(job=job, recognition=plan.recognition).result,
        frame_labels=pieces.speech.frame_labels() if pieces.speech else None,
        profile=job.profile,
        normalisation_folder=normalisations[0].path if normalisations else None,
        has_reference=bool(job.reference),
        has_corrected_opening=bool(job.opening),
        reads_pictures=bool(shown_text_of(job)),
        has_unread_video=lacks_ocr(job) and has_video(pieces.audio.recording),
        wikipedia_note=job.wikipedia.note,
        uses_sample_wikipedia=job.wikipedia.is_sample,
    )
