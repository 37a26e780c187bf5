"""A wrapper of faster-whisper that separates its steps, so that a window is encoded once and decoded many times."""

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
from numpy.typing import NDArray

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
from pipeline.recognition.whisper.loading.preparation import INT8_SUBFOLDER, model_folder
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.windows import WINDOW_SECONDS
from pipeline.settings import Settings

_GPU_ERROR = re.compile(r"\bCUDA\b|cublas|cudnn", re.IGNORECASE)
# Matches a space before a comma or full stop. Whisper leaves one where it would have written a suppressed bracket.
_STRAY_SPACE = re.compile(r"(?<=\w) (?=[,.](?: |$))")
_GPU_BATCH_SIZE = 6  # With large-v3 in 16 bits, this many windows take about 4 GB of GPU memory besides the model.
_BEAM_SIZE = 5
# As in openai/whisper, a window counts as silent if its no-speech probability is above the first threshold and its mean
# log probability, in nats per token, is below the second.
_NO_SPEECH_THRESHOLD = 0.6
_LOG_PROB_THRESHOLD = -1.0
_MAX_TOKENS = 224  # Whisper writes at most half of `max_length` tokens for a window.
_MAX_ALIGNED_TOKENS = 440  # The decoder has 448 positions, and the prompt takes a few.
_FRAMES_PER_ENCODER_FRAME = 2  # Our frames are 10 ms, and the encoder's are 20 ms.
_BYTES_PER_ENCODER_FRAME = 640  # 20 ms of 16-bit samples at 16 kHz.
_MIN_ALIGNED_FRAMES = 16  # CTranslate2's median filter needs at least this many frames.
_TOP_LANGUAGES = 3
# The prompt in `restricted_to` has this many example words. They end at this rank in the language's frequency list.
_EXAMPLE_WORDS, _EXAMPLE_RANK = 12, 1020
_FOREIGN_REMARK = "(speaking in foreign language)"
# Speech counts as foreign if the remark's log probability, in nats, is at least this. tiny.en gives the remark -13 or
# less for accented English, and about -5 for other languages.
_FOREIGN_REMARK_LOG_PROB = -9.0


class DecodingMode(Enum):
    USUAL = auto()
    TIMED = auto()  # With timestamp tokens, Whisper makes more errors but skips less speech.
    NO_REPEATS = auto()  # Repetition is penalised, to break a loop.


@dataclass(frozen=True)
class AlignedWord:
    """A word with its times, in frames of 10 ms from the start of its window. The times include adjoining pauses."""

    text: str
    start: int
    letters_end: int  # The frame where its closing punctuation starts, or `end` if it has none.
    end: int
    log_prob: float  # The sum over its tokens, in nats.


def load(name: str, settings: Settings = Settings(), has_encoder: bool = True) -> Any:
    """Return a faster-whisper `WhisperModel`. If `has_encoder` is false, it loads faster but can only decode."""
    folder = model_folder(name, settings.cache_folder())
    from faster_whisper import WhisperModel

    gpu_lock = FileLock(folder.parent / f".{gpu_name()}.lock")
    files = folder if has_encoder else folder / INT8_SUBFOLDER
    device, compute_type = "cpu", "int8"
    if settings.device == "cuda":
        device, compute_type = "cuda", "auto"
        _wait_for_gpu(gpu_lock)
    try:
        # One thread is enough, because the work is already divided among worker processes.
        with explaining_gpu_errors():
            model = WhisperModel(str(files), device, compute_type=compute_type, cpu_threads=1)
    except (RuntimeError, ValueError) as error:
        raise InputError(
            f"The Whisper model {name} cannot be loaded ({str(error)[:200]}). Delete {folder} to have it made "
            "again, or give --whisper-model another one."
        ) from error
    model.gpu_lock = gpu_lock  # Other runs wait for the GPU until the model is dropped, or its process ends.
    release_memory()
    return model


def _wait_for_gpu(gpu_lock: BaseFileLock) -> None:
    try:
        gpu_lock.acquire(timeout=0)
    except Timeout:
        log.info("waiting for the GPU, which another run is using")
        gpu_lock.acquire()


@contextmanager
def explaining_gpu_errors() -> Iterator[None]:
    """Turn a GPU failure into a ToolError with a remedy.

    CTranslate2 raises RuntimeError for everything, so only the message tells a GPU failure from a damaged model.
    """
    try:
        yield
    except RuntimeError as error:
        if not _GPU_ERROR.search(str(error)):
            raise
        is_out_of_memory = "out of memory" in str(error).lower() or "ALLOC_FAILED" in str(error)
        remedy = (
            "Stop what else is using it, or take a smaller model" if is_out_of_memory else "Check its driver and cuBLAS"
        )
        raise ToolError(f"The GPU failed ({str(error)[:200]}). {remedy}, or use --device cpu.") from error


