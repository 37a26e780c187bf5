"""Language identification by Whisper, and the languages that a model knows."""

import json
import math
import re
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from pipeline.audio.activity import speech_share
from pipeline.audio.conversion import convert
from pipeline.audio.media import duration, read_samples
from pipeline.language.codes import ENGLISH, UNDETERMINED, whisper_code
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.tokens import ENGLISH_ONLY_SIZE
from pipeline.recognition.whisper.windows import WINDOW_SECONDS
from pipeline.settings import Settings

# At most 20 windows are sampled, and Whisper identifies the language of at most 5 of them. The windows come from all
# over the recording, since an opening greeting may be in another language.
_SAMPLED_WINDOWS, _IDENTIFIED_WINDOWS = 20, 5
_MIN_SPEECH_RATIO = 0.5  # A window is used only if it has more than this share of the fullest window's speech.
# Distil-Whisper keeps the language tokens of the model that it was distilled from, but translates everything into
# English. None of its files says so, so it is recognised by its name.
_DISTIL_WHISPER = re.compile(r"\bdistil-(whisper-)?large-v[\d.]+(-ct2|-int8|-fp16)*($|[/\\])", re.IGNORECASE)


def is_multilingual(model: Path, name: str) -> bool:
    """Tell whether a model, given by its prepared folder and its name, can write languages other than English."""
    return Weights(model / "model.bin").tokens > ENGLISH_ONLY_SIZE and not _DISTIL_WHISPER.search(name)


def supports_language(model: Path, name: str, language: Language) -> bool:
    """Tell whether a model, given by its prepared folder and its name, can transcribe a language."""
    if not is_multilingual(model, name):
        return language.is_known_to_all_models
    added_tokens = json.loads((model / "tokenizer.json").read_bytes())["added_tokens"]
    return any(token["content"] == f"<|{whisper_code(language)}|>" for token in added_tokens)


def detect_language(media: Path, track: int | None, model: str, settings: Settings) -> str:
    """Return the code of a recording's language. A recording with no speech counts as English."""
    with tempfile.TemporaryDirectory() as folder:
        with using(UNDETERMINED):  # No audio track is preferred for its language tag, since the language is not known.
            convert(media, wav := Path(folder) / "sound.wav", settings.allow_truncated, track)
        starts = np.arange(0, duration(wav), max(duration(wav) / _SAMPLED_WINDOWS, WINDOW_SECONDS))
        windows = [read_samples(wav, start, start + WINDOW_SECONDS) for start in starts.tolist()]
    speech_amounts = [
        len(samples) * speech_share(np.frombuffer(samples, "<i2").astype(np.float32)) for samples in windows
    ]
    speech_windows = [
        samples
        for samples, amount in zip(windows, speech_amounts, strict=True)
        if amount > _MIN_SPEECH_RATIO * max(speech_amounts)
    ]
    if not speech_windows:
        return ENGLISH.code
    totals = Counter[str]()
    with using(ENGLISH):  # A model is loaded for a language, and English is the one that every model has.
        whisper = Whisper(model, settings)
        for samples in speech_windows[:: math.ceil(len(speech_windows) / _IDENTIFIED_WINDOWS)]:
            totals.update(whisper.languages(whisper.encode(samples)))
    return totals.most_common(1)[0][0] or ENGLISH.code
