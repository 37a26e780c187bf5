"""The warnings and advice ("notes") that tell a user how far to trust a finished lecture, and what to do about it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import numpy.typing as npt

from pipeline.audio.speech import FrameLabel, has_much_other_sound
from pipeline.correction.edits import edits_path
from pipeline.recognition import quality
from pipeline.recognition.changes import CHANGES
from pipeline.recognition.sphinx.normalisation import profile_users
from pipeline.review import offers
from pipeline.review.corrected_transcript import CorrectedTranscript
from pipeline.review.language_notes import LanguageEvidence, language_doubts, language_notes
from pipeline.training.profile import Profile
from pipeline.transcript import Transcript


@dataclass(frozen=True)
class RunFacts:
    """What the notes are based on: one lecture's inputs, and what its stages made of them."""

    folder: Path  # The lecture's folder of results.
    recording_digest: str
    engine: str
    input_notes: Sequence[str]  # What was noticed while the recording and any captions were read.
    language_evidence: LanguageEvidence
    # The transcript before its most doubtful words were dropped. Quality is judged with those words included.
    unfiltered_transcript: Transcript
    corrected: CorrectedTranscript
    frame_labels: npt.NDArray[np.integer] | None  # The speech detector's `FrameLabel` for each frame, if it was on.
    profile: Profile | None
    normalisation_folder: Path | None  # Where pocketsphinx recorded which speakers fit the profile.
    has_reference: bool
    has_corrected_opening: bool
    reads_pictures: bool
    has_unread_video: bool  # Whether slides were wanted from a video, but the OCR is not installed.
    wikipedia_note: str
    uses_sample_wikipedia: bool


def caveats(facts: RunFacts) -> Iterator[str]:
    """Yield every note on a finished lecture."""
    yield from facts.input_notes
    yield from _recognition_notes(facts)
    yield from _correction_notes(facts)
    is_recognised = not facts.language_evidence.is_from_captions
    if is_recognised and facts.frame_labels is not None and has_much_other_sound(facts.frame_labels):
        yield (
            "Much of the recording was taken for music or noise, and left out. "
            "If that is a distant voice, run again with --set detect_speech=false"
        )
    if facts.has_unread_video:
        yield "To have the slides in a video read, for their terms and for chapters: pip install '.[slides]'"
    if facts.wikipedia_note:
        yield facts.wikipedia_note
    elif facts.uses_sample_wikipedia:
        yield (
            "The Wikipedia source is only a sample of about a hundred articles. For real lectures, give a dump with "
            "--wikipedia PATH, or give wikiscribe setup your email address to use Wikipedia itself."
        )


def concerns(facts: RunFacts) -> list[str]:
    """Return those notes which suggest that the whole transcript is wrong, so that a person should look at it."""
    evidence = facts.language_evidence
    doubts = language_doubts(evidence) if evidence.transcript.segments else []
    is_hopeless = facts.engine == "pocketsphinx" and quality.is_hopeless(facts.unfiltered_transcript)
    if is_hopeless and (warning := _quality_warning(facts)):
        doubts.append(warning)
    return doubts


def _quality_warning(facts: RunFacts) -> str | None:
    return quality.warning(facts.unfiltered_transcript, facts.engine, bool(facts.profile))


def _recognition_notes(facts: RunFacts) -> Iterator[str]:
    if not facts.language_evidence.transcript.segments:
        yield (
            "No speech was recognised, so the transcript is empty. Check that the recording has sound, "
            "and on which --audio-track."
        )
        return
    may_skip_speech = facts.engine == "whisper" and facts.frame_labels is not None
    is_speech = np.asarray(facts.frame_labels == FrameLabel.SPEECH) if may_skip_speech else None
    yield from language_notes(facts.language_evidence, is_speech, facts.reads_pictures)
    if warning := _quality_warning(facts):
        yield warning
    if facts.profile:
        if facts.normalisation_folder and not profile_users(facts.normalisation_folder):
            yield f"No voice here fits the profile {facts.profile.path}, so only its words were used."
        if facts.has_reference and facts.recording_digest in facts.profile.recordings:
            yield "The profile was trained on this very recording, so the scores flatter it."


def _correction_notes(facts: RunFacts) -> Iterator[str]:
    spread_terms = Counter(change.new for change in facts.corrected.changes() if change.source == offers.SOURCE)
    if spread_terms:
        terms = ", ".join(f"{term} ({count})" for term, count in spread_terms.most_common())
        yield f"Terms from your corrections were brought into other lines: {terms}. {CHANGES} lists the places."
    if facts.corrected.has_set_aside_edits():
        yield (
            f"Some corrections in {edits_path(facts.folder)} were made on another recording. "
            "They are kept, but those that no longer fit are not applied."
        )
    if facts.has_reference and facts.has_corrected_opening:
        yield "The model has seen your corrections, so the scores flatter it on those lines."
