"""Finding a Whisper model by its name, and downloading it from Hugging Face."""

import difflib
import re
from pathlib import Path

from pipeline.errors import InputError
from pipeline.progress import log
from pipeline.recognition.transformer.checkpoint import weights_name
from pipeline.recognition.transformer.hub_files import (
    UnavailableError,
    download_file,
    download_weights,
    downloaded_folder,
    file_names,
)
from pipeline.recognition.whisper.loading.conversion import read_config
from pipeline.recognition.whisper.loading.vocabulary import VOCABULARY_FILES

_SIZES_WITH_EN_VARIANTS = [size + suffix for size in ("tiny", "base", "small", "medium") for suffix in ("", ".en")]
_OPENAI_REPOSITORIES = {
    size: f"openai/whisper-{size}" for size in (*_SIZES_WITH_EN_VARIANTS, "large-v2", "large-v3", "large-v3-turbo")
}
_OPENAI_REPOSITORIES |= {"large": _OPENAI_REPOSITORIES["large-v3"], "turbo": _OPENAI_REPOSITORIES["large-v3-turbo"]}
_SMALL_FILES = ("config.json", "generation_config.json", "preprocessor_config.json", "tokenizer.json")
_OLDER_TOKENIZER_FILES = ("vocab.json", "added_tokens.json")
_REPOSITORY_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*", re.ASCII)


def fetch(name: str) -> Path:
    """Return a model's folder in Hugging Face's cache, downloading it if necessary."""
    repositories, causes = _repositories(name), []
    downloaded = [folder for repository in repositories if (folder := downloaded_folder(repository))]
    if converted := [folder for folder in downloaded if (folder / "model.bin").exists()]:
        return converted[0]
    for repository in repositories:
        try:
            return _download(repository)
        except UnavailableError as error:
            causes.append(f"{repository}: {error}")
    # An earlier download is the last resort, since another program may have fetched only some of its files.
    if downloaded:
        return downloaded[0]
    raise InputError(f"The Whisper model {name} cannot be downloaded ({'; '.join(causes)}). {_naming_advice(name)}")


def _short_names() -> dict[str, str]:
    """Return faster-whisper's table from short names, such as "small", to repositories."""
    from faster_whisper.utils import _MODELS

    return dict(_MODELS)


def _repositories(name: str) -> list[str]:
    """Return the repositories to try for a model's name, in order.

    For a short name, faster-whisper's converted model comes first. OpenAI's original comes next, since a mirror of
    Hugging Face may hold only the original.
    """
    if name in _short_names():
        return [_short_names()[name], *filter(None, [_OPENAI_REPOSITORIES.get(name)])]
    if Path(name).is_file():
        raise InputError(
            f"The Whisper model {name} is a file. Give --whisper-model the folder of a Hugging Face or CTranslate2 "
            "model, or a name such as small. The files of whisper.cpp and of OpenAI's own program are not read."
        )
    if not _REPOSITORY_NAME.fullmatch(name):
        raise InputError(f"There is no Whisper model or folder called {name!r}. {_naming_advice(name)}")
    return [name]


def _naming_advice(name: str) -> str:
    """Return the remedy for a model that was not found, with a suggestion if its name looks misspelt."""
    known_names = [*_short_names(), *_OPENAI_REPOSITORIES.values()]
    if name in known_names:
        return "Check the network, or give --whisper-model a folder that holds the model."
    nearby_folders = [str(path) for path in Path(name).parent.glob("*/") if (path / "config.json").exists()]
    close_matches = difflib.get_close_matches(str(Path(name)), [*known_names, *nearby_folders], 1, 0.7)
    suggestion = f"Did you mean {close_matches[0]}? " if close_matches else ""
    return (
        f"{suggestion}--whisper-model takes a folder, a name on Hugging Face such "
        f"as openai/whisper-small, or one of: {', '.join(_short_names())}."
    )


def _download(repository: str) -> Path:
    """Download a model, and return its folder. The weights come last, so that a wrong model is refused early."""
    names = file_names(repository)
    weights = "model.bin" if "model.bin" in names else weights_name(names)
    if not weights or "config.json" not in names:
        raise InputError(f"{repository} {incomplete_model_message(names)}")
    log.info("downloading the Whisper model %s, once", repository)
    small_files = [*_SMALL_FILES, *VOCABULARY_FILES, *(() if "tokenizer.json" in names else _OLDER_TOKENIZER_FILES)]
    paths = [download_file(repository, name) for name in small_files if name in names]
    folder = paths[0].parent
    if weights != "model.bin":
        read_config(folder)
    download_weights(repository, weights)
    return folder


def incomplete_model_message(names: set[str]) -> str:
    """Return an error message for a folder or repository whose files, `names`, are not a whole model.

    The caller puts the name of the folder or repository in front of the message.
    """
    if "adapter_config.json" in names:
        return "holds only an adapter. Merge it into its model with PEFT's merge_and_unload, and save that."
    return (
        "is not a whole Whisper model, which has config.json and model.safetensors, pytorch_model.bin or "
        "CTranslate2's model.bin. Give --whisper-model one that has them, or a name such as small."
    )