def encoding_identity(name: str, settings: Settings) -> object:
    """Return everything besides the audio that affects the encoder's output, for a cache key."""
    return model_identity(name), settings.device, settings.merge_frames


def as_floats(samples: bytes) -> NDArray[np.float32]:
    """Convert 16-bit PCM to floats between -1 and 1."""
    return np.frombuffer(samples, "<i2").astype(np.float32) / np.float32(32768)


class Whisper:
    """A Whisper model, set to transcribe the current language.

    On a CPU the encoder runs in ONNX Runtime and the decoder in CTranslate2. On a GPU both run in CTranslate2.
    """

    def __init__(self, name: str, settings: Settings = Settings()) -> None:
        folder, is_on_gpu = model_folder(name, settings.cache_folder()), settings.device == "cuda"
        self.batch_size = _GPU_BATCH_SIZE if is_on_gpu else batch_size(Weights(folder / "model.bin"), free_memory())
        self._model = load(name, settings, has_encoder=is_on_gpu)
        self._folder, self._settings = folder, settings
        from faster_whisper.transcribe import get_suppressed_tokens

        self._tokenizer = self._tokenizer_for(language().code)
        self._suppressed_tokens = list(get_suppressed_tokens(self._tokenizer, [-1]))
        self._prompt_tokens: list[int] = []  # Given as the text that precedes each window.
        self._foreign_tokens: dict[Scripts, list[int]] = {}

    def _tokenizer_for(self, code: str) -> Any:
        from faster_whisper.tokenizer import Tokenizer

        is_multilingual = self._model.model.is_multilingual
        return Tokenizer(self._model.hf_tokenizer, is_multilingual, "transcribe", whisper_code(language_of(code)))

    def in_language(self, code: str) -> "Whisper":
        """Return a variant that shares this model, and transcribes another language than the lecture's."""
        variant = copy.copy(self)
        variant._tokenizer = self._tokenizer_for(code)
        return variant

    def restricted_to(self, scripts: Scripts) -> "Whisper":
        """Return a variant that shares this model, and suppresses every token with a letter outside `scripts`.

        The variant is also prompted with words in the right script. Otherwise a small model may write only punctuation.
        """
        if scripts not in self._foreign_tokens:
            texts = self._model.hf_tokenizer.decode_batch([[token] for token in range(self._tokenizer.eot)])
            self._foreign_tokens[scripts] = [token for token, text in enumerate(texts) if scripts.foreign_letters(text)]
        variant = copy.copy(self)
        variant._suppressed_tokens = [*self._suppressed_tokens, *self._foreign_tokens[scripts]]
        # The example avoids the very commonest words, because Whisper would continue those as a sentence.
        words = language().frequencies.commonest(_EXAMPLE_RANK) or [language().native_name]
        example = [word for word in words if not scripts.foreign_letters(word)][-_EXAMPLE_WORDS:]
        variant._prompt_tokens = self._tokenizer.encode(f" {' '.join(example)}") if example else []
        return variant

    def encode(self, samples: bytes) -> NDArray[np.float16]:
        """Return the encoder output, of shape (1, 1500, width), for up to 30 s of 16-bit mono PCM at 16 kHz."""
        from faster_whisper.audio import pad_or_trim

        features = pad_or_trim(self._model.feature_extractor(as_floats(samples))[..., :-1])
        encoder = self._encode_on_gpu if self._settings.device == "cuda" else self._cpu_encoder
        return encoder(features[None], len(samples) // _BYTES_PER_ENCODER_FRAME).astype(np.float16)

    @cached_property
    def _cpu_encoder(self) -> Encoder:
        """The encoder, loaded on first use because the second pass only decodes."""
        return Encoder(self._folder, self._settings.merge_frames)

    @explaining_gpu_errors()
    def _encode_on_gpu(self, features: NDArray[np.float32], _speech_frames: int) -> NDArray[np.float32]:
        return np.array(self._model.model.encode(_storage_view(features), to_cpu=True))

    @explaining_gpu_errors()
    def decode(
        self, encoder_outputs: Sequence[NDArray[np.floating[Any]]], mode: DecodingMode = DecodingMode.USUAL
    ) -> list[list[str]]:
        """Return each window's words by beam search, or an empty list for a window with no speech.

        Decoding several windows in one call is faster than decoding them one at a time.
        """
        results = self._model.model.generate(
            _storage_view(np.concatenate(encoder_outputs)),
            [self._model.get_prompt(self._tokenizer, self._prompt_tokens, mode is not DecodingMode.TIMED)]
            * len(encoder_outputs),
            beam_size=_BEAM_SIZE,
            max_length=2 * _MAX_TOKENS,
            return_scores=True,
            return_no_speech_prob=True,
            suppress_tokens=self._suppressed_tokens,
            **({"no_repeat_ngram_size": 4, "repetition_penalty": 1.1} if mode is DecodingMode.NO_REPEATS else {}),
        )
        texts = []
        for result in results:
            words = self._words(result.sequences_ids[0])
            is_silent = result.no_speech_prob > _NO_SPEECH_THRESHOLD and result.scores[0] < _LOG_PROB_THRESHOLD
            texts.append(words if any(map(str.isalnum, "".join(words))) and not is_silent else [])
        return texts

    def _words(self, tokens: Sequence[int]) -> list[str]:
        if language().has_spaces:
            return _STRAY_SPACE.sub("", self._tokenizer.decode(tokens)).split()
        pieces, _ = self._tokenizer.split_tokens_on_unicode([token for token in tokens if token < self._tokenizer.eot])
        return unspaced.as_words(pieces)

    @explaining_gpu_errors()
    def decode_after(self, context: str, encoder_output: NDArray[np.floating[Any]]) -> list[str]:
        """Return a window's words by greedy search, with `context` as the prompt (the text that precedes it)."""
        prompt = self._model.get_prompt(self._tokenizer, self._tokenizer.encode(f" {context}"), without_timestamps=True)
        (result,) = self._model.model.generate(
            _storage_view(encoder_output),
            [prompt],
            beam_size=1,
            max_length=2 * _MAX_TOKENS,
            suppress_tokens=self._suppressed_tokens,
        )
        return str(self._tokenizer.decode(result.sequences_ids[0])).split()

    @explaining_gpu_errors()
    def languages(self, encoder_output: NDArray[np.floating[Any]]) -> dict[str, float]:
        """Return the probabilities of the likeliest languages in a window, by code. "" is an unidentified language.

        An English-only model cannot name a language, but it has learnt that subtitles show `_FOREIGN_REMARK` during
        foreign speech. If the model finds that remark likely, "" gets all the probability. Otherwise English does.
        """
        if self._model.model.is_multilingual:
            (ranked,) = self._model.model.detect_language(_storage_view(encoder_output))
            return {code_of(token.strip("<|>")) or "": prob for token, prob in ranked[:_TOP_LANGUAGES]}
        remark = self.align(encoder_output, _FOREIGN_REMARK.split(), WINDOW_SECONDS * FRAME_RATE)
        return {ENGLISH.code if sum(word.log_prob for word in remark) < _FOREIGN_REMARK_LOG_PROB else "": 1}

    def _tokens_of(self, words: Sequence[str]) -> list[list[int]]:
        return [self._tokenizer.encode(f" {word}" if language().has_spaces else word) for word in words]

    def can_align(self, words: Sequence[str]) -> bool:
        """Tell whether a text is short enough to align. A text from a single decoding always is."""
        return sum(map(len, self._tokens_of(words))) <= _MAX_ALIGNED_TOKENS

    @explaining_gpu_errors()
    def align(self, encoder_output: NDArray[np.floating[Any]], words: Sequence[str], frames: int) -> list[AlignedWord]:
        """Force-align words to a window whose audio is `frames` frames of 10 ms long, and score each of them."""
        if not words:
            return []
        tokens_by_word = self._tokens_of(words)
        text_tokens = [token for word in tokens_by_word for token in word]
        aligned_frames = int(np.clip(frames, _MIN_ALIGNED_FRAMES, WINDOW_SECONDS * FRAME_RATE))
        (result,) = self._model.model.align(
            _storage_view(encoder_output), self._tokenizer.sot_sequence, [text_tokens], aligned_frames
        )
        log_probs = np.log(np.clip(result.text_token_probs, 1e-12, 1))
        # The alignment is a path of (token, encoder frame) steps. A token starts at its first step.
        token_indices, encoder_frames = np.array(result.alignments).T
        first_steps = np.searchsorted(token_indices, np.arange(len(text_tokens) + 1)).clip(max=len(encoder_frames) - 1)
        starts = np.minimum(encoder_frames[first_steps] * _FRAMES_PER_ENCODER_FRAME, frames).tolist()
        aligned, first = [], 0
        for word, word_tokens in zip(words, tokens_by_word, strict=True):
            end = first + len(word_tokens)
            ends_in_punctuation = len(word_tokens) > 1 and not any(
                map(str.isalnum, self._tokenizer.decode(word_tokens[-1:]))
            )
            log_prob = float(log_probs[first:end].sum())
            aligned.append(
                AlignedWord(word, starts[first], starts[end - 1 if ends_in_punctuation else end], starts[end], log_prob)
            )
            first = end
        return aligned


def _storage_view(values: NDArray[np.floating[Any]]) -> Any:
    import ctranslate2

    return ctranslate2.StorageView.from_array(np.ascontiguousarray(values, np.float32))
