"""Speech detection that trains itself on the recording (after Huijbregts, 2008).

Speech rises and falls at the rate of syllables in every band at once, whatever its loudness.
That gives first labels. Mixtures for silence, speech and other sound are then trained on them
and refined in turn with the segmentation.
"""

from enum import IntEnum
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import ndimage

from pipeline.audio.features import FRAME_RATE, Frames, read_frames, standardised, with_deltas
from pipeline.audio.gmm import Gmm, merge_test, thinned
from pipeline.audio.media import duration
from pipeline.audio.viterbi import runs_of, segment
from pipeline.progress import tracked


class Heard(IntEnum):
    SILENCE = 0
    SPEECH = 1
    SOUND = 2


_CHUNK = 600 * FRAME_RATE
_SHORTEST = {Heard.SILENCE: 30, Heard.SPEECH: 75, Heard.SOUND: 150}  # Frames.
_SIZES = {Heard.SILENCE: (2, 4, 7), Heard.SPEECH: (6, 10, 16), Heard.SOUND: (4, 10, 18)}
_FRAMES_PER_GAUSSIAN = 100
_TRAINING_FRAMES = 10_000
# In nats of band energy. Clear speech is above 1, music near 0.5 and steady noise near 0.15.
# Noise and echo flatten speech, so the limit follows the recording between these two.
_FAINT_RHYTHM, _CLEAR_RHYTHM = 0.25, 0.62
_SURE = 1.35  # Times the limit.
_QUIET = 1.5  # Nats above the noise floor.
_SOUND_RANGE = 5.0  # Nats under the level of speech.


def detect(wav: Path) -> np.ndarray:
    """What is heard in each frame."""
    total = int(np.ceil(duration(wav) * FRAME_RATE))
    edges = np.linspace(0, total, max(1, round(total / _CHUNK)) + 1).astype(int).tolist()
    chunks = list(pairwise(edges))
    movements = [rhythm(read_frames(wav, *chunk).bands) for chunk in chunks]
    typical = np.percentile(np.concatenate([*movements, [0]]), 85)
    limit = float(np.clip(0.45 * typical, _FAINT_RHYTHM, _CLEAR_RHYTHM))
    labels = [
        _classify(read_frames(wav, *chunk), movement, limit)
        for chunk, movement in tracked(zip(chunks, movements, strict=True), "ten-minute chunks", len(chunks))
    ]
    return np.concatenate(labels).astype(np.int8)


def not_worth_decoding(labels: np.ndarray) -> np.ndarray:
    """Other sound, and the inside of long silences. Word edges can be labelled silent, so those stay."""
    return (labels == Heard.SOUND) | ndimage.minimum_filter1d(labels == Heard.SILENCE, 150)


def rhythm(bands: np.ndarray) -> np.ndarray:
    """How much the bands move together at 2 to 8 Hz, over the surrounding second and a half."""
    syllabic = ndimage.gaussian_filter1d(bands, 2, axis=0) - ndimage.gaussian_filter1d(bands, 12, axis=0)
    together = ndimage.uniform_filter1d(syllabic, 6, axis=1)
    return np.sqrt(ndimage.uniform_filter1d(np.square(together).mean(axis=1), 150).clip(0))


def _first_labels(frames: Frames, lively: np.ndarray) -> np.ndarray:
    level = ndimage.uniform_filter1d(np.log(np.exp(frames.bands).sum(axis=1)), 5)
    loud = np.percentile(level[lively] if lively.any() else level, 90)
    floor = ndimage.minimum_filter1d(level, 300)
    labels = np.where(level > max(loud - _SOUND_RANGE, 10), Heard.SOUND, Heard.SILENCE)
    labels[lively] = Heard.SPEECH
    labels[ndimage.binary_opening(lively & (level < floor + _QUIET), np.ones(20))] = Heard.SILENCE
    # Steady sound next to speech is a held vowel or a breath, unless it lasts.
    brief = (labels == Heard.SOUND) & ~ndimage.binary_opening(labels == Heard.SOUND, np.ones(200), border_value=1)
    labels[brief] = -1
    return labels


def _classify(frames: Frames, movement: np.ndarray, limit: float) -> np.ndarray:
    if not len(frames.bands):
        return np.zeros(0, int)
    first = _first_labels(frames, movement > limit)
    features = standardised(with_deltas(np.column_stack([frames.cepstra(12), frames.crossings])))
    # Sure speech never trains another class, or the sound model would learn a quiet questioner.
    sure = ndimage.binary_opening(movement > _SURE * limit, np.ones(200)) & (first == Heard.SPEECH)
    labels, models = first, dict[Heard, Gmm]()
    for step in range(3):
        training = {kind: features[(labels == kind) & (~sure | (kind is Heard.SPEECH))] for kind in Heard}
        models = {
            kind: _trained(models.get(kind), thinned(rows, _TRAINING_FRAMES), _SIZES[kind][step])
            for kind, rows in training.items()
            if len(rows) >= _SHORTEST[kind]
        }
        if len(models) < 2:
            return np.full(len(first), next(iter(models), Heard.SILENCE))
        scores = np.column_stack([model.log_likelihoods(features) for model in models.values()])
        labels = np.array(list(models))[segment(scores, [_SHORTEST[kind] for kind in models], 5)]
    if _sound_is_speech(models, features, labels):
        labels[labels == Heard.SOUND] = Heard.SPEECH
    return _checked(labels, movement, limit)


def _trained(model: Gmm | None, frames: np.ndarray, size: int) -> Gmm:
    size = max(1, min(size, len(frames) // _FRAMES_PER_GAUSSIAN))
    return model.grown(frames, size) if model else Gmm.fit(frames, size)


def _sound_is_speech(models: dict[Heard, Gmm], features: np.ndarray, labels: np.ndarray) -> bool:
    sound, speech = (thinned(features[labels == kind], _TRAINING_FRAMES) for kind in (Heard.SOUND, Heard.SPEECH))
    if not len(sound) or not len(speech):
        return False
    size = min(len(sound), len(speech))
    sound, speech = thinned(sound, size), thinned(speech, size)
    return merge_test(_trained(None, sound, 5), sound, _trained(None, speech, 5), speech)[0] > 0


def _checked(labels: np.ndarray, movement: np.ndarray, limit: float) -> np.ndarray:
    """Let rhythm overrule the models: losing speech costs more than decoding noise."""
    runs = runs_of(labels)
    for index, (start, end, label) in enumerate(runs):
        inner = movement[start:end][75:-75]  # Clear of the neighbours' rhythm.
        if label == Heard.SPEECH:
            beside_sound = any(run[2] == Heard.SOUND for run in runs[max(0, index - 1) : index + 2])
            if beside_sound and end - start < 300 and np.median(movement[start:end]) < 1.6 * limit:
                labels[start:end] = Heard.SOUND  # An onset or a drum fill.
        elif len(inner):
            needed = _SURE * limit if label == Heard.SOUND else _FAINT_RHYTHM
            voiced = ndimage.binary_opening(inner > needed, np.ones(200))
            labels[start:end][np.pad(voiced, 75, "edge")] = Heard.SPEECH
    return labels
