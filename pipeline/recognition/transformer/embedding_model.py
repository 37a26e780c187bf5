"""Finding the sentence embedding model by its name or folder, and converting it once into the cache."""

import os
import re
import shutil
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from pipeline.errors import InputError
from pipeline.language.codes import ENGLISH
from pipeline.progress import log, warn_once
from pipeline.recognition.transformer import bert
from pipeline.recognition.transformer.hub_files import UnavailableError, download_file, downloaded_folder
from pipeline.recognition.transformer.model_cache import prepared_folder, ready_folder

BY_LANGUAGE, NO_MODEL = "auto", "none"  # Special values of the embedding_model setting.
ENGLISH_MODEL = "sentence-transformers/all-MiniLM-L6-v2"
MULTILINGUAL_MODEL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
_VERSION = 1  # Raise this when converting the same model would give different files.
_CACHE_SUBFOLDER = "embedding-models"
_CONFIG, _TOKENIZER, _WEIGHTS = "config.json", "tokenizer.json", "model.safetensors"
_FILES = _TOKENIZER, *bert.FILES
_REMEDY = "Set embedding_model to a folder that holds a model like MiniLM, to its name on Hugging Face, or to none."


def chosen_model(setting: str, language_code: str) -> str:
    """Return the name of the model that the setting means for a language, or "" for none."""
    if setting.lower() in ("", NO_MODEL):
        return ""
    if setting.lower() == BY_LANGUAGE:
        return ENGLISH_MODEL if language_code == ENGLISH.code else MULTILINGUAL_MODEL
    name = os.path.expanduser(setting)
    return os.path.abspath(name) if os.path.isdir(name) else name


def prepare_model(setting: str, language_code: str, cache: Path) -> None:
    """Download and convert the chosen model. A failure is only a warning if the setting is "auto"."""
    if not (name := chosen_model(setting, language_code)):
        return
    try:
        if not all(map(find_spec, ("onnx", "tokenizers", "safetensors", "huggingface_hub"))):
            raise InputError("Search by meaning needs more packages. Install them: pip install 'wikiscribe[whisper]'")
        ready_folder(cache / _CACHE_SUBFOLDER, name, _VERSION, _FILES, _fetch, _convert)
    except InputError as error:
        if setting.lower() != BY_LANGUAGE:
            raise
        warn_once(f"Questions will be answered by their words alone. {error}")


def _usable_folder(name: str, cache: Path) -> Path | None:
    return (
        prepared_folder(cache / _CACHE_SUBFOLDER, name, _VERSION, _FILES) if name and find_spec("tokenizers") else None
    )


def is_ready(name: str, cache: Path) -> bool:
    return _usable_folder(name, cache) is not None


def open_model(name: str, cache: Path) -> bert.Bert | None:
    """Return the model if it is ready in the cache. Nothing is downloaded, so a search never waits for the network."""
    folder = _usable_folder(name, cache)
    return _load_cached(folder) if folder else None


_load_cached = lru_cache(4)(bert.Bert)


def _fetch(name: str) -> Path:
    """Return the folder of a model's original files, downloading them if necessary."""
    if (folder := downloaded_folder(name)) and (folder / _TOKENIZER).exists():
        return folder
    if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name, re.ASCII):
        raise InputError(f"There is no embedding model or folder called {name!r}. {_REMEDY}")
    try:
        bert.read_config(download_file(name, _CONFIG))  # Refuse the wrong architecture before downloading weights.
        log.info("downloading the embedding model %s, once", name)
        download_file(name, _TOKENIZER)
        return download_file(name, _WEIGHTS).parent
    except UnavailableError as error:
        raise InputError(f"The embedding model {name} cannot be downloaded ({error}). {_REMEDY}") from error


def _convert(source: Path, target: Path) -> None:
    if missing := [name for name in (_CONFIG, _TOKENIZER, _WEIGHTS) if not (source / name).is_file()]:
        raise InputError(f"The embedding model {source} lacks {' and '.join(missing)}. {_REMEDY}")
    bert.write_bert(source / _WEIGHTS, target)
    shutil.copyfile(source / _TOKENIZER, target / _TOKENIZER)
