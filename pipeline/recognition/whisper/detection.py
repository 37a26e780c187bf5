"""Language identification by Whisper, and the languages that a model knows."""

import json
import re
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from pipeline.audio.activity import speech_share
from pipeline.audio.conversion import convert
from pipeline.audio.media import duration, read_samples
from pipeline.language.codes import ENGLISH, whisper_code
from pipeline.language.language import Language
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.tokens import ENGLISH_ONLY_SIZE
from pipeline.recognition.whisper.windows import WINDOW_SECONDS
from pipeline.settings import Settings

_LOOKED_AT, _ASKED = 20, 5  # Windows. Those are from all over it, since a greeting may be in another language.
_LITTLE_SPEECH = 0.5  # Of the most that any window has.
# Distil-Whisper keeps its teacher's tokens for languages, but translates into English, and no file of it says so.
# A model that was distilled for another language has more in its name, as "distil-whisper-large-v3-german" does.
_DISTIL_WHISPER = re.compile(r"\bdistil-(whisper-)?large-v[\d.]+(-ct2|-int8|-fp16)*($|[/\\])", re.IGNORECASE)


def is_multilingual(model: Path, name: str) -> bool:
    """Tell whether a model, given by its ready folder and its name, writes any language but English."""
    return Weights(model / "model.bin").tokens > ENGLISH_ONLY_SIZE and not _DISTIL_WHISPER.search(name)


def knows(model: Path, name: str, language: Language) -> bool:
    if not is_multilingual(model, name):
        return language.is_known_to_all_models
    added = json.loads((model / "tokenizer.json").read_bytes())["added_tokens"]
    return any(token["content"] == f"<|{whisper_code(language)}|>" for token in added)


def detect_language(media: Path, track: int | None, model: str, settings: Settings) -> str:
    """Its code. A recording with no speech counts as English."""
    with tempfile.TemporaryDirectory() as folder:
        convert(media, wav := Path(folder) / "sound.wav", settings.allow_truncated, track)
        starts = np.arange(0, duration(wav), max(duration(wav) / _LOOKED_AT, WINDOW_SECONDS))
        windows = [read_samples(wav, start, start + WINDOW_SECONDS) for start in starts.tolist()]
    speech = [len(sound) * speech_share(np.frombuffer(sound, "<i2").astype(np.float32)) for sound in windows]
    spoken = [sound for sound, own in zip(windows, speech, strict=True) if own > _LITTLE_SPEECH * max(speech)]
    if not spoken:
        return ENGLISH.code
    whisper, totals = Whisper(model, settings), Counter[str]()
    for sound in spoken[:: -(-len(spoken) // _ASKED)]:
        totals.update(whisper.languages(whisper.encode(sound)))
    return totals.most_common(1)[0][0] or ENGLISH.code
