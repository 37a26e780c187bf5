"""Whisper's hearing of a text that it did not write."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import read_samples
from pipeline.recognition.whisper.encodings import encoding_path, write_encoding
from pipeline.recognition.whisper.model import Whisper
from pipeline.transcript import Segment


def token_counter(model: Path) -> Callable[[str], int]:
    """How many tokens the model in that folder takes for a word. In another script, that may be several a letter."""
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(str(model / "tokenizer.json"))
    return lambda word: len(tokenizer.encode(f" {word}", add_special_tokens=False).ids)


def listen(whisper: Whisper, wav: Path, window: Segment, folder: Path) -> Segment:
    """The window with Whisper's confidence in each word. Its encoding goes into `folder`, for the second pass."""
    encoded = whisper.encode(read_samples(wav, window.start, window.end))
    write_encoding(encoding_path(folder, window.start), encoded)
    aligned = whisper.align(
        encoded, [word.word for word in window.words], round((window.end - window.start) * FRAME_RATE)
    )
    heard = (replace(w, confidence=round(math.exp(a.log_prob), 3)) for w, a in zip(window.words, aligned, strict=True))
    return replace(window, words=tuple(heard))
