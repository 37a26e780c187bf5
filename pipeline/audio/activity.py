"""A first opinion on where the speech is, from Silero's pre-trained detector."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import SAMPLE_RATE, read_samples
from pipeline.machine import onnx_session
from pipeline.storage.files import shipped

_MODEL = "models/silero_vad_16k_op15.onnx"
_WINDOW, _CONTEXT = 512, 64  # Samples, fixed by the model: the new ones, and those before them that it also hears.
_STATE_WIDTH = 128
_LEVEL = 0.1  # Of full scale.
_FAINTEST = 10.0  # In sample units. Anything fainter is not amplified further.
_BLOCK_SECONDS = 60
_RUN_UP_SECONDS = 1  # Heard before a block, to settle the model's state.
_DOUBTFUL = 0.3
_PATIENCE = 45  # Doubtful windows in a row.


def speech_probabilities(wav: Path, first: int, last: int) -> np.ndarray:
    """Return the probability of speech in each frame from `first` up to `last`."""
    block_frames = _BLOCK_SECONDS * FRAME_RATE
    frame_times = [
        np.arange(start, min(start + block_frames, last)) / FRAME_RATE for start in range(first, last, block_frames)
    ]
    openings = [max(0, times[0] - _RUN_UP_SECONDS) for times in frame_times]
    blocks = [
        _windows(np.frombuffer(read_samples(wav, opening, times[-1] + 0.1), "<i2"))
        for opening, times in zip(openings, frame_times, strict=True)
    ]
    by_frame = (
        np.interp(times, opening + np.arange(len(probabilities)) * _WINDOW / SAMPLE_RATE, probabilities)
        for times, opening, probabilities in zip(frame_times, openings, _detect(blocks), strict=True)
    )
    return np.concatenate([np.zeros(0), *by_frame])


def speech_share(sound: np.ndarray) -> float:
    """Return the share of a sound that is speech, whatever its level."""
    if not (peak := np.abs(sound).max(initial=0)):
        return 0
    (probabilities,) = _detect([_windows(sound * (10_000 / peak))])
    return float(np.mean(probabilities > 0.5))


def _detect(blocks: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Return the probability of speech in each window of each block.

    The model is recurrent, so a block's windows must go in turn. The blocks go side by side, which is far cheaper.
    """
    model, rate = onnx_session(shipped(_MODEL)), np.array(SAMPLE_RATE, np.int64)
    batch = np.zeros((max(map(len, blocks), default=0), len(blocks), _WINDOW), np.float32)
    for column, windows in enumerate(blocks):
        batch[: len(windows), column] = windows
    state = np.zeros((2, len(blocks), _STATE_WIDTH), np.float32)
    context = np.zeros((len(blocks), _CONTEXT), np.float32)
    doubtful_in_a_row = np.zeros(len(blocks), int)
    probabilities = np.zeros(batch.shape[:2])
    for step, windows in enumerate(batch):
        output, state = model.run(None, {"input": np.hstack([context, windows]), "state": state, "sr": rate})
        probabilities[step], context = output[:, 0], windows[:, -_CONTEXT:]
        doubtful_in_a_row = (doubtful_in_a_row + 1) * (probabilities[step] < _DOUBTFUL)
        # After long noise the model stays deaf to echoing speech, so it starts afresh while it hears none.
        if (restarts := doubtful_in_a_row == _PATIENCE).any():
            state[:, restarts] = context[restarts] = doubtful_in_a_row[restarts] = 0
    return [probabilities[: len(windows), column] for column, windows in enumerate(blocks)]


def _windows(samples: np.ndarray) -> np.ndarray:
    """Cut a sound into the model's windows, one in each row."""
    return _levelled(np.pad(samples, (0, _WINDOW - len(samples) % _WINDOW)).reshape(-1, _WINDOW))


def _levelled(windows: np.ndarray) -> np.ndarray:
    """The model doubts quiet speech, so every two seconds are brought to the same loudness."""
    peaks = scipy.ndimage.uniform_filter1d(scipy.ndimage.maximum_filter1d(windows.std(axis=1), 63), 31)
    return (windows * (_LEVEL / (peaks + _FAINTEST))[:, None]).clip(-1, 1).astype(np.float32)
