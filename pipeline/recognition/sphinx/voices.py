"""Learning each speaker's voice from a first pass, for the second."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.audio.pauses import Piece
from pipeline.progress import tracked
from pipeline.recognition.sphinx.acoustic_model import AcousticModel, read_acoustic_model, stock_acoustic_model
from pipeline.recognition.sphinx.adaptation import adapted_means
from pipeline.recognition.sphinx.engine import Voice
from pipeline.recognition.sphinx.normalisation import MIN_SECONDS, by_speaker, cepstra_of, seconds_of
from pipeline.recognition.sphinx.statistics import Aligner, accumulate, empty_statistics
from pipeline.transcript import Transcript


def write_voices(
    folder: Path,
    wav: Path,
    parts: Sequence[list[Piece]],
    heard: Transcript,
    dictionary: Path,
    voice_of: Callable[[str | None], Voice | None],
) -> None:
    """Statistics are kept for each part of the recording, so that a part can leave out its own."""
    part_of = {piece: number for number, part in enumerate(parts) for piece in part}
    words = {segment.start: segment.words for segment in heard.segments}
    for speaker, own in by_speaker(list(part_of)).items():
        if seconds_of(own) < MIN_SECONDS or not (voice := voice_of(speaker)):
            continue
        aligner, model = Aligner(dictionary, voice.model), _model_of(voice)
        statistics = np.stack([empty_statistics()] * len(parts))
        pieces = [piece for piece in own if piece.start in words]
        cepstra = cepstra_of(wav, pieces, voice.warp)
        for piece, frames in tracked(zip(pieces, cepstra, strict=True), "pieces aligned", len(pieces)):
            normalised = voice.normalised(frames)
            if alignment := aligner.align(normalised, words[piece.start]):
                accumulate(statistics[part_of[piece]], model, normalised, alignment)
        np.save(folder / f"{speaker}.npy", statistics)


def adapted_voice(voice: Voice, folder: Path, speaker: str | None, part: int) -> Voice:
    """The model for a part learns only from the other parts, so it cannot learn the part's own errors."""
    if not (path := folder / f"{speaker}.npy").exists():
        return voice
    statistics = np.delete(np.load(path), part, axis=0).sum(axis=0)
    return replace(voice, means=adapted_means(_model_of(voice), statistics))


def _model_of(voice: Voice) -> AcousticModel:
    return read_acoustic_model(voice.model) if voice.model else stock_acoustic_model()
