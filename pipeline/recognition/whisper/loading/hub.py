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
    file_names,
    held_folder,
)
from pipeline.recognition.whisper.loading.conversion import read_config
from pipeline.recognition.whisper.loading.vocabulary import VOCABULARY_FILES

_ENGLISH_TOO = [size + kind for size in ("tiny", "base", "small", "medium") for kind in ("", ".en")]
_OPENAI = {size: f"openai/whisper-{size}" for size in (*_ENGLISH_TOO, "large-v2", "large-v3", "large-v3-turbo")}
_OPENAI |= {"large": _OPENAI["large-v3"], "turbo": _OPENAI["large-v3-turbo"]}
_SMALL_FILES = ("config.json", "generation_config.json", "preprocessor_config.json", "tokenizer.json")
_OLDER_TOKENIZER = ("vocab.json", "added_tokens.json")
_REPOSITORY = re.compile(r"\w[\w.-]*/\w[\w.-]*", re.ASCII)


def fetch(name: str) -> Path:
    """The model's folder in Hugging Face's own cache."""
    repositories, causes = _repositories(name), []
    held = [folder for repository in repositories if (folder := held_folder(repository))]
    if converted := [folder for folder in held if (folder / "model.bin").exists()]:
        return converted[0]
    for repository in repositories:
        try:
            return _download(repository)
        except UnavailableError as error:
            causes.append(f"{repository}: {error}")
    if held:  # Another program may have fetched only some of a checkpoint's files, so this comes last.
        return held[0]
    raise InputError(f"The Whisper model {name} cannot be downloaded ({'; '.join(causes)}). {_right_names(name)}")


def _short_names() -> dict[str, str]:
    from faster_whisper.utils import _MODELS

    return _MODELS


def _repositories(name: str) -> list[str]:
    """A short name is faster-whisper's. Its original serves too, since a mirror may hold only that."""
    if name in _short_names():
        return [_short_names()[name], *filter(None, [_OPENAI.get(name)])]
    if Path(name).is_file():
        raise InputError(
            f"The Whisper model {name} is a file. Give --whisper-model the folder of a Hugging Face or CTranslate2 "
            "model, or a name such as small. The files of whisper.cpp and of OpenAI's own program are not read."
        )
    if not _REPOSITORY.fullmatch(name):
        raise InputError(f"There is no Whisper model or folder called {name!r}. {_right_names(name)}")
    return [name]


def _right_names(name: str) -> str:
    known = [*_short_names(), *_OPENAI.values()]
    if name in known:
        return "Check the network, or give --whisper-model a folder that holds the model."
    beside = [str(path) for path in Path(name).parent.glob("*/") if (path / "config.json").exists()]
    close = difflib.get_close_matches(str(Path(name)), [*known, *beside], 1, 0.7)
    return (
        f"{f'Did you mean {close[0]}? ' if close else ''}--whisper-model takes a folder, a name on Hugging Face such "
        f"as openai/whisper-small, or one of: {', '.join(_short_names())}."
    )


def _download(repository: str) -> Path:
    """The weights come last, so that a model of another kind is refused before them."""
    names = file_names(repository)
    weights = "model.bin" if "model.bin" in names else weights_name(names)
    if not weights or "config.json" not in names:
        raise InputError(f"{repository} {lacks_weights(names)}")
    log.info("downloading the Whisper model %s, once", repository)
    small = [*_SMALL_FILES, *VOCABULARY_FILES, *(() if "tokenizer.json" in names else _OLDER_TOKENIZER)]
    folder = [download_file(repository, name) for name in small if name in names][0].parent  # noqa: RUF015
    if weights != "model.bin":
        read_config(folder)
    download_weights(repository, weights)
    return folder


def lacks_weights(names: set[str]) -> str:
    """What to say of a folder or repository that has these files, and is not a whole model."""
    if "adapter_config.json" in names:
        return "holds only an adapter. Merge it into its model with PEFT's merge_and_unload, and save that."
    return (
        "is not a whole Whisper model, which has config.json and model.safetensors, pytorch_model.bin or "
        "CTranslate2's model.bin. Give --whisper-model one that has them, or a name such as small."
    )
