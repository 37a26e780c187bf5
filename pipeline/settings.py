"""Every setting that a user can change. docs/settings.md describes them."""

import difflib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import platformdirs

from pipeline.errors import InputError

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_RANGES = {
    "similarity_threshold": (0, 1),
    "similarity_step": (0, 1),
    "max_piece_seconds": (5, 30),
    "decode_parts": (1, 256),
    "speakers": (0, 50),
    "rare_rank": (0, 300_000),
    "max_depth": (0, math.inf),
    "min_seed_words": (0, math.inf),
    "sample_articles": (0, math.inf),
    "max_candidates": (0, math.inf),
}
_CHOICES = {"device": ("cpu", "cuda", "auto")}
# The options of a run, which can be given as settings too. A list is of files, one on each line.
OPTIONS: dict[str, type] = {
    **dict.fromkeys(("out", "wikipedia", "preset", "engine", "whisper_model", "scheduler_url"), str),
    **dict.fromkeys(("profile", "pronunciations", "rules"), str),
    **dict.fromkeys(("style", "terms"), list),
    **dict.fromkeys(("compare", "replace"), bool),
    "workers": int,
}
FILE_SETTINGS = ("cache", "out", "profile", "pronunciations", "rules", "style", "terms")


@dataclass(frozen=True)
class Settings:
    cache: str = ""
    contact: str = ""
    requests_per_minute: int = 180
    sample_articles: int = 0  # 0 suits the kind of source.
    general_words: int = 65_000_000
    lsi_topics: int = 400
    seeds: int = 5
    min_seed_words: int = 250
    max_depth: int = 5
    max_articles: int = 2500
    max_sentences: int = 200_000
    max_candidates: int = 3000
    similarity_threshold: float = 0.5
    similarity_step: float = 0.025
    detect_speech: bool = True
    speakers: int = 0  # 0 finds their number.
    max_piece_seconds: float = 25.0
    decode_parts: int = 8
    allow_truncated: bool = False
    mend_captions: bool = True
    clean: bool = False
    restore: bool = False
    rare_rank: int = 10_000
    # A run knows its earlier work by the text of its settings, which these must not change.
    read_slides: bool = field(default=True, repr=False)
    device: str = field(default="cpu", repr=False)
    verbose: bool = field(default=False, repr=False)

    def cache_folder(self) -> Path:
        chosen = self.cache or os.environ.get("WIKISCRIBE_CACHE")
        return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_cache_path("wikiscribe")

    @classmethod
    def parse(cls, values: Mapping[str, object]) -> "Settings":
        return cls(**{name: value for name, value in parse_values(values).items() if name not in OPTIONS})


def parse_values(values: Mapping[str, object]) -> dict[str, Any]:
    """Settings and options, each under its own name and in its own type."""
    kinds = {one.name: type(one.default) for one in fields(Settings)} | OPTIONS
    parsed: dict[str, Any] = {}
    for given, value in values.items():
        name = given.strip().lower().replace("-", "_")
        if name not in kinds:
            close = difflib.get_close_matches(name, kinds, 1)
            remedy = f"Did you mean {close[0]}?" if close else f"The settings are: {', '.join(kinds)}."
            raise InputError(f"There is no setting called {given!r}. {remedy}")
        if kinds[name] is list and isinstance(value, list | tuple):
            parsed[name] = list(map(str, value))
        elif value is not None or name not in OPTIONS:
            parsed[name] = _convert(name, str(value).strip(), kinds[name])
    return parsed


def combined(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """A later layer wins. One that names no engine selects it by naming a Whisper model, or a preset."""
    result: dict[str, Any] = {}
    for layer in layers:
        if layer.get("whisper_model"):
            result["engine"] = "whisper"
        elif layer.get("preset"):
            result["engine"] = "pocketsphinx"
        result |= layer
    return result


def _convert(name: str, text: str, kind: type) -> object:
    if name in _CHOICES and text not in _CHOICES[name]:
        raise InputError(f"The setting {name} is {text!r}. Use one of: {', '.join(_CHOICES[name])}.")
    if kind is list:
        return [line.strip() for line in text.splitlines() if line.strip()]
    if kind is str:
        return text
    if kind is bool:
        if text.lower() not in _BOOLEANS:
            raise InputError(f"The setting {name} is {text!r}. Use true or false.")
        return _BOOLEANS[text.lower()]
    lowest, highest = _RANGES.get(name, (1, math.inf))
    try:
        if lowest <= (number := kind(text)) <= highest:
            return number
    except ValueError:
        pass
    bounds = f"of at least {lowest}" if highest == math.inf else f"from {lowest} to {highest}"
    raise InputError(f"The setting {name} is {text!r}. Use a {'whole ' * (kind is int)}number {bounds}.")
