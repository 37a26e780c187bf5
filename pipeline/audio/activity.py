"""A first opinion on where the speech is, from Silero's pre-trained detector."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import SAMPLE_RATE, read_samples
from pipeline.machine import onnx_session
from pipeline.storage.files import shipped

_MODEL = "models/silero_vad_16k_op15.onnx"
_WINDOW, _CONTEXT = 512, 64  # Samples, fixed by the model: the new ones, and those before them that it also hears.
_STATE_SHAPE = 2, 1, 128
_LEVEL = 0.1  # Of full scale.
_FAINTEST = 10.0  # In sample units. Anything fainter is not amplified further.
_BLOCK_SECONDS = 60
_RUN_UP_SECONDS = 1  # Heard before a block, to settle the model's state.
_DOUBTFUL = 0.3
_PATIENCE = 45  # Doubtful windows in a row.


def speech_probabilities(wav: Path, first: int, last: int) -> np.ndarray:
    """For frames `first` up to `last`."""
    model, found = onnx_session(shipped(_MODEL)), [np.zeros(0)]
    for start in range(first, last, _BLOCK_SECONDS * FRAME_RATE):
        times = np.arange(start, min(start + _BLOCK_SECONDS * FRAME_RATE, last)) / FRAME_RATE
        opening = max(0, times[0] - _RUN_UP_SECONDS)
        samples = np.frombuffer(read_samples(wav, opening, times[-1] + 0.1), "<i2")
        windows = _levelled(np.pad(samples, (0, _WINDOW - len(samples) % _WINDOW)).reshape(-1, _WINDOW))
        probabilities = list(_listen(model, windows))
        found.append(np.interp(times, opening + np.arange(len(windows)) * _WINDOW / SAMPLE_RATE, probabilities))
    return np.concatenate(found)


def speech_share(sound: np.ndarray) -> float:
    """How much of a sound is speech, whatever its level."""
    if not (peak := np.abs(sound).max(initial=0)):
        return 0
    padded = np.pad(sound * (10_000 / peak), (0, _WINDOW - len(sound) % _WINDOW))
    probabilities = _listen(onnx_session(shipped(_MODEL)), _levelled(padded.reshape(-1, _WINDOW)))
    return float(np.mean(np.fromiter(probabilities, float) > 0.5))


def _listen(model: Any, windows: np.ndarray) -> Iterator[float]:
    """After long noise the model stays deaf to echoing speech, so it starts afresh while it hears none."""
    afresh = np.zeros(_STATE_SHAPE, np.float32), np.zeros(_CONTEXT, np.float32), 0
    (state, context, doubting), rate = afresh, np.array(SAMPLE_RATE, np.int64)
    for window in windows:
        output, state = model.run(None, {"input": np.concatenate([context, window])[None], "state": state, "sr": rate})
        probability, context = output.item(), window[-_CONTEXT:]
        doubting = doubting + 1 if probability < _DOUBTFUL else 0
        if doubting == _PATIENCE:
            state, context, doubting = afresh
        yield probability


def _levelled(windows: np.ndarray) -> np.ndarray:
    """The model doubts quiet speech, so every two seconds are brought to the same loudness."""
    peaks = scipy.ndimage.uniform_filter1d(scipy.ndimage.maximum_filter1d(windows.std(axis=1), 63), 31)
    return (windows * (_LEVEL / (peaks + _FAINTEST))[:, None]).clip(-1, 1).astype(np.float32)
