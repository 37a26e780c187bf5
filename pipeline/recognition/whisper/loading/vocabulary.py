"""A model's list of tokens, and a tokenizer that agrees with it.

The v3 family has one more language, which moves every later control token. With another model's tokenizer, the prompt
"transcribe" would be read as "translate".
"""

import json
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.recognition.transformer.checkpoint import read_object

VOCABULARY_FILES = ("vocabulary.json", "vocabulary.txt")  # CTranslate2's, in the order that it looks for them.
_TIMES = [f"<|{step * 0.02:.2f}|>" for step in range(1501)]
_CONTROLS = ("<|endoftext|>", "<|startoftranscript|>", "<|translate|>", "<|transcribe|>", "<|notimestamps|>")
_REMEDY = "Copy tokenizer.json into it from the model that it was trained from."


def checkpoint_vocabulary(folder: Path, size: int) -> list[str]:
    """Of a Hugging Face checkpoint whose weights have `size` tokens."""
    if (folder / "tokenizer.json").exists():
        numbers = _read_tokenizer(folder / "tokenizer.json").get_vocab()
    elif (folder / "vocab.json").exists():
        numbers = read_object(folder / "vocab.json") | read_object(folder / "added_tokens.json")
    else:
        raise InputError(f"The Whisper model in {folder} has no tokenizer. {_REMEDY}")
    tokens = sorted(numbers, key=numbers.__getitem__)
    if _TIMES[0] not in numbers:  # Older tokenizers leave them out.
        tokens += _TIMES
    if len(tokens) != size or not set(_CONTROLS) <= numbers.keys():
        raise InputError(
            f"The tokenizer in {folder} is another model's: it has {len(tokens):,} tokens, and the weights have "
            f"{size:,}. {_REMEDY}"
        )
    return tokens


def converted_vocabulary(folder: Path, size: int) -> list[str]:
    """Of a model in CTranslate2's format."""
    path = next((folder / name for name in VOCABULARY_FILES if (folder / name).exists()), folder / VOCABULARY_FILES[0])
    try:
        text = path.read_text(encoding="utf-8")
        tokens = json.loads(text) if path.suffix == ".json" else text.removesuffix("\n").split("\n")
        if len(tokens) != size or not set(_CONTROLS) <= set(tokens):
            raise ValueError(f"it does not list Whisper's {size:,} tokens")
    except (OSError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path} cannot be used ({error}). Download or convert the model again.") from error
    return tokens


def fitting_tokenizer(own: Path, vocabulary: Sequence[str]) -> Any:
    """The model's own, if it has one that fits. Otherwise the vocabulary says all that is needed."""
    if own.exists():
        tokenizer = _read_tokenizer(own)
        if all(tokenizer.token_to_id(token) == vocabulary.index(token) for token in _CONTROLS):
            return tokenizer
    from tokenizers import Tokenizer, decoders, models, pre_tokenizers

    end = vocabulary.index(_CONTROLS[0])
    ranks = {token: rank for rank, token in enumerate(vocabulary[:end])}
    merges = [merge for token in ranks if (merge := _last_merge(token, ranks))]
    tokenizer = Tokenizer(models.BPE(ranks, merges))
    tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    tokenizer.decoder = decoders.ByteLevel()
    tokenizer.add_special_tokens(list(vocabulary[end : vocabulary.index(_CONTROLS[-1]) + 1]))
    return tokenizer


def _last_merge(token: str, ranks: Mapping[str, int]) -> tuple[str, str] | None:
    """Byte-pair encoding numbers its tokens in the order that it learned them, so each merge can be worked out."""
    parts = list(token)
    while len(parts) > 2:
        rank, place = min((ranks.get(a + b, len(ranks)), place) for place, (a, b) in enumerate(pairwise(parts)))
        if rank == len(ranks):
            return None
        parts[place : place + 2] = [parts[place] + parts[place + 1]]
    return (parts[0], parts[1]) if len(parts) == 2 and all(part in ranks for part in parts) else None


def _read_tokenizer(path: Path) -> Any:
    from tokenizers import Tokenizer

    try:
        return Tokenizer.from_file(str(path))
    except Exception as error:  # The library raises no narrower kind.
        raise InputError(f"{path} cannot be read ({error}). Copy it from the original Whisper model.") from error
