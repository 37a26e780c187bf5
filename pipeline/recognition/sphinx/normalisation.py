"""What can be learned of each speaker without any words: the vocal tract, the channel, and whether a profile fits."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import scipy

from pipeline.audio.gmm import log_densities, thinned
from pipeline.audio.media import read_samples
from pipeline.audio.pauses import Piece, spread
from pipeline.recognition.sphinx import frontend
from pipeline.recognition.sphinx.acoustic_model import AcousticModel, read_acoustic_model, stock_acoustic_model
from pipeline.recognition.sphinx.engine import Voice
from pipeline.storage.files import read_json, write_json

MIN_SECONDS = 15  # Less speech than this leaves a speaker unadapted.
_WARPS = [round(0.8 + 0.04 * step, 2) for step in range(11)]
_SAMPLE_SECONDS = 40
_SAMPLE_FRAMES = 1000
LEAST_GAIN = 0.5  # Nats a frame, by which a profile must beat the stock model.


def by_speaker(pieces: Sequence[Piece]) -> dict[str | None, list[Piece]]:
    speakers: dict[str | None, list[Piece]] = {}
    for piece in sorted(pieces, key=lambda piece: piece.start):
        speakers.setdefault(piece.speaker, []).append(piece)
    return speakers


def seconds_of(pieces: Sequence[Piece]) -> float:
    return sum(piece.end - piece.start for piece in pieces)


def cepstra_of(wav: Path, pieces: Sequence[Piece], warp: float = 1.0) -> list[np.ndarray]:
    source = frontend.Frontend(warp)
    return [source.cepstra(read_samples(wav, piece.start, piece.end)) for piece in pieces]


def write_normalisation(
    folder: Path, wav: Path, pieces: Sequence[Piece], methods: Collection[str], profile: Path | None
) -> None:
    """`profile` is its acoustic model's folder."""
    described = {}
    for speaker, own in by_speaker(pieces).items():
        sample, is_long = spread(own, _SAMPLE_SECONDS), seconds_of(own) >= MIN_SECONDS
        gain = profile_gain(wav, sample, read_acoustic_model(profile)) if profile else None
        fits = gain is not None and gain >= LEAST_GAIN
        if not is_long and not fits:
            continue
        # A profile was trained on unwarped speech.
        warp = _best_warp(wav, sample) if "vtln" in methods and not fits else 1.0
        mean = frontend.mean_of(np.vstack(cepstra_of(wav, own, warp))).tolist() if "cmn" in methods else None
        described[str(speaker)] = {"warp": warp, "cepstral_mean": mean, "profile_gain": gain, "uses_profile": fits}
    write_json(folder / "speakers.json", {"speakers": described})


def read_normalisation(folder: Path, speaker: str | None, profile: Path | None) -> Voice | None:
    if not (entry := read_json(folder / "speakers.json")["speakers"].get(str(speaker))):
        return None
    mean = entry["cepstral_mean"] and np.array(entry["cepstral_mean"])
    return Voice(entry["warp"], mean, profile if entry["uses_profile"] else None)


def profile_users(folder: Path) -> list[str]:
    return [name for name, entry in read_json(folder / "speakers.json")["speakers"].items() if entry["uses_profile"]]


def profile_gain(wav: Path, pieces: Sequence[Piece], profile: AcousticModel) -> float:
    """Nats a frame by which the profile's pooled Gaussians explain the louder frames better than the stock ones."""
    cepstra = cepstra_of(wav, pieces)
    mean = frontend.mean_of(np.vstack(cepstra))
    features = np.vstack([frontend.streams(frames - mean) for frames in cepstra])
    features = thinned(features[features[:, 0, 0] >= 0], _SAMPLE_FRAMES)
    if not len(features):
        return 0.0
    streams = range(features.shape[1])
    stock = stock_acoustic_model()
    return sum(_pooled_fit(profile, s, features[:, s]) - _pooled_fit(stock, s, features[:, s]) for s in streams)


def _pooled_fit(model: AcousticModel, stream: int, frames: np.ndarray) -> float:
    means, variances = (values[:, stream].reshape(-1, frontend.CEPSTRA) for values in (model.means, model.variances))
    return float(scipy.special.logsumexp(log_densities(frames, means, variances.clip(1)), axis=1).mean())


def _best_warp(wav: Path, pieces: list[Piece]) -> float:
    """The factor under which the speaker's louder frames best fit the model's pooled Gaussians."""

    def fit(warp: float) -> float:
        frames = np.vstack([Voice().normalised(cepstra) for cepstra in cepstra_of(wav, pieces, warp)])
        frames = thinned(frames[frames[:, 0] >= 0], _SAMPLE_FRAMES)
        if len(frames) <= frontend.CEPSTRA:
            return -abs(warp - 1)
        # Warping changes the spread of the features, and so their density; the last term undoes that.
        jacobian = 0.5 * np.linalg.slogdet(np.cov(frames.T) + 1e-3 * np.eye(frontend.CEPSTRA))[1]
        return _pooled_fit(stock_acoustic_model(), 0, frames) + jacobian

    return max(_WARPS, key=fit)
