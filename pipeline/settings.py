"""The one declaration of every option and setting: its name, type, default, limits and meaning.

An option has a flag of its own, such as --out. A setting is changed with --set NAME=VALUE. The flags, the parameters of
the Luigi tasks, the checks on saved defaults and the tables of docs/reference.md are all made from these declarations.
Only `wikiscribe.transcribing.RunOptions` repeats the names, for type checkers, and a test checks that they match.
"""

# ruff: noqa: RUF009 (`_declare` returns a dataclass field, not a shared default)

import difflib
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import platformdirs

from pipeline.errors import InputError

DEFAULT_LANGUAGE_MODEL = "HuggingFaceTB/SmolLM2-135M"
NO_LANGUAGE_MODEL = "none"
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_FROM_ZERO = 0, math.inf


@dataclass(frozen=True)
class Option:
    """The description of one option or setting."""

    kind: type  # The type of its parsed value. A list holds file names, and is written as text with one on each line.
    meaning: str
    default: str = ""  # The default in words, for help texts.
    value_name: str = ""  # The placeholder after its flag, such as FILE. Giving a setting one also gives it a flag.
    is_path: bool = False  # Whether it always names files or folders.
    within: tuple[float, float] = (1, math.inf)  # The lowest and the highest value of a number.
    choices: tuple[str, ...] = ()


def _declare(default: Any, meaning: str, in_words: str = "", affects_results: bool = True, **details: Any) -> Any:
    """Return a dataclass field that carries its `Option`.

    `in_words` describes the default in help texts, where the value itself would not explain it. A run recognises its
    earlier work by the `repr` of its settings, so a field with `affects_results=False` is left out of the `repr`.
    """
    kind = {tuple: list, bool: bool, int: int, float: float}.get(type(default), str)
    if not in_words and default not in (None, (), ""):
        in_words = f"{default:,}".removesuffix(".0") if kind in (int, float) else str(default)
    option = Option(kind, meaning, in_words.lower() if kind is bool else in_words, **details)
    return field(default=default, repr=affects_results, metadata={"option": option})


@dataclass(frozen=True)
class OptionValues:
    """The options of a run. Each can also be given wherever a setting can."""

    out: Path = _declare(Path("out"), "the folder for results", value_name="DIR", is_path=True)
    wikipedia: str = _declare(
        "",
        "where articles come from: a dump, a folder of dumps, a ZIM file or an API address",
        "a small sample",
        value_name="SOURCE",
    )
    whisper_model: str = _declare(
        "tiny.en", "recognise with this Whisper model: a name such as turbo, or a folder", value_name="MODEL"
    )
    engine: str = _declare(
        "pocketsphinx",
        "the recogniser: whisper, or pocketsphinx, which needs no download and is far less accurate",
        value_name="NAME",
    )
    preset: str = _declare(
        "default",
        "pocketsphinx's trade between speed and accuracy: fast, default, best or published",
        value_name="NAME",
    )
    terms: Sequence[Path] = _declare(
        (), "a glossary of names and technical terms to listen for", value_name="FILE", is_path=True
    )
    style: Sequence[Path] = _declare(
        (),
        "transcripts of the lecturer's earlier talks, to learn their wording from: a file or a folder",
        value_name="PATH",
        is_path=True,
    )
    rules: Path | None = _declare(None, "correction rules to apply", value_name="FILE", is_path=True)
    pronunciations: Path | None = _declare(None, "a file of your own pronunciations", value_name="FILE", is_path=True)
    profile: Path | None = _declare(
        None, "a lecturer's profile, made by wikiscribe train", value_name="PROFILE", is_path=True
    )
    compare: bool = _declare(False, "also transcribe with the baseline systems, and compare them in the report")
    replace: bool = _declare(False, "replace the results of another recording that has the same id")
    workers: int = _declare(0, "how many processes work at once", "up to 4, as cores and memory allow", value_name="N")
    scheduler_url: str = _declare(
        "", "the address of a Luigi scheduler (luigid) that several machines share", value_name="URL"
    )


