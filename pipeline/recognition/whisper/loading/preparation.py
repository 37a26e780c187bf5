"""Making any Whisper ready to run, once: a checked folder in the cache, with all that both passes need."""

import importlib.util
import json
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.errors import InputError, ToolError
from pipeline.machine import release_memory
from pipeline.progress import log
from pipeline.recognition.transformer.checkpoint import read_object, weights_name
from pipeline.recognition.transformer.model_cache import ready_folder
from pipeline.recognition.whisper.loading import decoder_graph, encoder, hub
from pipeline.recognition.whisper.loading.conversion import convert
from pipeline.recognition.whisper.loading.vocabulary import VOCABULARY_FILES, converted_vocabulary, fitting_tokenizer
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.settings import Settings
from pipeline.storage.files import link_or_copy

_VERSION = 4  # Raise it when the same model would give a different folder.
_LIBRARIES = ("faster_whisper", "onnx", "safetensors", "ml_dtypes")
FOR_THE_CPU = "int8"  # A folder inside the ready one, with the decoder in 8 bits.
_ALWAYS_THERE = (
    "model.bin",
    f"{FOR_THE_CPU}/model.bin",
    "config.json",
    "tokenizer.json",
    "preprocessor_config.json",
    *decoder_graph.FILES,
    *encoder.FILES,
)


def check_installed() -> None:
    if not all(map(importlib.util.find_spec, _LIBRARIES)):
        raise ToolError("The Whisper engine is not installed. Install the extra: pip install '.[whisper]'.")


def model_folder(name: str, cache: Path | None = None) -> Path:
    """Return the ready folder of a model that is given by its name or its own folder, which is only read."""
    check_installed()
    home = (cache or Settings().cache_folder()) / "whisper"
    return ready_folder(home, name, _VERSION, _ALWAYS_THERE, hub.fetch, partial(_prepare, name))


def _prepare(name: str, source: Path, target: Path) -> None:
    names = {path.name for path in source.iterdir()}
    checkpoint = weights_name(names)
    if "model.bin" not in names and not checkpoint:
        raise InputError(f"{source} {hub.lacks_weights(names)}")
    log.info("preparing the Whisper model %s, once", name)
    if "model.bin" in names:
        weights, vocabulary = _opened(source)
        for file in names & {"model.bin", *VOCABULARY_FILES}:
            link_or_copy((source / file).resolve(), target / file)
        config = _with_alignment_heads(read_object(source / "config.json"), weights)
        (target / "config.json").write_text(json.dumps(config), encoding="utf-8")
    else:
        convert(source / str(checkpoint), target)
        release_memory()
        weights, vocabulary = _opened(target)
    fitting_tokenizer(source / "tokenizer.json", vocabulary).save(str(target / "tokenizer.json"))
    features = read_object(source / "preprocessor_config.json") if "preprocessor_config.json" in names else {}
    features = {key: value for key, value in features.items() if key != "mel_filters"}
    (target / "preprocessor_config.json").write_text(json.dumps(features | {"feature_size": weights.mel_bins}))
    described = [path for path in target.iterdir() if path.name != "model.bin"]
    (target / FOR_THE_CPU).mkdir()
    for path in described:
        link_or_copy(path, target / FOR_THE_CPU / path.name)
    Weights(target / "model.bin").write_int8(target / FOR_THE_CPU / "model.bin")
    decoder_graph.write_decoder(weights, target)
    encoder.write_encoder(weights, target)


def _opened(folder: Path) -> tuple[Weights, list[str]]:
    weights = Weights(folder / "model.bin")
    return weights, converted_vocabulary(folder, weights.tokens)


def _with_alignment_heads(config: dict[str, Any], weights: Weights) -> dict[str, Any]:
    """Return a model's configuration with heads that the model has, since CTranslate2 crashes on any other.

    A distilled model often keeps its teacher's list. Then all heads of the later layers time the words, as in Whisper.
    """
    every = [[layer, head] for layer in range(weights.layers) for head in range(weights.heads)]
    listed = config.get("alignment_heads")
    if isinstance(listed, list) and listed and all(pair in every for pair in listed):
        return config
    return config | {"alignment_heads": every[weights.layers // 2 * weights.heads :]}
