"""Choosing whether Whisper runs on the CPU or on a GPU."""

from concurrent.futures import BrokenExecutor
from dataclasses import replace
from functools import cache

from pipeline.errors import InputError, WikiscribeError
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.machine import in_own_process
from pipeline.progress import warn_once
from pipeline.recognition.whisper.model import Whisper
from pipeline.settings import Settings

_NO_GPU = "CTranslate2 finds no NVIDIA GPU"


def chosen_device(name: str, settings: Settings) -> str:
    """Return "cpu" or "cuda" for a prepared model. A GPU is chosen only after a trial on it succeeds."""
    if settings.device == "cpu":
        return "cpu"
    if not (problem := _gpu_problem(name, replace(settings, device="cuda"))):
        return "cuda"
    if settings.device == "cuda":
        raise InputError(
            f"--device cuda cannot be used: {problem}. It needs NVIDIA's driver, and cuBLAS for CUDA 12, even "
            "where CUDA 13 is installed. For cuBLAS, run pip install nvidia-cublas-cu12, and add that package's folder "
            "nvidia/cublas/lib to LD_LIBRARY_PATH. Or use --device cpu."
        )
    if problem != _NO_GPU:
        warn_once(f"Whisper runs on the CPU, since the GPU cannot be used: {problem}.")
    return "cpu"


@cache
def _gpu_problem(name: str, settings: Settings) -> str:
    """Return why the GPU cannot be used, or "" if it can.

    The trial runs in a separate process, because a worker cannot use CUDA if its parent used CUDA before the fork.
    """
    try:
        return in_own_process(_try_gpu, name, settings)
    except BrokenExecutor:
        return "a trial on it crashed"


def _try_gpu(name: str, settings: Settings) -> str:
    """Load the model on the GPU and run its encoder. Return what went wrong, or ""."""
    import ctranslate2

    try:
        if not ctranslate2.get_cuda_device_count():
            return _NO_GPU
        # Encode a second of silence, because CUDA's libraries are loaded only on first use.
        with using(ENGLISH):  # Every model has English, and the encoder is the same for all languages.
            Whisper(name, settings).encode(bytes(32_000))
    except (RuntimeError, WikiscribeError) as error:
        return f"a trial on it failed ({error.__cause__ or error})"
    return ""
