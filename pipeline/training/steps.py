"""The steps from aligned lectures to a lecturer's profile: training the acoustic model, and writing the files."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.pauses import Piece
from pipeline.progress import tracked
from pipeline.recognition.sphinx.acoustic_model import read_acoustic_model, stock_folder, write_acoustic_model
from pipeline.recognition.sphinx.normalisation import seconds_of
from pipeline.recognition.sphinx.statistics import Alignment
from pipeline.storage.files import write_json, write_lines
from pipeline.training import profile
from pipeline.training.estimation import Counts, reestimated
from pipeline.training.speech import align_speech, features_of
from pipeline.transcript import Transcript

_ITERATIONS_PER_ALIGNMENT = 2


@dataclass(frozen=True)
class TrainingLecture:
    """A lecture that a profile was trained on."""

    id: str
    recording_digest: str
    captions: Transcript
    pieces: Sequence[Piece]
    alignment_file: Path


def write_alignment(path: Path, speech_folder: Path, model_folder: Path | None) -> None:
    """Align a lecture's speech with its captions, using the acoustic model in `model_folder` or else the stock one."""
    np.savez_compressed(path, **vars(align_speech(speech_folder, model_folder)))


def _read_alignment(path: Path) -> Alignment:
    with np.load(path) as arrays:
        return Alignment(**arrays)


def write_trained_model(folder: Path, initial_model: Path | None, lectures: Sequence[tuple[Path, Path]]) -> None:
    """Re-estimate `initial_model`, or else the stock acoustic model, and write the result into `folder`.

    Each of `lectures` is a pair: the folder that `write_speech` filled, and the file that `write_alignment` wrote.
    """
    model = read_acoustic_model(initial_model or stock_folder())
    for _ in range(_ITERATIONS_PER_ALIGNMENT):
        counts = Counts.empty()
        for speech_folder, alignment_file in tracked(lectures, "lectures counted", len(lectures)):
            counts.add(model, features_of(speech_folder), _read_alignment(alignment_file))
        model = reestimated(counts)
    write_acoustic_model(folder, model)


def write_profile(folder: Path, model_folder: Path, lectures: Sequence[TrainingLecture]) -> None:
    """Write a profile's acoustic model, the lecturer's sentences, and the description of what it was trained on."""
    shutil.copytree(model_folder, folder / profile.ACOUSTIC_MODEL, ignore=shutil.ignore_patterns(".*"))
    write_lines(
        folder / profile.TEXT, (line for lecture in lectures for line in profile.sentences_of(lecture.captions))
    )
    description = {"lectures": list(map(_described, lectures)), "acoustic_model": profile.model_checksums(model_folder)}
    write_json(folder / profile.DESCRIPTION, description, profile.FORMAT_VERSION)


def _described(lecture: TrainingLecture) -> dict[str, object]:
    used_frames = np.count_nonzero(_read_alignment(lecture.alignment_file).weights)
    return {
        "id": lecture.id,
        "recording": lecture.recording_digest,
        "words": len(lecture.captions.text.split()),
        "speech_seconds": round(seconds_of(lecture.pieces), 1),
        "used_seconds": round(used_frames / FRAME_RATE, 1),
    }