@dataclass(frozen=True)
class Settings:
    """The settings of a run, or of any other command."""

    cache: str = _declare(
        "",
        "the folder for models and Wikipedia data that all lectures share",
        "WIKISCRIBE_CACHE, or the user's cache",
        is_path=True,
    )
    contact: str = _declare("", "your email address or web page, for Wikipedia's API", "WIKISCRIBE_CONTACT")
    requests_per_minute: int = _declare(
        180, "the most requests a minute to Wikipedia's API, over all workers that share the cache"
    )
    sample_articles: int = _declare(
        0,
        "how many Wikipedia articles are in the broad sample, from which the general language model is built",
        "20,000; API: 5,000, or none with Whisper",
        within=_FROM_ZERO,
    )
    general_words: int = _declare(
        65_000_000, "the most words of the broad sample that the general language model is trained on"
    )
    lsi_topics: int = _declare(
        400, "how many topics LSI uses to compare articles; at most a quarter of the sample's articles"
    )
    seeds: int = _declare(5, "how many of the keywords' search hits a crawl of Wikipedia starts from")
    min_seed_words: int = _declare(250, "the fewest words in an article that a crawl starts from", within=_FROM_ZERO)
    max_depth: int = _declare(5, "how many links a crawl follows in a row", within=_FROM_ZERO)
    max_articles: int = _declare(
        2500, "the most articles that a crawl keeps; the default crawl keeps at most 800 in any case"
    )
    max_sentences: int = _declare(200_000, "the most sentences that the baseline crawls, naive and similarity, collect")
    max_candidates: int = _declare(
        3000, "the most articles outside the broad sample that a crawl may fetch", within=_FROM_ZERO
    )
    similarity_threshold: float = _declare(
        0.5, "the least cosine similarity at which the similarity crawl follows a link", within=(0, 1)
    )
    similarity_step: float = _declare(
        0.025, "how much similarity_threshold rises with each link that is followed", within=(0, 1)
    )
    detect_speech: bool = _declare(
        True, "detect speech and speakers; if false, the recording is only cut at its pauses"
    )
    speakers: int = _declare(0, "the greatest number of speakers; 0 finds the number automatically", within=(0, 50))
    max_piece_seconds: float = _declare(
        25.0, "the longest piece, in seconds, into which the speech is cut for recognition", within=(5, 30)
    )
    decode_parts: int = _declare(
        8,
        "how many tasks a lecture's recognition is split into; pocketsphinx needs at least 2 to adapt to a voice",
        within=(1, 256),
    )
    allow_truncated: bool = _declare(
        False, "transcribe the readable part of a truncated recording, instead of refusing it"
    )
    mend_captions: bool = _declare(
        True, "mend terms in captions that you give; if false, only your edits, rules and taught terms change them"
    )
    line_length: int = _declare(
        42, "the most characters in a subtitle's line; a Chinese or Japanese one counts as two", within=(16, 100)
    )
    reading_speed: float = _declare(
        0.0, "the most characters a second in a subtitle, where the speech allows; 0 sets no limit", within=(0, 100)
    )
    clean: bool = _declare(False, "delete each lecture's intermediate files as soon as it finishes")
    restore: bool = _declare(False, "make again the intermediate files that cleaning deleted")
    rare_rank: int = _declare(
        10_000,
        "in scores, a word counts as rare if it is not among this many of the commonest words",
        within=(0, 300_000),
    )
    read_slides: bool = _declare(True, "read the slides in a video, if the extra slides is installed")
    language: str = _declare(
        "en", "the spoken language, such as de or de-CH; auto lets Whisper detect it", value_name="CODE|auto"
    )
    device: str = _declare(
        "cpu", "where Whisper's first pass runs", value_name="cpu|cuda|auto", choices=("cpu", "cuda", "auto")
    )
    merge_frames: bool = _declare(
        True, "merge similar audio frames in the encoder of turbo and the large models, which about halves its cost"
    )
    language_model: str = _declare(
        DEFAULT_LANGUAGE_MODEL, "the neural language model that helps to mend English: a name, a folder, or none"
    )
    embedding_model: str = _declare(
        "auto", "a model for search by meaning and for chapters: a name, a folder, none, or auto to suit the language"
    )
    verbose: bool = _declare(False, "log a line for each stage", affects_results=False)

    def cache_folder(self) -> Path:
        folder = self.cache or os.environ.get("WIKISCRIBE_CACHE")
        return Path(folder).expanduser().absolute() if folder else platformdirs.user_cache_path("wikiscribe")

    @classmethod
    def parse(cls, values: Mapping[str, object]) -> "Settings":
        """Return the settings among `values`. Any options among them are checked, and left out."""
        return cls(**{name: value for name, value in parse_values(values).items() if name not in OPTIONS})


OPTIONS: dict[str, Option] = {declared.name: declared.metadata["option"] for declared in fields(OptionValues)}
SETTINGS: dict[str, Option] = {declared.name: declared.metadata["option"] for declared in fields(Settings)}
# Everything that has a flag in the commands `transcribe` and `course`.
RUN_OPTIONS = OPTIONS | {name: setting for name, setting in SETTINGS.items() if setting.value_name}
FILE_SETTINGS = tuple(name for name, option in (SETTINGS | OPTIONS).items() if option.is_path)


def parse_values(values: Mapping[str, object]) -> dict[str, Any]:
    """Check settings and options, and return each under its declared name and in its declared type."""
    declared = SETTINGS | OPTIONS
    parsed: dict[str, Any] = {}
    for written_name, value in values.items():
        name = written_name.strip().lower().replace("-", "_")
        if name not in declared:
            similar = difflib.get_close_matches(name, declared, 1)
            remedy = f"Did you mean {similar[0]}?" if similar else f"The settings are: {', '.join(declared)}."
            raise InputError(f"There is no setting called {written_name!r}. {remedy}")
        if declared[name].kind is list and isinstance(value, list | tuple):
            parsed[name] = list(map(str, value))
        elif value is not None or name not in OPTIONS:
            parsed[name] = _convert(name, str(value).strip(), declared[name])
    return parsed


def combined(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Merge layers of settings, so that a later layer overrides an earlier one.

    A layer that names no engine selects Whisper if it names a Whisper model, or else pocketsphinx if it names a preset.
    """
    merged: dict[str, Any] = {}
    for layer in layers:
        if layer.get("whisper_model"):
            merged["engine"] = "whisper"
        elif layer.get("preset"):
            merged["engine"] = "pocketsphinx"
        merged |= layer
    return merged


def _convert(name: str, text: str, option: Option) -> object:
    """Parse a text as the value of an option, or raise an error that says what is allowed."""
    if option.choices and text not in option.choices:
        raise InputError(f"The setting {name} is {text!r}. Use one of: {', '.join(option.choices)}.")
    if option.kind is list:
        return [line.strip() for line in text.splitlines() if line.strip()]
    if option.kind is str:
        return text
    if option.kind is bool:
        if text.lower() not in _BOOLEANS:
            raise InputError(f"The setting {name} is {text!r}. Use true or false.")
        return _BOOLEANS[text.lower()]
    lowest, highest = option.within
    try:
        number = option.kind(text)
        if lowest <= number <= highest:
            return number
    except ValueError:
        pass
    noun = "whole number" if option.kind is int else "number"
    bounds = f"of at least {lowest}" if highest == math.inf else f"from {lowest} to {highest}"
    raise InputError(f"The setting {name} is {text!r}. Use a {noun} {bounds}.")
