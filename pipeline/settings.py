"""Every option and setting, with its meaning. Help texts and the tables of docs/reference.md are made from these."""

import difflib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import platformdirs

from pipeline.errors import InputError

DEFAULT_LANGUAGE_MODEL, NO_LANGUAGE_MODEL = "HuggingFaceTB/SmolLM2-135M", "none"
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Option:
    kind: type  # A list is of files, one on each line.
    meaning: str
    default: str = ""  # In words.
    value_name: str = ""  # For the help of its flag, if it has one that takes a value.
    within: tuple[float, float] = (1, math.inf)
    choices: tuple[str, ...] = ()


# The options of a run, which can be given as settings too.
OPTIONS = {
    "out": Option(str, "the folder for results", "out", "DIR"),
    "wikipedia": Option(str, "a dump, a folder of dumps, a ZIM file or an API address", "a small sample", "SOURCE"),
    "whisper_model": Option(str, "use Whisper, with a model's name or folder, such as small", "tiny.en", "MODEL"),
    "engine": Option(str, "whisper, or pocketsphinx, which needs no download and is far worse", "pocketsphinx", "NAME"),
    "preset": Option(str, "how hard pocketsphinx works: fast, default, best or published", "default", "NAME"),
    "terms": Option(list, "a glossary", value_name="FILE"),
    "style": Option(list, "transcripts of earlier lectures: a file or a folder", value_name="PATH"),
    "rules": Option(str, "correction rules to apply", value_name="FILE"),
    "pronunciations": Option(str, "your own pronunciations", value_name="FILE"),
    "profile": Option(str, "a lecturer's profile, made by wikiscribe train", value_name="PROFILE"),
    "compare": Option(bool, "also decode with the baseline systems"),
    "replace": Option(bool, "replace the results of another recording that has the same id"),
    "workers": Option(int, "how many processes work at once", "up to 4, as cores and memory allow", "N"),
    "scheduler_url": Option(str, "a luigid that several machines share", value_name="URL"),
}
FILE_SETTINGS = ("cache", "out", "profile", "pronunciations", "rules", "style", "terms")


def _setting(default: Any, meaning: str, shown: str = "", affects_results: bool = True, **limits: Any) -> Any:
    """Declare a setting. One that never `affects_results` is left out of the text by which a run knows its work."""
    in_words = shown or (str(default).lower() if isinstance(default, bool | str) else f"{default:,g}")
    return field(
        default=default, repr=affects_results, metadata={"option": Option(type(default), meaning, in_words, **limits)}
    )


_FROM_ZERO = 0, math.inf


