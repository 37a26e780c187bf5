"""Preparing a Whisper model, once: a checked folder in the cache with all the files that both passes need."""

import importlib.util
import json
from functools import partial
from pathlib import Path

from pipeline.errors import InputError, ToolError
from pipeline.machine import release_memory
from pipeline.progress import log
from pipeline.recognition.transformer.checkpoint import read_object, weights_name
from pipeline.recognition.transformer.model_cache import ready_folder
from pipeline.recognition.whisper.loading import decoder_graph, encoder, hub
from pipeline.recognition.whisper.loading.conversion import convert, usable_alignment_heads
from pipeline.recognition.whisper.loading.vocabulary import VOCABULARY_FILES, converted_vocabulary, fitting_tokenizer
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.settings import Settings
from pipeline.storage.files import link_or_copy

_VERSION = 4  # Raise this when preparing the same model would give different files.
_LIBRARIES = ("faster_whisper", "onnx", "safetensors", "ml_dtypes")
# This subfolder holds the model that CTranslate2 loads on a CPU: an 8-bit decoder, and only a stub of the encoder.
INT8_SUBFOLDER = "int8"
_REQUIRED_FILES = (
    "model.bin",
    f"{INT8_SUBFOLDER}/model.bin",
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
    """Return a model's prepared folder, building it if necessary.

    `name` is a short name, a name on the hub, or a local folder, which is never written to.
    """
    check_installed()
    parent = (cache or Settings().cache_folder()) / "whisper"
    return ready_folder(parent, name, _VERSION, _REQUIRED_FILES, hub.fetch, partial(_prepare, name))


def _prepare(name: str, source: Path, target: Path) -> None:
    """Fill `target` from a model in CTranslate2's format or a Hugging Face checkpoint."""
    names = {path.name for path in source.iterdir()}
    checkpoint = weights_name(names)
    if "model.bin" not in names and not checkpoint:
        raise InputError(f"{source} {hub.incomplete_model_message(names)}")
    log.info("preparing the Whisper model %s, once", name)
    if "model.bin" in names:
        weights, vocabulary = _open_converted(source)
        for file in names & {"model.bin", *VOCABULARY_FILES}:
            link_or_copy((source / file).resolve(), target / file)
        config = read_object(source / "config.json")
        listed_heads = config.get("alignment_heads")
        config["alignment_heads"] = usable_alignment_heads(listed_heads, weights.layers, weights.heads)
        (target / "config.json").write_text(json.dumps(config), encoding="utf-8")
    else:
        convert(source / str(checkpoint), target)
        release_memory()
        weights, vocabulary = _open_converted(target)
    fitting_tokenizer(source / "tokenizer.json", vocabulary).save(str(target / "tokenizer.json"))
    preprocessor = read_object(source / "preprocessor_config.json") if "preprocessor_config.json" in names else {}
    preprocessor = {key: value for key, value in preprocessor.items() if key != "mel_filters"}
    (target / "preprocessor_config.json").write_text(json.dumps(preprocessor | {"feature_size": weights.mel_bins}))
    metadata_files = [path for path in target.iterdir() if path.name != "model.bin"]
    (target / INT8_SUBFOLDER).mkdir()
    for path in metadata_files:
        link_or_copy(path, target / INT8_SUBFOLDER / path.name)
    Weights(target / "model.bin").write_int8(target / INT8_SUBFOLDER / "model.bin")
    decoder_graph.write_decoder(weights, target)
    encoder.write_encoder(weights, target)


def _open_converted(folder: Path) -> tuple[Weights, list[str]]:
    """Return the weights and the vocabulary of a model in CTranslate2's format."""
    weights = Weights(folder / "model.bin")
    return weights, converted_vocabulary(folder, weights.tokens)
