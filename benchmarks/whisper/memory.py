"""Measure the peak memory of a worker with each Whisper model, on random weights of the real shape.

With random weights the model never ends a text, so every window of the batch is decoded to Whisper's limit on tokens.
That is the worst case.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.recognition.transformer.token_tree import TokenTree
from pipeline.recognition.whisper.decoder import Decoder
from pipeline.recognition.whisper.loading import memory
from pipeline.recognition.whisper.loading.preparation import model_folder
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.tokens import Tokens
from pipeline.settings import Settings
from tasks.runtime.preloading import preload
from tests.checkpoints import Shape, random_checkpoint

SHAPES = {
    "tiny": Shape(384, 4, 4),
    "base": Shape(512, 6, 6),
    "small": Shape(768, 12, 12),
    "medium": Shape(1024, 24, 24),
    "large-v3-turbo": Shape(1280, 32, 4, is_v3=True),
    "large-v3": Shape(1280, 32, 32, is_v3=True),
}
TREE_TOKENS = 2100  # This is enough to make the token tree's arrays grow twice.


def prepare(name: str, settings: Settings) -> None:
    model_folder(name, settings.cache_folder())


def first_pass(name: str, settings: Settings) -> None:
    whisper = Whisper(name, settings)
    encoded = whisper.encode(np.random.default_rng(0).integers(-3000, 3000, 480_000, np.int16).tobytes())
    whisper.decode([encoded] * whisper.batch_size)
    whisper.align(encoded, ["word"] * 150, 3000)


def second_pass(name: str, settings: Settings) -> None:
    folder = model_folder(name, settings.cache_folder())
    weights = Weights(folder / "model.bin")
    decoder = Decoder(weights)
    audio = decoder.cross_attention_kv(np.ones((1500, weights.width)))
    tree = TokenTree(decoder, audio, Tokens(folder, weights.tokens).prompt())
    for token in range(TREE_TOKENS):
        tree.child(tree.root, token)
    tree.likeliest(len(tree) - 1)


def _measured(work: Callable[[str, Settings], None], name: str, settings: Settings) -> str:
    """Do some work, and return this process's peak memory in GB, with its CPU time."""
    work(name, settings)
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} ({time.process_time():.0f} s)"


def in_child_process(function: Callable[..., object], *arguments: object) -> object:
    """Call a function in a child process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(function, *arguments).result()


def row(model: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        name = f"{folder}/model"
        settings = Settings(cache=folder)
        in_child_process(random_checkpoint, Path(name), SHAPES[model])
        peaks = [in_child_process(_measured, work, name, settings) for work in (prepare, first_pass, second_pass)]
        prepared = model_folder(name, settings.cache_folder())
        weights = Weights(prepared / "model.bin")
        disk_bytes = sum(path.stat().st_size for path in prepared.rglob("*"))
        allowed_bytes = memory.worker_bytes(weights)
        return [model, memory.batch_size(weights), *peaks, f"{allowed_bytes / 1e9:.2f}", f"{disk_bytes / 1e9:.2f}"]


@using(ENGLISH)
def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("--models", nargs="+", choices=list(SHAPES), default=list(SHAPES))
    models = command.parse_args().models
    preload([ENGLISH])  # A real worker is forked with these libraries loaded.
    header = "Preparing, GB (CPU)", "First pass, GB (CPU)", "Second pass, GB (CPU)", "Allowed, GB", "Cache, GB"
    print_table(("Model", "Batch", *header), map(row, models))


if __name__ == "__main__":
    main()
