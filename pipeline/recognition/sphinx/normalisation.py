"""Speaker normalisation that needs no transcript.

For each speaker it finds a frequency warp (vocal tract length normalisation, "vtln"), a cepstral mean ("cmn"), and
whether a lecturer's profile (an acoustic model trained on that lecturer) fits the voice.
"""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from pipeline.audio.gmm import log_densities, subsample_frames
from pipeline.audio.media import read_samples
from pipeline.audio.pauses import Piece, sample_by_duration
from pipeline.recognition.sphinx import frontend
from pipeline.recognition.sphinx.acoustic_model import AcousticModel, read_acoustic_model, stock_acoustic_model
from pipeline.recognition.sphinx.engine import Voice
from pipeline.storage.files import read_json, write_json

MIN_SECONDS = 15  # Less speech than this leaves a speaker unadapted.
_WARPS = [round(0.8 + 0.04 * step, 2) for step in range(11)]
_SAMPLE_SECONDS = 40
_SAMPLE_FRAMES = 1000
MIN_PROFILE_GAIN = 0.5  # A profile is used only if it beats the stock model by this many nats per frame.


def by_speaker(pieces: Sequence[Piece]) -> dict[str | None, list[Piece]]:
    """Group pieces by speaker, each group in order of time."""
    speakers: dict[str | None, list[Piece]] = {}
    for piece in sorted(pieces, key=lambda piece: piece.start):
        speakers.setdefault(piece.speaker, []).append(piece)
    return speakers


def seconds_of(pieces: Sequence[Piece]) -> float:
    return sum(piece.end - piece.start for piece in pieces)


def cepstra_of(wav: Path, pieces: Sequence[Piece], warp: float = 1.0) -> list[NDArray[np.floating[Any]]]:
    """Return each piece's unnormalised cepstra, of shape (frames, 13)."""
    extractor = frontend.Frontend(warp)
    return [extractor.cepstra(read_samples(wav, piece.start, piece.end)) for piece in pieces]


def write_normalisation(
    folder: Path, wav: Path, pieces: Sequence[Piece], methods: Collection[str], profile: Path | None
) -> None:
    """Write each speaker's normalisation into `folder`.

    `methods` may hold "vtln" and "cmn". `profile` is the folder of a profile's acoustic model.
    """
    entries = {}
    for speaker, speaker_pieces in by_speaker(pieces).items():
        sample, has_enough_speech = (
            sample_by_duration(speaker_pieces, _SAMPLE_SECONDS),
            seconds_of(speaker_pieces) >= MIN_SECONDS,
        )
        gain = profile_gain(wav, sample, read_acoustic_model(profile)) if profile else None
        profile_fits = gain is not None and gain >= MIN_PROFILE_GAIN
        if not has_enough_speech and not profile_fits:
            continue
        # A profile was trained on unwarped speech.
        warp = _best_warp(wav, sample) if "vtln" in methods and not profile_fits else 1.0
        mean = frontend.mean_of(np.vstack(cepstra_of(wav, speaker_pieces, warp))).tolist() if "cmn" in methods else None
        entries[str(speaker)] = {
            "warp": warp,
            "cepstral_mean": mean,
            "profile_gain": gain,
            "uses_profile": profile_fits,
        }
    write_json(folder / "speakers.json", {"speakers": entries})


def read_normalisation(folder: Path, speaker: str | None, profile: Path | None) -> Voice | None:
    """Return a speaker's stored normalisation, or None if the speaker had too little speech."""
    if not (entry := read_json(folder / "speakers.json")["speakers"].get(str(speaker))):
        return None
    mean = entry["cepstral_mean"] and np.array(entry["cepstral_mean"])
    return Voice(entry["warp"], mean, profile if entry["uses_profile"] else None)


def profile_users(folder: Path) -> list[str]:
    """Return the speakers whom the profile fits."""
    return [name for name, entry in read_json(folder / "speakers.json")["speakers"].items() if entry["uses_profile"]]


def profile_gain(wav: Path, pieces: Sequence[Piece], profile: AcousticModel) -> float:
    """Return how much better the profile fits the louder frames than the stock model does, in nats per frame."""
    cepstra = cepstra_of(wav, pieces)
    mean = frontend.mean_of(np.vstack(cepstra))
    features = np.vstack([frontend.streams(frames - mean) for frames in cepstra])
    features = subsample_frames(features[features[:, 0, 0] >= 0], _SAMPLE_FRAMES)
    if not len(features):
        return 0.0
    streams = range(features.shape[1])
    stock = stock_acoustic_model()
    return sum(
        _pooled_log_likelihood(profile, stream, features[:, stream])
        - _pooled_log_likelihood(stock, stream, features[:, stream])
        for stream in streams
    )


def _pooled_log_likelihood(model: AcousticModel, stream: int, frames: NDArray[np.floating[Any]]) -> float:
    """Return the frames' mean log likelihood, up to a constant, under an equal mixture of all a stream's Gaussians."""
    means, variances = (values[:, stream].reshape(-1, frontend.CEPSTRA) for values in (model.means, model.variances))
    return float(scipy.special.logsumexp(log_densities(frames, means, variances.clip(1)), axis=1).mean())


def _best_warp(wav: Path, pieces: list[Piece]) -> float:
    """Return the warp factor under which the speaker's louder frames best fit the stock model."""

    def fit(warp: float) -> float:
        frames = np.vstack([Voice().normalised(cepstra) for cepstra in cepstra_of(wav, pieces, warp)])
        frames = subsample_frames(frames[frames[:, 0] >= 0], _SAMPLE_FRAMES)
        if len(frames) <= frontend.CEPSTRA:
            return -abs(warp - 1)
        # Warping changes the spread of the features, and so their density. This term compensates for that.
        jacobian = 0.5 * np.linalg.slogdet(np.cov(frames.T) + 1e-3 * np.eye(frontend.CEPSTRA))[1]
        return _pooled_log_likelihood(stock_acoustic_model(), 0, frames) + float(jacobian)

    return max(_WARPS, key=fit)