@dataclass(frozen=True)
class Settings:
    cache: str = _setting("", "the folder for what lectures share", "WIKISCRIBE_CACHE, or the user's cache")
    contact: str = _setting("", "your email address or web page, for Wikipedia's API", "WIKISCRIBE_CONTACT")
    requests_per_minute: int = _setting(180, "to the API, over all workers that share the cache")
    sample_articles: int = _setting(
        0, "the size of the broad sample", "20,000; API: 5,000, or none with Whisper", within=_FROM_ZERO
    )
    general_words: int = _setting(65_000_000, "the most words in the general model", "65,000,000")
    lsi_topics: int = _setting(400, "LSI's dimensions, at most a quarter of the sample's articles")
    seeds: int = _setting(5, "the search hits at which a crawl starts")
    min_seed_words: int = _setting(250, "the least length of a seed", within=_FROM_ZERO)
    max_depth: int = _setting(5, "how many links a crawl follows in a row", within=_FROM_ZERO)
    max_articles: int = _setting(2500, "the most in a crawl; the usual crawl stops at 800")
    max_sentences: int = _setting(200_000, "the most in a naive or a similarity crawl")
    max_candidates: int = _setting(3000, "articles outside the sample that a crawl may fetch", within=_FROM_ZERO)
    similarity_threshold: float = _setting(
        0.5, "the cosine at which the similarity crawl follows a link", within=(0, 1)
    )
    similarity_step: float = _setting(0.025, "what each level of depth adds to that", within=(0, 1))
    detect_speech: bool = _setting(True, "false cuts at pauses only, and finds no speakers")
    speakers: int = _setting(0, "their greatest number; 0 finds it", within=(0, 50))
    max_piece_seconds: float = _setting(25.0, "the longest piece of speech", within=(5, 30))
    decode_parts: int = _setting(8, "tasks for a lecture; pocketsphinx needs 2 to adapt to a voice", within=(1, 256))
    allow_truncated: bool = _setting(False, "transcribe what there is of a truncated recording")
    mend_captions: bool = _setting(
        True, "false mends no word of given captions; your edits, rules and taught terms apply"
    )
    line_length: int = _setting(
        42, "the most characters in a subtitle's line; a Chinese or Japanese one counts as two", within=(16, 100)
    )
    reading_speed: float = _setting(
        0.0, "the most characters a second in a subtitle, where the speech allows; 0 sets no limit", within=(0, 100)
    )
    clean: bool = _setting(False, "clean each lecture as it finishes")
    restore: bool = _setting(False, "remake what cleaning dropped")
    rare_rank: int = _setting(
        10_000, "for scores, a word is rare outside so many of the commonest", within=(0, 300_000)
    )
    read_slides: bool = _setting(True, "read the slides in a video, if the extra slides is installed")
    language: str = _setting("en", "what is spoken, such as de; auto asks Whisper", value_name="CODE|auto")
    device: str = _setting(
        "cpu",
        "where Whisper's first pass runs",
        value_name="cpu|cuda|auto",
        choices=("cpu", "cuda", "auto"),
    )
    merge_frames: bool = _setting(
        True, "false runs the encoder of turbo and large models on every frame, at twice the cost"
    )
    language_model: str = _setting(
        DEFAULT_LANGUAGE_MODEL,
        "a neural model that helps Whisper to mend English: a name, a folder, or none",
        DEFAULT_LANGUAGE_MODEL,
    )
    embedding_model: str = _setting(
        "auto", "a model for search by meaning and for chapters: a name, a folder, none, or auto to suit the language"
    )
    verbose: bool = _setting(False, "log a line for each stage", affects_results=False)

    def cache_folder(self) -> Path:
        chosen = self.cache or os.environ.get("WIKISCRIBE_CACHE")
        return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_cache_path("wikiscribe")

    @classmethod
    def parse(cls, values: Mapping[str, object]) -> "Settings":
        return cls(**{name: value for name, value in parse_values(values).items() if name not in OPTIONS})


SETTINGS: dict[str, Option] = {one.name: one.metadata["option"] for one in fields(Settings)}
# Those with a flag of their own.
RUN_OPTIONS = OPTIONS | {name: option for name, option in SETTINGS.items() if option.value_name}


def parse_values(values: Mapping[str, object]) -> dict[str, Any]:
    """Settings and options, each under its own name and in its own type."""
    known = SETTINGS | OPTIONS
    parsed: dict[str, Any] = {}
    for given, value in values.items():
        name = given.strip().lower().replace("-", "_")
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            remedy = f"Did you mean {close[0]}?" if close else f"The settings are: {', '.join(known)}."
            raise InputError(f"There is no setting called {given!r}. {remedy}")
        if known[name].kind is list and isinstance(value, list | tuple):
            parsed[name] = list(map(str, value))
        elif value is not None or name not in OPTIONS:
            parsed[name] = _convert(name, str(value).strip(), known[name])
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


def _convert(name: str, text: str, option: Option) -> object:
    kind = option.kind
    if option.choices and text not in option.choices:
        raise InputError(f"The setting {name} is {text!r}. Use one of: {', '.join(option.choices)}.")
    if kind is list:
        return [line.strip() for line in text.splitlines() if line.strip()]
    if kind is str:
        return text
    if kind is bool:
        if text.lower() not in _BOOLEANS:
            raise InputError(f"The setting {name} is {text!r}. Use true or false.")
        return _BOOLEANS[text.lower()]
    lowest, highest = option.within
    try:
        if lowest <= (number := kind(text)) <= highest:
            return number
    except ValueError:
        pass
    bounds = f"of at least {lowest}" if highest == math.inf else f"from {lowest} to {highest}"
    raise InputError(f"The setting {name} is {text!r}. Use a {'whole ' * (kind is int)}number {bounds}.")
