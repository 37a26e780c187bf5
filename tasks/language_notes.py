"""Collecting from a lecture's stages the evidence for warnings about its language."""

from pathlib import Path

from pipeline.recognition.whisper.steps import read_detected_codes, read_foreign_speech
from pipeline.review.language_notes import LanguageEvidence, spoken_language_doubt
from tasks.stage import stages_of_type
from tasks.stages.transcript import Recognition
from tasks.stages.whisper_transcript import WhisperPart


def language_evidence(recognition: Recognition) -> LanguageEvidence:
    job, part_folders = recognition.job, _first_pass_folders(recognition)
    return LanguageEvidence(
        language=job.language,
        orthography=job.orthography,
        transcript=recognition.transcript(),
        is_from_captions=bool(job.captions),
        detected_codes=read_detected_codes(part_folders),
        foreign_speech=read_foreign_speech(part_folders),
    )


def language_doubt(recognition: Recognition) -> str | None:
    """Return a warning if most of the speech seems not to be in the lecture's language."""
    return spoken_language_doubt(recognition.language, read_detected_codes(_first_pass_folders(recognition)))


def _first_pass_folders(recognition: Recognition) -> list[Path]:
    return [part.path for part in stages_of_type(WhisperPart, recognition)]
