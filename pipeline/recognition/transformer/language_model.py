"""Finding the neural language model by its name or folder, and converting it once into the cache."""

import os
import re
import shutil
from pathlib import Path

from pipeline.errors import InputError
from pipeline.progress import log, warn_once
from pipeline.recognition.transformer import llama
from pipeline.recognition.transformer.checkpoint import weights_name
from pipeline.recognition.transformer.hub_files import (
    UnavailableError,
    download_file,
    download_weights,
    downloaded_folder,
    file_names,
)
from pipeline.recognition.transformer.model_cache import ready_folder
from pipeline.settings import DEFAULT_LANGUAGE_MODEL, NO_LANGUAGE_MODEL

_VERSION = 1  # Raise this when converting the same model would give different files.
_SMALL_FILES = "config.json", "tokenizer.json"
_REMEDY = "Set language_model to a folder that holds a model like SmolLM2, to its name on Hugging Face, or to none."


def language_model_folder(name: str, cache: Path) -> Path:
    """Return the folder of the converted model, downloading and converting it first if necessary."""
    return ready_folder(cache / "language-models", name, _VERSION, (*_SMALL_FILES, *llama.FILES), _fetch, _convert)


def usable_language_model(name: str, cache: Path) -> str:
    """Prepare the model and return its name, or `NO_LANGUAGE_MODEL` if none is to be used.

    If the default model cannot be prepared, that is only a warning. For any other model it is an error.
    """
    name = os.path.expanduser(name)
    if name.lower() in ("", NO_LANGUAGE_MODEL):
        return NO_LANGUAGE_MODEL
    try:
        language_model_folder(name, cache)
    except InputError as error:
        if name != DEFAULT_LANGUAGE_MODEL:
            raise
        warn_once(f"Fewer words will be mended. {error}")
        return NO_LANGUAGE_MODEL
    return name


def _fetch(name: str) -> Path:
    """Return the folder of a model's original files, downloading them if necessary."""
    if (folder := downloaded_folder(name)) and (folder / "tokenizer.json").exists():
        return folder
    if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name, re.ASCII):
        raise InputError(f"There is no language model or folder called {name!r}. {_REMEDY}")
    try:
        weights = _checked_weights_name(file_names(name), name)
        # Refuse the wrong architecture before downloading weights.
        llama.LlamaConfig.read(download_file(name, "config.json"))
        log.info("downloading the language model %s, once", name)
        download_file(name, "tokenizer.json")
        return download_weights(name, weights).parent
    except UnavailableError as error:
        raise InputError(f"The language model {name} cannot be downloaded ({error}). {_REMEDY}") from error


def _checked_weights_name(names: set[str], model: object) -> str:
    """Return the weights file among a model's file names, or raise InputError if a needed file is missing."""
    if not (weights := weights_name(names)) or not names.issuperset(_SMALL_FILES):
        raise InputError(f"The language model {model} lacks config.json, tokenizer.json or its weights. {_REMEDY}")
    return weights


def _convert(source: Path, target: Path) -> None:
    weights = _checked_weights_name({path.name for path in source.iterdir()}, source)
    log.info("preparing the language model, once")
    llama.write_llama(source / weights, target)
    for name in _SMALL_FILES:
        shutil.copyfile(source / name, target / name)
