"""Running Whisper on a text that it did not write, such as the user's own captions."""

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
    """Return a function that counts a model's tokens for a word. Some scripts need several tokens for each letter."""
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(str(model / "tokenizer.json"))
    return lambda word: len(tokenizer.encode(f" {word}", add_special_tokens=False).ids)


def score_words(whisper: Whisper, wav: Path, window: Segment, folder: Path) -> Segment:
    """Return a window with Whisper's confidence in each word, and store its encoder output for the second pass."""
    encoder_output = whisper.encode(read_samples(wav, window.start, window.end))
    write_encoding(encoding_path(folder, window.start), encoder_output)
    aligned = whisper.align(
        encoder_output, [word.word for word in window.words], round((window.end - window.start) * FRAME_RATE)
    )
    scored_words = (
        replace(word, confidence=round(math.exp(alignment.log_prob), 3))
        for word, alignment in zip(window.words, aligned, strict=True)
    )
    return replace(window, words=tuple(scored_words))
