"""Checking, before any work, that the chosen recogniser supports the lecture's language."""

from functools import cache
from pathlib import Path

from pipeline.language.codes import AUTO, language_of
from pipeline.recognition.whisper import detection
from pipeline.recognition.whisper.loading.preparation import model_folder

_REMEDY = "Give --whisper-model a model for all languages, such as small."


@cache
def language_problem(code: str, whisper_model: str, has_captions: bool, cache_folder: Path) -> str:
    """Return a message that says why a language cannot be used, or "" if it can.

    `code` is a language's code, or "auto" to detect the language. An empty `whisper_model` means pocketsphinx.
    """
    if code != AUTO and language_of(code).is_known_to_all_models:
        return ""
    folder = model_folder(whisper_model, cache_folder) if whisper_model else None
    if code == AUTO:
        can_detect = folder and detection.is_multilingual(folder, whisper_model)
        return "" if can_detect else f"{whisper_model or 'pocketsphinx'} cannot tell languages apart. {_REMEDY}"
    language = language_of(code)
    if not folder:
        return "" if has_captions else f"pocketsphinx knows only English, and not {language.name}. {_REMEDY}"
    if detection.supports_language(folder, whisper_model, language):
        return ""
    if detection.is_multilingual(folder, whisper_model):
        return f"The Whisper model {whisper_model} does not know {language.name}. Check --language, or give --captions."
    return f"The Whisper model {whisper_model} knows only English, and not {language.name}. {_REMEDY}"
