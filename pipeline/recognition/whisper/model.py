"""A faster-whisper model, opened far enough to encode once and then decode or align many times."""

import copy
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np
from filelock import BaseFileLock, FileLock, Timeout

from pipeline.audio.features import FRAME_RATE
from pipeline.errors import InputError, ToolError
from pipeline.language.codes import ENGLISH, code_of, language_of, whisper_code
from pipeline.language.current import language
from pipeline.language.scripts import Scripts
from pipeline.machine import free_memory, gpu_name, release_memory
from pipeline.progress import log
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.recognition.whisper import unspaced
from pipeline.recognition.whisper.loading.encoder import Encoder
from pipeline.recognition.whisper.loading.memory import batch_size
from pipeline.recognition.whisper.loading.preparation import FOR_THE_CPU, model_folder
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.windows import WINDOW_SECONDS
from pipeline.settings import Settings

_GPU_FAULT = re.compile(r"\bCUDA\b|cublas|cudnn", re.IGNORECASE)
# The space before a comma or a stop, which Whisper leaves where it would have written a suppressed bracket.
_STRAY_SPACE = re.compile(r"(?<=\w) (?=[,.](?: |$))")
_GPU_BATCH = 6  # With large-v3 in 16 bits, that is about 4 GB of the card's memory beside the model.
_BEAM = 5
_NO_SPEECH = 0.6
_DOUBTFUL_LOG_PROB = -1.0  # Nats a token.
_MAX_TOKENS = 224
_MAX_ALIGNED_TOKENS = 440  # The decoder has 448 positions, and the prompt takes a few.
_FRAMES_PER_STATE = 2  # Of audio, for each of the encoder's outputs.
_BYTES_PER_STATE = 640  # Each of the encoder's outputs covers 20 ms of 16-bit samples at 16 kHz.
_FEWEST_FRAMES = 16  # CTranslate2's median filter needs them.
_LIKELIEST_LANGUAGES = 3
_EXAMPLE_WORDS, _EXAMPLE_RANK = 12, 1020
_FOREIGN = "(speaking in foreign language)"
_FOREIGN_LOG_PROB = -9.0  # Nats. tiny.en gives it -13 or less in accented English, and about -5 in other languages.


class DecodingMode(Enum):
    USUAL = auto()
    TIMED = auto()  # Whisper writes times between phrases. It then makes more errors, but skips less.
    NO_REPEATS = auto()


@dataclass(frozen=True)
class Aligned:
    """A word as Whisper places it, in frames from the start of its window. Pauses are part of words."""

    text: str
    start: int
    letters_end: int  # Where its closing punctuation starts.
    end: int
    log_prob: float  # Nats.


def load(name: str, settings: Settings = Settings(), has_encoder: bool = True) -> Any:
    folder = model_folder(name, settings.cache_folder())
    from faster_whisper import WhisperModel

    turn = FileLock(folder.parent / f".{gpu_name()}.lock")
    files, device, compute_type = folder if has_encoder else folder / FOR_THE_CPU, "cpu", "int8"
    if settings.device == "cuda":
        device, compute_type = "cuda", "auto"
        _wait_for(turn)
    try:
        # One thread: workers are the unit of parallelism.
        with explaining_gpu_errors():
            model = WhisperModel(str(files), device, compute_type=compute_type, cpu_threads=1)
    except (RuntimeError, ValueError) as error:
        raise InputError(
            f"The Whisper model {name} cannot be loaded ({str(error)[:200]}). Delete {folder} to have it made "
            "again, or give --whisper-model another one."
        ) from error
    model.turn = turn  # Other runs wait for the GPU until the model is dropped, or its process ends.
    release_memory()
    return model


def _wait_for(turn: BaseFileLock) -> None:
    try:
        turn.acquire(timeout=0)
    except Timeout:
        log.info("waiting for the GPU, which another run is using")
        turn.acquire()


