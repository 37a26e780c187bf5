"""Whisper's tokens: the pieces of words that it reads and writes."""

import re
from functools import cache
from pathlib import Path

from pipeline.errors import InputError
from pipeline.language.codes import whisper_code
from pipeline.language.current import language, pattern

ENGLISH_ONLY_SIZE = 51_864  # Multilingual models have more tokens.
_MOST_CONTEXT = 120  # Tokens.
_WORD_PIECE = r" ?[A-Za-z]+|'(?:s|t|re|ve|m|ll|d)"


class Tokens:
    def __init__(self, folder: Path, size: int) -> None:
        """`size` is how many tokens the model has."""
        from tokenizers import Tokenizer

        is_multilingual = size > ENGLISH_ONLY_SIZE
        self._file = file = folder / "tokenizer.json"
        try:
            self._tokenizer = Tokenizer.from_file(str(file))
        except Exception as error:  # The library raises no narrower kind.
            raise InputError(f"{file} cannot be read ({error}). Copy it from the original Whisper model.") from error
        task = (whisper_code(language()), "transcribe") if is_multilingual else ()
        self._start = [self._special(name) for name in ("startoftranscript", *task, "notimestamps")]
        self.end = self._special("endoftext")
        self._encode = cache(self._tokenise)
        self.word_piece = cache(self._word_piece)

    def _special(self, name: str) -> int:
        if (token := self._tokenizer.token_to_id(f"<|{name}|>")) is None:
            raise InputError(f"{self._file} lacks Whisper's token <|{name}|>. Copy it from the original model.")
        return token

    def encode(self, text: str) -> tuple[int, ...]:
        return self._encode(text)

    def _tokenise(self, text: str) -> tuple[int, ...]:
        # A user's term that looks like one of Whisper's control tokens stays text.
        pieces = re.split(r"(?<=<)(?=\|)", text)
        return tuple(token for piece in pieces for token in self._tokenizer.encode(piece, add_special_tokens=False).ids)

    def _word_piece(self, token: int) -> str:
        """Its letters, after a space if it starts a word. Empty for digits, punctuation and control tokens."""
        text = self._tokenizer.decode([token]) if token < self.end else ""
        return text if pattern(_WORD_PIECE).fullmatch(text) else ""

    def prompt(self, context: str = "") -> list[int]:
        """What comes before a window's text. Whisper takes `context` for what was said just before."""
        if not context:
            return self._start
        return [self._special("startofprev"), *self._tokenise(f" {context}")[-_MOST_CONTEXT:], *self._start]
