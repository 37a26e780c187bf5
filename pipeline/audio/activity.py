"""Voice activity detection with Silero's pre-trained model, which gives the `speech` module its initial labels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import SAMPLE_RATE, read_samples
from pipeline.machine import onnx_session
from pipeline.storage.files import shipped_path

_MODEL_FILE = "models/silero_vad_16k_op15.onnx"
_WINDOW_SAMPLES, _CONTEXT_SAMPLES = 512, 64  # The model takes 512 new samples at a time, with the 64 before them.
_STATE_WIDTH = 128
_TARGET_LEVEL = 0.1  # The RMS level to which audio is scaled, as a share of full scale.
_LEVEL_FLOOR = 10.0  # In 16-bit sample units. It limits the gain for very faint audio.
_BLOCK_SECONDS = 60
_WARM_UP_SECONDS = 1  # This much audio before a block is run first, to settle the model's state.
_LOW_PROBABILITY = 0.3
_RESET_AFTER_WINDOWS = 45  # The state is reset after this many windows in a row with a low probability.


def speech_probabilities(wav: Path, first: int, last: int) -> NDArray[np.float64]:
    """Return the probability of speech in each 10 ms frame from `first` up to `last`."""
    block_frames = _BLOCK_SECONDS * FRAME_RATE
    frame_times = [
        np.arange(start, min(start + block_frames, last)) / FRAME_RATE for start in range(first, last, block_frames)
    ]
    block_starts = [max(0, times[0] - _WARM_UP_SECONDS) for times in frame_times]
    blocks = [
        _windows(np.frombuffer(read_samples(wav, block_start, times[-1] + 0.1), "<i2"))
        for block_start, times in zip(block_starts, frame_times, strict=True)
    ]
    by_frame = (
        np.interp(times, block_start + np.arange(len(probabilities)) * _WINDOW_SAMPLES / SAMPLE_RATE, probabilities)
        for times, block_start, probabilities in zip(frame_times, block_starts, _detect(blocks), strict=True)
    )
    return np.concatenate([np.zeros(0), *by_frame])


def speech_share(samples: NDArray[np.floating[Any]]) -> float:
    """Return the share of some 16 kHz audio that is speech, whatever its level."""
    if not (peak := np.abs(samples).max(initial=0)):
        return 0
    (probabilities,) = _detect([_windows(samples * (10_000 / peak))])
    return float(np.mean(probabilities > 0.5))


def _detect(blocks: Sequence[NDArray[np.float32]]) -> list[NDArray[np.float64]]:
    """Return the probability of speech in each window of each block.

    The model is recurrent, so a block's windows must be run in order. Different blocks are independent, and run side by
    side as one batch, which is far cheaper than one block at a time.
    """
    model, rate = onnx_session(shipped_path(_MODEL_FILE)), np.array(SAMPLE_RATE, np.int64)
    batch = np.zeros((max(map(len, blocks), default=0), len(blocks), _WINDOW_SAMPLES), np.float32)
    for column, windows in enumerate(blocks):
        batch[: len(windows), column] = windows
    state = np.zeros((2, len(blocks), _STATE_WIDTH), np.float32)
    context = np.zeros((len(blocks), _CONTEXT_SAMPLES), np.float32)
    low_in_a_row = np.zeros(len(blocks), int)
    probabilities = np.zeros(batch.shape[:2])
    for step, windows in enumerate(batch):
        output, state = model.run(None, {"input": np.hstack([context, windows]), "state": state, "sr": rate})
        probabilities[step], context = output[:, 0], windows[:, -_CONTEXT_SAMPLES:]
        low_in_a_row = (low_in_a_row + 1) * (probabilities[step] < _LOW_PROBABILITY)
        # After a long noise the model's state makes it miss reverberant speech, so the state is reset during
        # non-speech.
        if (resets := low_in_a_row == _RESET_AFTER_WINDOWS).any():
            state[:, resets] = context[resets] = low_in_a_row[resets] = 0
    return [probabilities[: len(windows), column] for column, windows in enumerate(blocks)]


def _windows(samples: NDArray[Any]) -> NDArray[np.float32]:
    """Cut audio into the model's input windows, of shape (windows, 512), and even out their loudness."""
    return _levelled(
        np.pad(samples, (0, _WINDOW_SAMPLES - len(samples) % _WINDOW_SAMPLES)).reshape(-1, _WINDOW_SAMPLES)
    )


def _levelled(windows: NDArray[Any]) -> NDArray[np.float32]:
    """Even out the loudness, measured over about two seconds, because the model misses quiet speech."""
    peaks = scipy.ndimage.uniform_filter1d(scipy.ndimage.maximum_filter1d(windows.std(axis=1), 63), 31)
    levelled: NDArray[np.float32] = (
        (windows * (_TARGET_LEVEL / (peaks + _LEVEL_FLOOR))[:, None]).clip(-1, 1).astype(np.float32)
    )
    return levelled
