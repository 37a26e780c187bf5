"""Whisper's tokenizer and prompts, as the second pass uses them."""

import re
from functools import cache
from pathlib import Path

from pipeline.errors import InputError
from pipeline.language.codes import whisper_code
from pipeline.language.current import language, pattern

ENGLISH_ONLY_SIZE = 51_864  # The vocabulary size of an English-only model. Multilingual models have more tokens.
_MAX_CONTEXT_TOKENS = 120
_WORD_PIECE = r" ?[A-Za-z]+|'(?:s|t|re|ve|m|ll|d)"


class Tokens:
    """A model's tokenizer, set to transcribe the current language without timestamps."""

    def __init__(self, folder: Path, size: int) -> None:
        """Load the tokenizer from a prepared model's folder. `size` is the size of the model's vocabulary."""
        from tokenizers import Tokenizer

        is_multilingual = size > ENGLISH_ONLY_SIZE
        self._file = file = folder / "tokenizer.json"
        try:
            self._tokenizer = Tokenizer.from_file(str(file))
        except Exception as error:  # The tokenizers library raises plain Exception.
            raise InputError(f"{file} cannot be read ({error}). Copy it from the original Whisper model.") from error
        task = (whisper_code(language()), "transcribe") if is_multilingual else ()
        self._sot_sequence = [self._special(name) for name in ("startoftranscript", *task, "notimestamps")]
        self.end = self._special("endoftext")
        self._encode = cache(self._tokenise)
        self.word_piece = cache(self._word_piece)

    def _special(self, name: str) -> int:
        if (token := self._tokenizer.token_to_id(f"<|{name}|>")) is None:
            raise InputError(f"{self._file} lacks Whisper's token <|{name}|>. Copy it from the original model.")
        return int(token)

    def encode(self, text: str) -> tuple[int, ...]:
        return self._encode(text)

    def _tokenise(self, text: str) -> tuple[int, ...]:
        # Splitting inside "<|" keeps a user's term that looks like a control token as plain text.
        pieces = re.split(r"(?<=<)(?=\|)", text)
        return tuple(token for piece in pieces for token in self._tokenizer.encode(piece, add_special_tokens=False).ids)

    def _word_piece(self, token: int) -> str:
        """Return a token's letters, after a space if it starts a word, or "" for digits, marks and control tokens."""
        text = self._tokenizer.decode([token]) if token < self.end else ""
        return text if pattern(_WORD_PIECE).fullmatch(text) else ""

    def prompt(self, context: str = "") -> list[int]:
        """Return the tokens that precede a window's text. Whisper treats `context` as what was said just before."""
        if not context:
            return self._sot_sequence
        return [
            self._special("startofprev"),
            *self._tokenise(f" {context}")[-_MAX_CONTEXT_TOKENS:],
            *self._sot_sequence,
        ]
