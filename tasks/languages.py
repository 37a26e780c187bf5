"""A lecture's language, and the Wikipedia and the systems that suit it."""

from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from pipeline import systems
from pipeline.errors import InputError, WikiscribeError
from pipeline.language.codes import language_of
from pipeline.language.language import Language
from pipeline.machine import in_own_process
from pipeline.progress import log
from pipeline.recognition.whisper import detection
from pipeline.recognition.whisper.model import model_identity
from pipeline.storage.files import digest, read_json, write_json
from pipeline.systems import System
from pipeline.wikipedia.sources import dump, site
from tasks.job import Input, Job, Wikipedia
from tasks.stages.audio import audio_of


def detected_code(job: Job, model: str) -> str:
    """It shapes the graph, so it is found before any stage runs. The cache remembers it."""
    audio = audio_of(job)
    if audio.download and not audio.download.complete():
        audio.download.run()
    key = digest(audio.recording_digest(), job.audio_track, model_identity(model))
    if not (path := job.wikipedia.cache / "languages" / f"{key}.json").exists():
        log.info("%s: listening for its language", job.id)
        try:
            code = in_own_process(detection.detect_language, audio.recording, job.audio_track, model, job.settings)
        except BrokenExecutor as error:
            raise InputError(f"Listening for the language of {audio.recording} crashed. Give --language.") from error
        log.info("%s: it sounds like %s. If that is wrong, give --language.", job.id, language_of(code).name)
        write_json(path, {"language": code})
    return read_json(path)["language"]


def systems_for(job: Job, chosen: Sequence[System]) -> list[System]:
    """Those of a run that suit the lecture. The one to publish comes last."""
    *others, last = chosen
    others = [system for system in others if system.engine != "pocketsphinx" or job.language.has_sphinx_models]
    if job.captions:
        return [*others, systems.for_captions(last)]
    return [*others, last] if job.language.has_spaces else [systems.whisper_systems(last.whisper_model)[0]]


@cache
def wikipedia_in(language: Language, given: Wikipedia) -> Wikipedia:
    """What the given source has in that language."""
    own = replace(given, language=language)
    nothing = own.without_articles()
    if not language.has_spaces:
        return nothing
    if site.language_of_address(given.name) not in (None, language.code):
        address = site.address_in(given.name, language.code)
        return replace(own, name=address, note=f"It is in {language.name}, so its articles are from {address}.")
    found = {file: _language_of_source(given, file) for file in given.files or [None]}
    if fitting := [file for file, code in found.items() if code in (None, language.code)]:
        return _with_files(own, list(filter(None, fitting)))
    others = " and ".join(sorted({language_of(code).name for code in found.values() if code}))
    source = "The built-in sample of Wikipedia" if given.is_sample else f"The Wikipedia source {given.name}"
    note = (
        f"{source} is in {others} and the lecture in {language.name}, so it was not used. If --language is right, "
        f"give --wikipedia a dump in {language.name}, or https://{language.code}.wikipedia.org/w/api.php."
    )
    return replace(nothing if given.is_sample else wikipedia_in(language, Wikipedia.of("", given.settings)), note=note)


def _with_files(wikipedia: Wikipedia, files: Sequence[Input]) -> Wikipedia:
    """Return a source of some files. Dumps are joined. One Kiwix archive is read, and only if there is no dump."""
    dumps = tuple(file for file in files if not dump.is_archive(file.path))
    if dumps or not files:
        return replace(wikipedia, files=dumps)
    largest = max(files, key=lambda file: file.path.stat().st_size)
    note = f"Of the Kiwix archives in {wikipedia.name}, only the largest was used: {largest.path.name}."
    return replace(wikipedia, kind="zim", files=(largest,), note=note if len(files) > 1 else wikipedia.note)


def _language_of_source(wikipedia: Wikipedia, file: Input | None) -> str | None:
    """None if it does not say. If it cannot be read, the stage that reads it will say why."""
    from pipeline.wikipedia.sources.zim import ZimSource

    try:
        if file:
            return ZimSource(file.path).site.language if dump.is_archive(file.path) else _of_dump(file, wikipedia.cache)
        return site.language_of_address(wikipedia.name) or _asked(wikipedia)
    except WikiscribeError:
        return None


def _of_dump(file: Input, cache_folder: Path) -> str | None:
    """The cache remembers it, since even the head of a bzip2 file takes a tenth of a second to read."""
    if (path := cache_folder / "languages" / f"dump-{file.digest}.json").exists():
        return read_json(path)["language"]
    if code := dump.site_of(file.path).language:
        with suppress(OSError):  # A command that only reads may have no right to write there.
            write_json(path, {"language": code})
    return code


def _asked(wikipedia: Wikipedia) -> str | None:
    from pipeline.wikipedia.sources.api import ApiSource

    return ApiSource(wikipedia.name, wikipedia.cache / "api", wikipedia.settings, is_patient=False).site.language
