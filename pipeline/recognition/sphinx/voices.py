"""Adapting the acoustic model to each speaker from the first pass, for use in the second pass."""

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
    first_pass: Transcript,
    dictionary: Path,
    voice_of: Callable[[str | None], Voice | None],
) -> None:
    """Write each speaker's adaptation statistics into `folder`, separately for each part of the recording.

    `voice_of` gives a speaker's normalisation. A speaker who has none, or who has too little speech, is skipped.
    """
    part_of = {piece: index for index, part in enumerate(parts) for piece in part}
    words_by_start = {segment.start: segment.words for segment in first_pass.segments}
    for speaker, speaker_pieces in by_speaker(list(part_of)).items():
        if seconds_of(speaker_pieces) < MIN_SECONDS or not (voice := voice_of(speaker)):
            continue
        aligner, model = Aligner(dictionary, voice.model), _model_of(voice)
        statistics = np.stack([empty_statistics()] * len(parts))
        pieces = [piece for piece in speaker_pieces if piece.start in words_by_start]
        cepstra = cepstra_of(wav, pieces, voice.warp)
        for piece, frames in tracked(zip(pieces, cepstra, strict=True), "pieces aligned", len(pieces)):
            normalised = voice.normalised(frames)
            if alignment := aligner.align(normalised, words_by_start[piece.start]):
                accumulate(statistics[part_of[piece]], model, normalised, alignment)
        np.save(folder / f"{speaker}.npy", statistics)


def adapted_voice(voice: Voice, folder: Path, speaker: str | None, part: int) -> Voice:
    """Return a voice with its means adapted for decoding one part of the recording.

    Only the other parts' statistics are used, so that the model cannot learn the first pass's errors in this part.
    """
    if not (path := folder / f"{speaker}.npy").exists():
        return voice
    statistics = np.delete(np.load(path), part, axis=0).sum(axis=0)
    return replace(voice, means=adapted_means(_model_of(voice), statistics))


def _model_of(voice: Voice) -> AcousticModel:
    return read_acoustic_model(voice.model) if voice.model else stock_acoustic_model()