@contextmanager
def explaining_gpu_errors() -> Iterator[None]:
    """CTranslate2 raises RuntimeError for every fault, so only its message tells the GPU's from a damaged model."""
    try:
        yield
    except RuntimeError as error:
        if not _GPU_FAULT.search(str(error)):
            raise
        is_full = "out of memory" in str(error).lower() or "ALLOC_FAILED" in str(error)
        remedy = "Stop what else is using it, or take a smaller model" if is_full else "Check its driver and cuBLAS"
        raise ToolError(f"The GPU failed ({str(error)[:200]}). {remedy}, or use --device cpu.") from error


def encoding_identity(name: str, settings: Settings) -> object:
    """Return all that affects the encoder's output, for a cache key."""
    return model_identity(name), settings.device, settings.merge_frames


def as_floats(samples: bytes) -> np.ndarray:
    return np.frombuffer(samples, "<i2").astype(np.float32) / 32768


class Whisper:
    def __init__(self, name: str, settings: Settings = Settings()) -> None:
        folder, is_on_gpu = model_folder(name, settings.cache_folder()), settings.device == "cuda"
        self.batch_size = _GPU_BATCH if is_on_gpu else batch_size(Weights(folder / "model.bin"), free_memory())
        self._model = load(name, settings, has_encoder=is_on_gpu)
        self._folder, self._settings = folder, settings
        from faster_whisper.transcribe import get_suppressed_tokens

        self._tokenizer = self._tokenizer_for(language().code)
        self._suppressed = list(get_suppressed_tokens(self._tokenizer, [-1]))
        self._context: list[int] = []  # Tokens that it takes for what was said just before each window.
        self._tokens_outside: dict[Scripts, list[int]] = {}

    def _tokenizer_for(self, code: str) -> Any:
        from faster_whisper.tokenizer import Tokenizer

        is_multilingual = self._model.model.is_multilingual
        return Tokenizer(self._model.hf_tokenizer, is_multilingual, "transcribe", whisper_code(language_of(code)))

    def in_language(self, code: str) -> "Whisper":
        """Return the same model, told that it hears another language than the lecture's."""
        other = copy.copy(self)
        other._tokenizer = self._tokenizer_for(code)
        return other

    def held_to(self, scripts: Scripts) -> "Whisper":
        """Return the same model, forbidden every token that has a letter of another script.

        It is also shown some words in the right one. Otherwise a small model may write nothing but punctuation.
        """
        if scripts not in self._tokens_outside:
            texts = self._model.hf_tokenizer.decode_batch([[token] for token in range(self._tokenizer.eot)])
            self._tokens_outside[scripts] = [token for token, text in enumerate(texts) if scripts.foreign_letters(text)]
        other = copy.copy(self)
        other._suppressed = [*self._suppressed, *self._tokens_outside[scripts]]
        # The commonest words would lead it to write a sentence of them.
        words = language().frequencies.commonest(_EXAMPLE_RANK) or [language().own_name]
        example = [word for word in words if not scripts.foreign_letters(word)][-_EXAMPLE_WORDS:]
        other._context = self._tokenizer.encode(f" {' '.join(example)}") if example else []
        return other

    def encode(self, samples: bytes) -> np.ndarray:
        """Half precision, as it is stored, so that every later use sees the same numbers."""
        from faster_whisper.audio import pad_or_trim

        features = pad_or_trim(self._model.feature_extractor(as_floats(samples))[..., :-1])
        encoder = self._encode_on_gpu if self._settings.device == "cuda" else self._cpu_encoder
        return encoder(features[None], len(samples) // _BYTES_PER_STATE).astype(np.float16)

    @cached_property
    def _cpu_encoder(self) -> Encoder:
        """It is loaded only when it is needed, since the second pass only decodes."""
        return Encoder(self._folder, self._settings.merge_frames)

    @explaining_gpu_errors()
    def _encode_on_gpu(self, features: np.ndarray, _speech_frames: int) -> np.ndarray:
        return np.array(self._model.model.encode(_view(features), to_cpu=True))

    @explaining_gpu_errors()
    def decode(self, windows: Sequence[np.ndarray], mode: DecodingMode = DecodingMode.USUAL) -> list[list[str]]:
        """The words of each encoded window, or none if it holds no speech. A batch costs less than its parts."""
        results = self._model.model.generate(
            _view(np.concatenate(windows)),
            [self._model.get_prompt(self._tokenizer, self._context, mode is not DecodingMode.TIMED)] * len(windows),
            beam_size=_BEAM,
            max_length=2 * _MAX_TOKENS,
            return_scores=True,
            return_no_speech_prob=True,
            suppress_tokens=self._suppressed,
            **({"no_repeat_ngram_size": 4, "repetition_penalty": 1.1} if mode is DecodingMode.NO_REPEATS else {}),
        )
        texts = []
        for result in results:
            words = self._words(result.sequences_ids[0])
            is_silent = result.no_speech_prob > _NO_SPEECH and result.scores[0] < _DOUBTFUL_LOG_PROB
            texts.append(words if any(map(str.isalnum, "".join(words))) and not is_silent else [])
        return texts

    def _words(self, tokens: Sequence[int]) -> list[str]:
        if language().has_spaces:
            return _STRAY_SPACE.sub("", self._tokenizer.decode(tokens)).split()
        pieces, _ = self._tokenizer.split_tokens_on_unicode([token for token in tokens if token < self._tokenizer.eot])
        return unspaced.as_words(pieces)

    @explaining_gpu_errors()
    def decode_after(self, context: str, encoded: np.ndarray) -> list[str]:
        """Return a window's words by a greedy search, with `context` given as what was said just before."""
        prompt = self._model.get_prompt(self._tokenizer, self._tokenizer.encode(f" {context}"), without_timestamps=True)
        (result,) = self._model.model.generate(
            _view(encoded), [prompt], beam_size=1, max_length=2 * _MAX_TOKENS, suppress_tokens=self._suppressed
        )
        return self._tokenizer.decode(result.sequences_ids[0]).split()

    @explaining_gpu_errors()
    def languages(self, encoded: np.ndarray) -> dict[str, float]:
        """How probable each is in a window, by its code.

        An English-only model cannot name a language, but has learnt what subtitles say of a foreign one. It gives "".
        """
        if self._model.model.is_multilingual:
            (found,) = self._model.model.detect_language(_view(encoded))
            return {code_of(token.strip("<|>")) or "": prob for token, prob in found[:_LIKELIEST_LANGUAGES]}
        remark = self.align(encoded, _FOREIGN.split(), WINDOW_SECONDS * FRAME_RATE)
        return {ENGLISH.code if sum(word.log_prob for word in remark) < _FOREIGN_LOG_PROB else "": 1}

    def _tokens_of(self, words: Sequence[str]) -> list[list[int]]:
        return [self._tokenizer.encode(f" {word}" if language().has_spaces else word) for word in words]

    def can_align(self, words: Sequence[str]) -> bool:
        """Tell whether a text is short enough for the decoder. One that it wrote in one go always is."""
        return sum(map(len, self._tokens_of(words))) <= _MAX_ALIGNED_TOKENS

    @explaining_gpu_errors()
    def align(self, encoded: np.ndarray, words: Sequence[str], frames: int) -> list[Aligned]:
        if not words:
            return []
        tokens = self._tokens_of(words)
        flat = [token for word in tokens for token in word]
        heard_frames = int(np.clip(frames, _FEWEST_FRAMES, WINDOW_SECONDS * FRAME_RATE))
        (result,) = self._model.model.align(_view(encoded), self._tokenizer.sot_sequence, [flat], heard_frames)
        log_probs = np.log(np.clip(result.text_token_probs, 1e-12, 1))
        token_numbers, states = np.array(result.alignments).T
        firsts = np.searchsorted(token_numbers, np.arange(len(flat) + 1)).clip(max=len(states) - 1)
        starts = np.minimum(states[firsts] * _FRAMES_PER_STATE, frames).tolist()
        aligned, first = [], 0
        for word, own in zip(words, tokens, strict=True):
            end = first + len(own)
            is_closed = len(own) > 1 and not any(map(str.isalnum, self._tokenizer.decode(own[-1:])))
            log_prob = float(log_probs[first:end].sum())
            aligned.append(Aligned(word, starts[first], starts[end - 1 if is_closed else end], starts[end], log_prob))
            first = end
        return aligned


def _view(values: np.ndarray) -> Any:
    import ctranslate2

    return ctranslate2.StorageView.from_array(np.ascontiguousarray(values, np.float32))
