"""The memory that a model needs, from its shape. All amounts are bytes, and `benchmarks.memory` checks them."""

from pipeline.recognition.whisper.weights import Weights

LEAST_FOR_A_WORKER = 2 * 10**9  # Preparing Wikipedia and building a language model take this with any engine.
_PROGRAM = 500 * 10**6  # Python, the libraries and the word lists.
_MOST_FOR_A_WORKER = 3800 * 10**6
_LARGEST_BATCH = 6  # A larger one saves no more time.
# A window's sound, and five beams of the longest text. The search copies those at each step, and holds about three.
_POSITIONS = 1500 + 3 * 5 * 224


def _window_bytes(weights: Weights) -> int:
    """Each layer of the decoder keeps a key and a value, in float32, for each position."""
    return weights.layers * 2 * weights.width * 4 * _POSITIONS


def batch_size(weights: Weights, free: int = _MOST_FOR_A_WORKER) -> int:
    """How many windows to decode at once. It changes the speed and not the text."""
    room = min(free, _MOST_FOR_A_WORKER) - _PROGRAM - weights.parameters
    return max(1, min(room // _window_bytes(weights), _LARGEST_BATCH))


def worker_bytes(weights: Weights) -> int:
    """CTranslate2 reads the whole file, and then keeps a byte for each parameter."""
    loading = weights.path.stat().st_size
    decoding = weights.parameters + batch_size(weights) * _window_bytes(weights)
    return max(LEAST_FOR_A_WORKER, _PROGRAM + max(loading, decoding))
