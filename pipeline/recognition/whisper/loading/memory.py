"""Estimates of the memory that a Whisper model needs, in bytes. `benchmarks.whisper.memory` checks them."""

from pathlib import Path

from pipeline import machine
from pipeline.progress import warn_once
from pipeline.recognition.whisper.loading.weights import Weights

_MIN_WORKER_BYTES = 2 * 10**9  # Preparing Wikipedia and building a language model need this much with any Whisper.
_PROGRAM_BYTES = 500 * 10**6  # Python, the libraries and the word lists.
_WORKER_BUDGET_BYTES = 3800 * 10**6  # Batches are sized to keep a worker within this.
_TURBO_WORKER_BYTES = 2800 * 10**6
_MAX_BATCH_SIZE = 6  # A larger batch saves no more time.
# The decoder caches a window's 1500 audio frames, and 224 tokens for each of five beams. The search copies the beams'
# caches at each step, and holds about three copies at once.
_CACHED_POSITIONS = 1500 + 3 * 5 * 224


def _window_bytes(weights: Weights) -> int:
    """Return the size of one window's key-value cache: a float32 key and value for each layer and position."""
    return weights.layers * 2 * weights.width * 4 * _CACHED_POSITIONS


def _model_bytes(weights: Weights) -> int:
    """Return the size of the 8-bit weights, plus one encoder layer's attention scores and activations in float32."""
    return weights.parameters + 4 * 1500 * (1500 * weights.heads + 16 * weights.width)


def batch_size(weights: Weights, free: int = _WORKER_BUDGET_BYTES) -> int:
    """Return how many windows to decode at once in `free` bytes. This affects the speed, and not the text."""
    spare_bytes = min(free, _WORKER_BUDGET_BYTES) - _PROGRAM_BYTES - _model_bytes(weights)
    return max(1, min(spare_bytes // _window_bytes(weights), _MAX_BATCH_SIZE))


def worker_bytes(weights: Weights) -> int:
    """Return a worker's peak memory, which it reaches in the first pass."""
    return max(_MIN_WORKER_BYTES, _PROGRAM_BYTES + _model_bytes(weights) + batch_size(weights) * _window_bytes(weights))


def workers_for(model: Path, asked: int = 0) -> int:
    """Return the number of workers: `asked`, or as many as fit in memory if that is 0.

    Too many workers cause only a warning, since the estimates are worst cases.
    """
    bytes_per_worker = worker_bytes(Weights(model / "model.bin"))
    workers = asked or machine.default_workers(bytes_per_worker)
    if (needed := workers * bytes_per_worker) > machine.free_memory():
        warn_once(
            f"This Whisper model may need {needed / 1e9:.1f} GB of memory with {workers} worker{'s' * (workers > 1)}, "
            f"which is more than is free. If a process is killed, use "
            f"{'fewer --workers' if workers > 1 else 'a smaller --whisper-model'}."
        )
    return workers


def suggested_model(cores: int, free: int) -> str:
    """Return the most accurate model that is practical with this many cores and `free` bytes of memory.

    `small` is never suggested, because it needs more memory than `turbo`.
    """
    if cores >= 2 and free >= _TURBO_WORKER_BYTES:
        return "turbo"
    return "base" if free >= _MIN_WORKER_BYTES else "tiny"


def turbo_workers() -> int:
    """Return how many workers `turbo` would get on this machine."""
    return machine.default_workers(_TURBO_WORKER_BYTES)
