"""Speech detection that trains itself on the recording (after Huijbregts, 2008).

A pre-trained detector gives the initial labels. Gaussian mixtures for silence, speech and other sound are trained on
them, and then the mixtures and the labels are refined in turn. A frame is 10 ms.
"""

from enum import IntEnum
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from pipeline.audio.activity import speech_probabilities
from pipeline.audio.features import FRAME_RATE, Frames, read_frames, standardised, with_deltas
from pipeline.audio.gmm import Gmm, subsample_frames
from pipeline.audio.media import duration
from pipeline.audio.viterbi import segment
from pipeline.progress import tracked


class FrameLabel(IntEnum):
    """What a frame holds. SOUND is anything audible that is not speech, such as music or applause."""

    SILENCE = 0
    SPEECH = 1
    SOUND = 2


_UNSURE = -1  # The initial label of a frame that trains no mixture.
_CHUNK_FRAMES = 600 * FRAME_RATE
_MIN_RUN_FRAMES = {FrameLabel.SILENCE: 30, FrameLabel.SPEECH: 50, FrameLabel.SOUND: 150}
_BRIEF_SOUND_FRAMES = 10 * FRAME_RATE
_GAUSSIANS_BY_ROUND = {FrameLabel.SILENCE: (2, 4, 7), FrameLabel.SPEECH: (6, 10, 16), FrameLabel.SOUND: (4, 10, 18)}
_FRAMES_PER_GAUSSIAN = 100
_TRAINING_FRAMES = 10_000
_LIKELY_SPEECH_PROB, _UNLIKELY_SPEECH_PROB = 0.5, 0.1
# Non-speech is first labelled SOUND unless its log energy is more than this far below that of the speech.
_SOUND_RANGE_NATS = 5.0
_MIN_SOUND_LEVEL = 10.0  # The least log energy of SOUND, which is about 60 dB below full scale.
# A class may score at most this many nats per frame below the best class. The cap is needed because mixtures are
# overconfident about sounds unlike their training data.
_MAX_LOG_LIKELIHOOD_RATIO = 4.0


def detect(wav: Path) -> NDArray[np.integer[Any]]:
    """Return a `FrameLabel` value for each frame of a recording."""
    total = int(np.ceil(duration(wav) * FRAME_RATE))
    chunks = list(pairwise(np.linspace(0, total, max(1, round(total / _CHUNK_FRAMES)) + 1).astype(int).tolist()))
    labels = [
        _classify(read_frames(wav, *chunk), speech_probabilities(wav, *chunk))
        for chunk in tracked(chunks, "ten-minute chunks", len(chunks))
    ]
    return np.concatenate(labels).astype(np.int8)


def not_worth_decoding(labels: NDArray[np.integer[Any]]) -> NDArray[np.bool_]:
    """Return a mask of the frames that the recogniser can skip: SOUND, and the middle of long silences.

    The edges of a silence are not skipped, because they may hold the start or end of a word.
    """
    is_skipped: NDArray[np.bool_] = (labels == FrameLabel.SOUND) | scipy.ndimage.minimum_filter1d(
        labels == FrameLabel.SILENCE, 150
    )
    return is_skipped


def has_much_other_sound(labels: NDArray[np.integer[Any]]) -> bool:
    """Tell whether so many frames are labelled SOUND that a very distant voice may have been mistaken for noise."""
    frames = np.bincount(labels, minlength=len(FrameLabel)).tolist()
    return bool(frames[FrameLabel.SOUND] > max(_BRIEF_SOUND_FRAMES, frames[FrameLabel.SPEECH] / 2))


def _initial_labels(frames: Frames, probabilities: NDArray[np.floating[Any]]) -> NDArray[np.integer[Any]]:
    """Label frames by the detector's probabilities and by their loudness. Borderline frames get `_UNSURE`."""
    is_speech = probabilities > _LIKELY_SPEECH_PROB
    level = scipy.ndimage.uniform_filter1d(np.log(np.exp(frames.bands).sum(axis=1)), 5)
    speech_level = np.percentile(level[is_speech] if is_speech.any() else level, 90)
    labels = np.where(
        level > max(speech_level - _SOUND_RANGE_NATS, _MIN_SOUND_LEVEL), FrameLabel.SOUND, FrameLabel.SILENCE
    )
    labels[scipy.ndimage.maximum_filter1d(probabilities, 15) > _UNLIKELY_SPEECH_PROB] = _UNSURE
    # Sound in a pause of under two seconds is only a breath or the room's own noise, so it counts as silence.
    in_short_pause = ~scipy.ndimage.binary_opening(~is_speech, np.ones(200), border_value=1)
    labels[in_short_pause & (labels == FrameLabel.SOUND)] = FrameLabel.SILENCE
    labels[is_speech] = FrameLabel.SPEECH
    return labels


def _classify(frames: Frames, probabilities: NDArray[np.floating[Any]]) -> NDArray[np.integer[Any]]:
    """Label one chunk, by three rounds of training the mixtures and Viterbi segmentation."""
    if not len(probabilities):
        return np.zeros(0, int)
    labels = _initial_labels(frames, probabilities)
    features = standardised(with_deltas(np.column_stack([frames.cepstra(12), frames.crossings])))
    # The prior favours speech, because losing speech costs more than decoding noise.
    prior = scipy.special.logit(probabilities.clip(0.002, 0.998)) - scipy.special.logit(_UNLIKELY_SPEECH_PROB)
    # Frames that were first labelled as speech never train another class. Otherwise the SOUND mixture would learn the
    # voice of a quiet member of the audience.
    is_speech, models = labels == FrameLabel.SPEECH, dict[FrameLabel, Gmm]()
    for step in range(3):
        training = {
            kind: features[(labels == kind) & (~is_speech | (kind is FrameLabel.SPEECH))] for kind in FrameLabel
        }
        models = {
            kind: _trained(models.get(kind), subsample_frames(rows, _TRAINING_FRAMES), _GAUSSIANS_BY_ROUND[kind][step])
            for kind, rows in training.items()
            if len(rows) >= _MIN_RUN_FRAMES[kind]
        }
        scores = np.zeros((len(features), len(FrameLabel)))
        if models:
            log_likelihoods = np.column_stack([model.log_likelihoods(features) for model in models.values()])
            scores[:] = -_MAX_LOG_LIKELIHOOD_RATIO
            scores[:, list(models)] = np.maximum(
                log_likelihoods - log_likelihoods.max(axis=1, keepdims=True), -_MAX_LOG_LIKELIHOOD_RATIO
            )
        scores[:, FrameLabel.SPEECH] += prior
        labels = segment(scores, [_MIN_RUN_FRAMES[kind] for kind in FrameLabel], 5)
    return labels


def _trained(model: Gmm | None, frames: NDArray[np.floating[Any]], size: int) -> Gmm:
    """Grow or create a mixture of `size` Gaussians, or fewer if there are too few frames."""
    size = max(1, min(size, len(frames) // _FRAMES_PER_GAUSSIAN))
    return model.grown(frames, size) if model else Gmm.fit(frames, size)
