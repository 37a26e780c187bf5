"""Speech detection that trains itself on the recording (after Huijbregts, 2008).

A pre-trained detector gives first labels. Mixtures for silence, speech and other sound are
trained on them, and refined in turn with the segmentation.
"""

from enum import IntEnum
from itertools import pairwise
from pathlib import Path

import numpy as np
import scipy

from pipeline.audio.activity import speech_probabilities
from pipeline.audio.features import FRAME_RATE, Frames, read_frames, standardised, with_deltas
from pipeline.audio.gmm import Gmm, thinned
from pipeline.audio.media import duration
from pipeline.audio.viterbi import segment
from pipeline.progress import tracked


class Heard(IntEnum):
    SILENCE = 0
    SPEECH = 1
    SOUND = 2


_UNSURE = -1
_CHUNK = 600 * FRAME_RATE  # Frames, like every length below.
_SHORTEST = {Heard.SILENCE: 30, Heard.SPEECH: 50, Heard.SOUND: 150}
_BRIEF_SOUND = 10 * FRAME_RATE
_SIZES = {Heard.SILENCE: (2, 4, 7), Heard.SPEECH: (6, 10, 16), Heard.SOUND: (4, 10, 18)}
_FRAMES_PER_GAUSSIAN = 100
_TRAINING_FRAMES = 10_000
_LIKELY, _UNLIKELY = 0.5, 0.1  # Probabilities of speech.
_SOUND_RANGE = 5.0  # Nats under the level of speech.
_LEAST_SOUND = 10.0  # Nats; about 60 dB under full scale.
_MOST_EVIDENCE = 4.0  # Nats a frame. Mixtures are overconfident about what they have not heard.


def detect(wav: Path) -> np.ndarray:
    """What is heard in each frame."""
    total = int(np.ceil(duration(wav) * FRAME_RATE))
    chunks = list(pairwise(np.linspace(0, total, max(1, round(total / _CHUNK)) + 1).astype(int).tolist()))
    labels = [
        _classify(read_frames(wav, *chunk), speech_probabilities(wav, *chunk))
        for chunk in tracked(chunks, "ten-minute chunks", len(chunks))
    ]
    return np.concatenate(labels).astype(np.int8)


def not_worth_decoding(labels: np.ndarray) -> np.ndarray:
    """Other sound, and the inside of long silences. Word edges can be labelled silent, so those stay."""
    return (labels == Heard.SOUND) | scipy.ndimage.minimum_filter1d(labels == Heard.SILENCE, 150)


def much_other_sound(labels: np.ndarray) -> bool:
    """Whether so much is other sound that a very distant voice may have been taken for it."""
    frames = np.bincount(labels, minlength=len(Heard)).tolist()
    return frames[Heard.SOUND] > max(_BRIEF_SOUND, frames[Heard.SPEECH] / 2)


def _first_labels(frames: Frames, probabilities: np.ndarray) -> np.ndarray:
    spoken = probabilities > _LIKELY
    level = scipy.ndimage.uniform_filter1d(np.log(np.exp(frames.bands).sum(axis=1)), 5)
    loud = np.percentile(level[spoken] if spoken.any() else level, 90)
    labels = np.where(level > max(loud - _SOUND_RANGE, _LEAST_SOUND), Heard.SOUND, Heard.SILENCE)
    labels[scipy.ndimage.maximum_filter1d(probabilities, 15) > _UNLIKELY] = _UNSURE
    # Sound between words is a breath or the room's own noise, unless it lasts.
    pause = ~scipy.ndimage.binary_opening(~spoken, np.ones(200), border_value=1)
    labels[pause & (labels == Heard.SOUND)] = Heard.SILENCE
    labels[spoken] = Heard.SPEECH
    return labels


def _classify(frames: Frames, probabilities: np.ndarray) -> np.ndarray:
    if not len(probabilities):
        return np.zeros(0, int)
    labels = _first_labels(frames, probabilities)
    features = standardised(with_deltas(np.column_stack([frames.cepstra(12), frames.crossings])))
    # Doubt goes to speech: losing it costs more than decoding noise.
    prior = scipy.special.logit(probabilities.clip(0.002, 0.998)) - scipy.special.logit(_UNLIKELY)
    # First-label speech never trains another class, or the sound model would learn a quiet questioner.
    spoken, models = labels == Heard.SPEECH, dict[Heard, Gmm]()
    for step in range(3):
        training = {kind: features[(labels == kind) & (~spoken | (kind is Heard.SPEECH))] for kind in Heard}
        models = {
            kind: _trained(models.get(kind), thinned(rows, _TRAINING_FRAMES), _SIZES[kind][step])
            for kind, rows in training.items()
            if len(rows) >= _SHORTEST[kind]
        }
        scores = np.zeros((len(features), len(Heard)))
        if models:
            fits = np.column_stack([model.log_likelihoods(features) for model in models.values()])
            scores[:] = -_MOST_EVIDENCE
            scores[:, list(models)] = np.maximum(fits - fits.max(axis=1, keepdims=True), -_MOST_EVIDENCE)
        scores[:, Heard.SPEECH] += prior
        labels = segment(scores, [_SHORTEST[kind] for kind in Heard], 5)
    return labels


def _trained(model: Gmm | None, frames: np.ndarray, size: int) -> Gmm:
    size = max(1, min(size, len(frames) // _FRAMES_PER_GAUSSIAN))
    return model.grown(frames, size) if model else Gmm.fit(frames, size)
