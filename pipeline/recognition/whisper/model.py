"""A faster-whisper model, opened far enough to encode once and then decode or score many times."""

import importlib.util
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.audio.pauses import Piece
from pipeline.errors import InputError, ToolError
from pipeline.transcript import Word

WINDOW_SECONDS = 30
_BEAM = 5
_MAX_COMPRESSION = 2.4  # Text that compresses better than this is a loop.
_NO_SPEECH = 0.6
_DOUBTFUL_LOG_PROB = -1.0
_MAX_TOKENS = 224
_ENCODER_RATE = 50


def check_installed() -> None:
    if not importlib.util.find_spec("faster_whisper"):
        raise ToolError("The Whisper engine is not installed. Install the extra: pip install '.[whisper]'.")


def load(name: str) -> Any:
    check_installed()
    from faster_whisper import WhisperModel

    try:
        # One thread: workers are the unit of parallelism.
        return WhisperModel(name, device="cpu", compute_type="int8", cpu_threads=1)
    except Exception as error:  # The hub client and CTranslate2 raise all sorts.
        raise InputError(
            f"The Whisper model {name} cannot be loaded ({str(error)[:200]}). Give --whisper-model a folder "
            "in CTranslate2 format, or a hub name such as small.en on a machine that can download it."
        ) from error


def as_floats(samples: bytes) -> np.ndarray:
    return np.frombuffer(samples, "<i2").astype(np.float32) / 32768


class Whisper:
    def __init__(self, name: str) -> None:
        self._model = load(name)
        from faster_whisper.tokenizer import Tokenizer
        from faster_whisper.transcribe import get_suppressed_tokens

        self._tokenizer = Tokenizer(self._model.hf_tokenizer, self._model.model.is_multilingual, "transcribe", "en")
        self._suppressed = list(get_suppressed_tokens(self._tokenizer, [-1]))

    def encode(self, samples: bytes) -> np.ndarray:
        """Half precision, as it is stored, so that every later use sees the same numbers."""
        from faster_whisper.audio import pad_or_trim

        features = pad_or_trim(self._model.feature_extractor(as_floats(samples))[..., :-1])
        return np.array(self._model.encode(features)).astype(np.float16)

    def decode(self, encoded: np.ndarray, prompt: str = "", beam: int = _BEAM) -> list[str]:
        """The best texts, best first, or no texts if the window holds no speech."""
        start = self._model.get_prompt(self._tokenizer, self._tokenizer.encode(f" {prompt}") if prompt else [], True)
        for guard in ({}, {"no_repeat_ngram_size": 4, "repetition_penalty": 1.1}):
            (result,) = self._model.model.generate(
                _view(encoded),
                [start],
                beam_size=beam,
                num_hypotheses=beam,
                max_length=2 * _MAX_TOKENS,
                return_scores=True,
                return_no_speech_prob=True,
                suppress_tokens=self._suppressed,
                **guard,
            )
            if result.no_speech_prob > _NO_SPEECH and result.scores[0] < _DOUBTFUL_LOG_PROB:
                return []
            texts = [" ".join(self._tokenizer.decode(tokens).split()) for tokens in result.sequences_ids]
            if len(texts[0]) <= _MAX_COMPRESSION * len(zlib.compress(texts[0].encode())):
                break
        return texts if any(letter.isalnum() for letter in texts[0]) else []

    def score(self, encoded: np.ndarray, words: Sequence[str], piece: Piece) -> tuple[list[Word], np.ndarray]:
        """The words with their times, and the natural logarithm of each one's probability."""
        tokens = [self._tokenizer.encode(f" {word}") for word in words]
        firsts = np.cumsum([0, *map(len, tokens)])
        frames = max(8, min(round((piece.end - piece.start) * 100), WINDOW_SECONDS * 100))
        flat = [token for word in tokens for token in word]
        (result,) = self._model.model.align(_view(encoded), self._tokenizer.sot_sequence, [flat], frames)
        log_probs = np.add.reduceat(np.log(np.clip(result.text_token_probs, 1e-12, 1)), firsts[:-1])
        token_numbers, moments = np.array(result.alignments).T
        reached = moments[np.searchsorted(token_numbers, firsts).clip(max=len(moments) - 1)] / _ENCODER_RATE
        times = np.minimum(piece.start + reached, piece.end).round(2).tolist()
        confidences = np.exp(log_probs).round(3).tolist()
        return [Word(word, times[n], times[n + 1], confidences[n]) for n, word in enumerate(words)], log_probs


def _view(encoded: np.ndarray) -> Any:
    import ctranslate2

    return ctranslate2.StorageView.from_array(encoded.astype(np.float32))


def model_identity(name: str) -> object:
    """A folder is known by its files, and a hub model by its name."""
    folder = Path(name)
    if not folder.is_dir():
        return name
    return [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in sorted(folder.glob("*.*"))]
