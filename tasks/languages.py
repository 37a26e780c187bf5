"""Finding a lecture's language, and the Wikipedia source and the systems that suit it."""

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
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.recognition.whisper import detection
from pipeline.storage.files import digest, read_json, write_json
from pipeline.systems import System
from pipeline.wikipedia.sources import dump, site
from tasks.job import Input, Job, Wikipedia
from tasks.stages.audio import audio_of


def detected_code(job: Job, model: str) -> str:
    """Return the code of the language that a Whisper model hears in a recording. The cache remembers it.

    This is not a stage, because the language decides which stages there are.
    """
    audio = audio_of(job)
    if audio.download and not audio.download.complete():
        audio.download.run()
    key = digest(audio.recording_digest(), job.audio_track, model_identity(model))
    path = job.wikipedia.cache / "languages" / f"{key}.json"
    if not path.exists():
        log.info("%s: listening for its language", job.id)
        try:
            code = in_own_process(detection.detect_language, audio.recording, job.audio_track, model, job.settings)
        except BrokenExecutor as error:
            raise InputError(f"Listening for the language of {audio.recording} crashed. Give --language.") from error
        log.info("%s: it sounds like %s. If that is wrong, give --language.", job.id, language_of(code).name)
        write_json(path, {"language": code})
    return str(read_json(path)["language"])


def systems_for(job: Job, run_systems: Sequence[System]) -> list[System]:
    """Return those systems of a run that suit a lecture. The one whose transcript is published comes last."""
    *baselines, published = run_systems
    baselines = [system for system in baselines if system.engine != "pocketsphinx" or job.language.has_sphinx_models]
    if job.captions:
        return [*baselines, systems.for_captions(published)]
    if not job.language.has_spaces:  # Words are not mended in such a language, so only plain Whisper applies.
        plain_whisper, _ = systems.whisper_systems(published.whisper_model)
        return [plain_whisper]
    return [*baselines, published]


@cache
def wikipedia_in(language: Language, requested: Wikipedia) -> Wikipedia:
    """Return the part of the requested source that is in a language, or else a substitute whose `note` says why."""
    source = replace(requested, language=language)
    if not language.has_spaces:
        return source.without_articles()
    if site.language_of_address(requested.name) not in (None, language.code):
        address = site.address_in(requested.name, language.code)
        return replace(source, name=address, note=f"It is in {language.name}, so its articles are from {address}.")
    # An API has no files, so the key None stands for the API itself.
    code_by_file = {file: _language_of_source(requested, file) for file in requested.files or [None]}
    if usable := [file for file, code in code_by_file.items() if code in (None, language.code)]:
        return _with_files(source, list(filter(None, usable)))
    languages = " and ".join(sorted({language_of(code).name for code in code_by_file.values() if code}))
    subject = "The built-in sample of Wikipedia" if requested.is_sample else f"The Wikipedia source {requested.name}"
    note = (
        f"{subject} is in {languages} and the lecture in {language.name}, so it was not used. If --language is right, "
        f"give --wikipedia a dump in {language.name}, or https://{language.code}.wikipedia.org/w/api.php."
    )
    if requested.is_sample:
        return source.without_articles(note)
    return replace(wikipedia_in(language, Wikipedia.of("", requested.settings)), note=note)


def _with_files(wikipedia: Wikipedia, files: Sequence[Input]) -> Wikipedia:
    """Return the source, limited to the dumps among `files` or, if there are none, to the largest Kiwix archive."""
    dumps = tuple(file for file in files if not dump.is_archive(file.path))
    if dumps or not files:
        return replace(wikipedia, files=dumps)
    largest = max(files, key=lambda file: file.path.stat().st_size)
    note = f"Of the Kiwix archives in {wikipedia.name}, only the largest was used: {largest.path.name}."
    return replace(wikipedia, kind="zim", files=(largest,), note=note if len(files) > 1 else wikipedia.note)


def _language_of_source(wikipedia: Wikipedia, file: Input | None) -> str | None:
    """Return the language code of one file of a source, or of its API. It is None if the source does not say."""
    from pipeline.wikipedia.sources.zim import ZimSource

    try:
        if not file:
            return site.language_of_address(wikipedia.name) or _language_of_api(wikipedia)
        if dump.is_archive(file.path):
            return ZimSource(file.path).site.language
        return _language_of_dump(file, wikipedia.cache)
    except WikiscribeError:  # The stage that reads this source will report the error.
        return None


def _language_of_dump(file: Input, cache_folder: Path) -> str | None:
    """Return a dump's language. It is cached, since even the start of a bzip2 file takes 0.1 s to read."""
    path = cache_folder / "languages" / f"dump-{file.digest}.json"
    if path.exists():
        return str(read_json(path)["language"])
    if code := dump.site_of(file.path).language:
        with suppress(OSError):  # A command that only reads may have no right to write to the cache.
            write_json(path, {"language": code})
    return code


def _language_of_api(wikipedia: Wikipedia) -> str | None:
    from pipeline.wikipedia.sources.api import ApiSource

    return ApiSource(wikipedia.name, wikipedia.cache / "api", wikipedia.settings, is_patient=False).site.language
