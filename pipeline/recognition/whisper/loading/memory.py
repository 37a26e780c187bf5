"""The memory that a model needs, from its shape. All amounts are bytes, and `benchmarks.whisper.memory` checks them."""

from pathlib import Path

from pipeline import machine
from pipeline.progress import warn_once
from pipeline.recognition.whisper.loading.weights import Weights

_LEAST_FOR_A_WORKER = 2 * 10**9  # Preparing Wikipedia and building a language model take this with any engine.
_PROGRAM = 500 * 10**6  # Python, the libraries and the word lists.
_MOST_FOR_A_WORKER = 3800 * 10**6
_FOR_TURBO = 2800 * 10**6
_LARGEST_BATCH = 6  # A larger one saves no more time.
# A window's sound, and five beams of the longest text. The search copies those at each step, and holds about three.
_POSITIONS = 1500 + 3 * 5 * 224


def _window_bytes(weights: Weights) -> int:
    """Each layer of the decoder keeps a key and a value, in float32, for each position."""
    return weights.layers * 2 * weights.width * 4 * _POSITIONS


def _model_bytes(weights: Weights) -> int:
    """A byte for each parameter, and what the encoder holds in float32: one layer's attention, and its widest rows."""
    return weights.parameters + 4 * 1500 * (1500 * weights.heads + 16 * weights.width)


def batch_size(weights: Weights, free: int = _MOST_FOR_A_WORKER) -> int:
    """How many windows to decode at once. It changes the speed and not the text."""
    room = min(free, _MOST_FOR_A_WORKER) - _PROGRAM - _model_bytes(weights)
    return max(1, min(room // _window_bytes(weights), _LARGEST_BATCH))


def worker_bytes(weights: Weights) -> int:
    """The first pass needs the most."""
    return max(_LEAST_FOR_A_WORKER, _PROGRAM + _model_bytes(weights) + batch_size(weights) * _window_bytes(weights))


def workers_for(model: Path, asked: int = 0) -> int:
    """As many as fit, unless a number is asked for. Too many is only warned of, since the figures are worst cases."""
    each = worker_bytes(Weights(model / "model.bin"))
    workers = asked or machine.default_workers(each)
    if (needed := workers * each) > machine.free_memory():
        warn_once(
            f"This Whisper model may need {needed / 1e9:.1f} GB of memory with {workers} worker{'s' * (workers > 1)}, "
            f"which is more than is free. If a process is killed, use "
            f"{'fewer --workers' if workers > 1 else 'a smaller --whisper-model'}."
        )
    return workers


def suggested_model(cores: int, free: int) -> str:
    """Return the most accurate model that the machine can keep up with. `small` needs more memory than `turbo`."""
    if cores >= 2 and free >= _FOR_TURBO:
        return "turbo"
    return "base" if free >= _LEAST_FOR_A_WORKER else "tiny"


def turbo_workers() -> int:
    """Return how many workers `turbo` would get on this machine."""
    return machine.default_workers(_FOR_TURBO)
