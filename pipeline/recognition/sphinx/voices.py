"""Learning each speaker's voice from a first pass, for the second."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

from pipeline.audio.gmm import log_densities, thinned
from pipeline.audio.media import read_samples
from pipeline.audio.pauses import Piece, spread
from pipeline.files import read_json, write_json
from pipeline.progress import tracked
from pipeline.recognition.sphinx import frontend
from pipeline.recognition.sphinx.acoustic_model import stock_acoustic_model
from pipeline.recognition.sphinx.adaptation import adapted_means
from pipeline.recognition.sphinx.engine import Voice
from pipeline.recognition.sphinx.statistics import Aligner, accumulate, empty_statistics
from pipeline.transcript import Transcript

_MIN_SECONDS = 15  # Less speech than this leaves a speaker unadapted.
_WARPS = [round(0.8 + 0.04 * step, 2) for step in range(11)]
_WARP_SECONDS = 40


def write_voices(
    folder: Path, wav: Path, parts: Sequence[list[Piece]], heard: Transcript, dictionary: Path, methods: Collection[str]
) -> None:
    """Statistics are kept for each part of the recording, so that a part can leave out its own."""
    pieces = sorted((piece for part in parts for piece in part), key=lambda piece: piece.start)
    part_of = {piece: number for number, part in enumerate(parts) for piece in part}
    words = {segment.start: segment.words for segment in heard.segments}
    aligner = Aligner(dictionary)
    described = {}
    for speaker in dict.fromkeys(piece.speaker for piece in pieces):
        own = [piece for piece in pieces if piece.speaker == speaker]
        if sum(piece.end - piece.start for piece in own) < _MIN_SECONDS:
            continue
        warp = _best_warp(wav, spread(own, _WARP_SECONDS)) if "vtln" in methods else 1.0
        cepstra = _cepstra(wav, own, warp)
        mean = frontend.mean_of(np.vstack(cepstra)) if "cmn" in methods else None
        described[str(speaker)] = {"warp": warp, "cepstral_mean": None if mean is None else mean.tolist()}
        if {"mllr", "smaplr"}.isdisjoint(methods):
            continue
        statistics = np.stack([empty_statistics()] * len(parts))
        for piece, frames in tracked(zip(own, cepstra, strict=True), "pieces aligned", len(own)):
            normalised = Voice(warp, mean).normalised(frames)
            if piece.start in words and (alignment := aligner.align(normalised, words[piece.start])):
                accumulate(statistics[part_of[piece]], normalised, alignment)
        np.save(folder / f"{speaker}.npy", statistics)
    write_json(folder / "voices.json", {"methods": sorted(methods), "speakers": described})


def read_voice(folder: Path, speaker: str | None, part: int) -> Voice | None:
    """The model for a part learns only from the other parts, so it cannot learn the part's own errors."""
    stored = read_json(folder / "voices.json")
    if not (entry := stored["speakers"].get(str(speaker))):
        return None
    means = None
    if not {"mllr", "smaplr"}.isdisjoint(stored["methods"]):
        statistics = np.delete(np.load(folder / f"{speaker}.npy"), part, axis=0).sum(axis=0)
        means = adapted_means(statistics, "smaplr" in stored["methods"], "map" in stored["methods"])
    return Voice(entry["warp"], entry["cepstral_mean"] and np.array(entry["cepstral_mean"]), means)


def _cepstra(wav: Path, pieces: list[Piece], warp: float) -> list[np.ndarray]:
    source = frontend.Frontend(warp)
    return [source.cepstra(read_samples(wav, piece.start, piece.end)) for piece in pieces]


def _best_warp(wav: Path, pieces: list[Piece]) -> float:
    """The factor under which the speaker's louder frames best fit the model's pooled Gaussians."""
    model = stock_acoustic_model()
    means, variances = (values[:, 0].reshape(-1, frontend.CEPSTRA) for values in (model.means, model.variances))

    def fit(warp: float) -> float:
        frames = np.vstack([Voice().normalised(cepstra) for cepstra in _cepstra(wav, pieces, warp)])
        frames = thinned(frames[frames[:, 0] >= 0], 1000)
        # Warping changes the spread of the features, and so their density; the last term undoes that.
        jacobian = 0.5 * np.linalg.slogdet(np.cov(frames.T) + 1e-3 * np.eye(frontend.CEPSTRA))[1]
        return float(logsumexp(log_densities(frames, means, variances.clip(1)), axis=1).mean() + jacobian)

    return max(_WARPS, key=fit)
