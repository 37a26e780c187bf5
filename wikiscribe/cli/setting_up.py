"""`wikiscribe setup`: choosing a model and a Wikipedia source, and saving them as this user's defaults."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pipeline import machine
from pipeline.errors import InputError, SourceDown
from pipeline.progress import show_progress
from pipeline.settings import FILE_SETTINGS, Settings, combined, parse_values
from pipeline.storage.defaults import defaults_path, read_defaults, write_defaults
from pipeline.storage.media_names import is_address
from tasks.runtime.luigi_import import import_luigi
from wikiscribe.cli.arguments import AddCommand, add_settings
from wikiscribe.reading import with_configured

_DEFAULT_API = "https://en.wikipedia.org/w/api.php"
_SAMPLE = "sample"  # The answer that chooses the built-in sample of Wikipedia.
_CONTACT = re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+|https?://\S+")
_QUESTIONS = ("contact", "wikipedia", "whisper_model")  # Each can also be answered with a flag.


def register(add: AddCommand) -> None:
    command = add(setup)
    command.add_argument("--whisper-model", metavar="NAME_OR_FOLDER", help="default: one that suits this machine")
    command.add_argument(
        "--wikipedia", metavar="SOURCE", help=f"a dump, a folder of dumps, a ZIM file, an API address, or {_SAMPLE}"
    )
    command.add_argument("--contact", metavar="ADDRESS", help="your email address or web page, for Wikipedia's API")
    command.add_argument("--yes", action="store_true", help="ask nothing, and take the suggested answers")
    add_settings(command)


def setup(arguments: argparse.Namespace) -> int:
    """Choose and download a Whisper model, and save your defaults."""
    import_luigi()
    from pipeline.language.codes import checked_tag
    from pipeline.recognition.whisper.loading.memory import suggested_model
    from pipeline.recognition.whisper.loading.preparation import check_installed

    check_installed()
    show_progress()
    flags = {name: value for name in _QUESTIONS if (value := getattr(arguments, name)) is not None}
    explicit, saved = parse_values(dict(arguments.set) | flags), read_defaults()

    if explicit.get("language"):
        explicit["language"] = checked_tag(explicit["language"])

    def answer(name: str, question: str, suggestion: str, checked: Callable[[str], str]) -> str:
        """Return a checked answer. If no argument gives it, ask, or with --yes take the saved or suggested one."""
        if name in explicit or arguments.yes:
            return checked(explicit.get(name, saved.get(name) or suggestion))
        return _ask(question, saved.get(name) or suggestion, checked)

    cores, free_bytes = machine.cores(), machine.free_memory()
    contact = answer(
        "contact",
        "Wikipedia's servers ask who is calling. Your email address or web page, if you will use them",
        os.environ.get("WIKISCRIBE_CONTACT", ""),
        _checked_contact,
    )
    wikipedia = answer(
        "wikipedia",
        f"Where should articles come from? An API address, a dump, a ZIM file, or {_SAMPLE}",
        _DEFAULT_API if contact else _SAMPLE,
        lambda source: _checked_source(source, contact, explicit),
    )
    _describe_machine(cores, free_bytes)
    model = answer(
        "whisper_model",
        "Which Whisper model? From quickest to most accurate: tiny, base, small, turbo, large-v3",
        suggested_model(cores, free_bytes),
        lambda name: _ready_model(name, explicit),
    )
    answers = {"contact": contact, "wikipedia": wikipedia, "whisper_model": model}
    chosen = combined({"clean": True}, saved, explicit | answers)
    for setting in ("language_model", "embedding_model"):
        if os.path.isdir(os.path.expanduser(chosen.get(setting, ""))):
            chosen[setting] = _absolute(chosen[setting])
    write_defaults({name: _absolute(value) if name in FILE_SETTINGS else value for name, value in chosen.items()})
    _report(read_defaults())
    return 0


def _describe_machine(cores: int, free_bytes: int) -> None:
    from pipeline.recognition.whisper.loading.memory import suggested_model, turbo_workers
    from pipeline.recognition.whisper.speed import turbo_cpu_minutes

    noun = "core" if cores == 1 else "cores"
    print(f"This machine has {cores} {noun} and {free_bytes / 1e9:.0f} GB of memory free.", file=sys.stderr)
    if suggested_model(cores, free_bytes) == "turbo":
        minutes = max(2, round(turbo_cpu_minutes() / turbo_workers()))
        print(
            f"With the model turbo, a download of 1.6 GB, an hour of speech will take about {minutes} minutes.",
            file=sys.stderr,
        )


def _ask(question: str, suggestion: str, checked: Callable[[str], str]) -> str:
    """Ask a question, and return the checked answer. At a terminal, ask again after an invalid answer."""
    while True:
        print(f"{question}{f' [{suggestion}]' if suggestion else ''}: ", end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            print(file=sys.stderr)
            raise InputError("There was no answer, so nothing was saved. Give the answers as options, with --yes.")
        try:
            return checked(line.strip() or suggestion)
        except InputError as error:
            if not sys.stdin.isatty():
                raise
            print(error, file=sys.stderr)


def _checked_contact(contact: str) -> str:
    if contact and not _CONTACT.search(contact):
        raise InputError(f"The contact {contact!r} is neither an email address nor a web page. Give one of those.")
    return contact


def _checked_source(source: str, contact: str, explicit: Mapping[str, object]) -> str:
    """Check a Wikipedia source, and return it as it is to be saved. The sample is saved as ""."""
    from tasks.job import source_files

    if source in ("", _SAMPLE):
        return ""
    if not is_address(source):
        source_files(Path(source).expanduser())
        return str(_absolute(source))
    if not contact:
        raise InputError(
            f"{source} needs to know who is asking. Give --contact your email address or web page, or use a dump."
        )
    _try_address(source, with_configured({**explicit, "contact": contact}))
    return source


def _try_address(address: str, settings: Settings) -> None:
    """Refuse a wrong API address. One that does not answer only gets a warning, as the network may come back."""
    from pipeline.wikipedia.sources.api import ApiSource

    try:
        ApiSource(address, settings.cache_folder() / "api", settings, is_patient=False).check_address()
    except SourceDown:
        print(
            f"Note: {address} is not answering. Check the address and the network. Until it answers, lectures are "
            "transcribed without its articles.",
            file=sys.stderr,
        )


def _ready_model(name: str, explicit: Mapping[str, object]) -> str:
    """Download and check a Whisper model and its helper models, and return its name as it is to be saved."""
    from pipeline.language.codes import checked_code
    from pipeline.recognition.transformer.embedding_model import prepare_model
    from pipeline.recognition.transformer.language_model import usable_language_model
    from pipeline.recognition.whisper.device import chosen_device
    from pipeline.recognition.whisper.loading.memory import workers_for
    from pipeline.recognition.whisper.loading.preparation import model_folder

    name, settings = os.path.expanduser(name), with_configured(explicit)
    workers_for(model_folder(name, settings.cache_folder()))
    chosen_device(name, settings)
    usable_language_model(settings.language_model, settings.cache_folder())
    prepare_model(settings.embedding_model, checked_code(settings.language or "en"), settings.cache_folder())
    return _absolute(name) if os.path.isdir(name) else name


def _absolute(names: Any) -> Any:
    """Make a path, or each of a list of paths, absolute, since later commands start in other folders."""
    if isinstance(names, list):
        return list(map(_absolute, names))
    return names and os.path.abspath(os.path.expanduser(names))


def _report(saved: Mapping[str, object]) -> None:
    """Print the saved defaults, with warnings about any that will not work as the user may expect."""
    from tasks.runtime.configuration import configured_settings

    if overridden := [name for name, value in configured_settings().items() if saved.get(name, value) != value]:
        print(f"Note: luigi.cfg sets {', '.join(overridden)} too, and wins wherever it is read.", file=sys.stderr)
    if not saved["wikipedia"]:
        print(
            "Note: Articles will come from a sample of about a hundred, which knows few subjects. For better results, "
            "run wikiscribe setup again with --contact, or with a dump as --wikipedia.",
            file=sys.stderr,
        )
    print(f"Saved in {defaults_path()}:")
    for name, value in saved.items():
        if value != "":
            print(f"  {name} = {str(value).lower() if isinstance(value, bool) else value}")
    print("Next: wikiscribe transcribe talk.mp4")
