"""A Whisper model's list of tokens, and a tokenizer that agrees with it.

The large-v3 family has one more language token, which shifts the ids of all later control tokens. With another model's
tokenizer, the prompt "transcribe" would be read as "translate".
"""

import json
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.recognition.transformer.checkpoint import read_object

VOCABULARY_FILES = ("vocabulary.json", "vocabulary.txt")  # In the order in which CTranslate2 looks for them.
_TIMESTAMP_TOKENS = [f"<|{step * 0.02:.2f}|>" for step in range(1501)]
_CONTROL_TOKENS = ("<|endoftext|>", "<|startoftranscript|>", "<|translate|>", "<|transcribe|>", "<|notimestamps|>")
_REMEDY = "Copy tokenizer.json into it from the model that it was trained from."


def checkpoint_vocabulary(folder: Path, size: int) -> list[str]:
    """Return the tokens of a Hugging Face checkpoint in order of id, checking that there are `size` of them."""
    if (folder / "tokenizer.json").exists():
        token_ids = _read_tokenizer(folder / "tokenizer.json").get_vocab()
    elif (folder / "vocab.json").exists():
        token_ids = read_object(folder / "vocab.json") | read_object(folder / "added_tokens.json")
    else:
        raise InputError(f"The Whisper model in {folder} has no tokenizer. {_REMEDY}")
    tokens = sorted(token_ids, key=token_ids.__getitem__)
    if _TIMESTAMP_TOKENS[0] not in token_ids:  # Older tokenizers leave the timestamp tokens out.
        tokens += _TIMESTAMP_TOKENS
    if len(tokens) != size or not set(_CONTROL_TOKENS) <= token_ids.keys():
        raise InputError(
            f"The tokenizer in {folder} is another model's: it has {len(tokens):,} tokens, and the weights have "
            f"{size:,}. {_REMEDY}"
        )
    return tokens


def converted_vocabulary(folder: Path, size: int) -> list[str]:
    """Return the tokens of a CTranslate2 model in order of id, checking that there are `size` of them."""
    path = next((folder / name for name in VOCABULARY_FILES if (folder / name).exists()), folder / VOCABULARY_FILES[0])
    try:
        text = path.read_text(encoding="utf-8")
        tokens: list[str] = json.loads(text) if path.suffix == ".json" else text.removesuffix("\n").split("\n")
        if len(tokens) != size or not set(_CONTROL_TOKENS) <= set(tokens):
            raise ValueError(f"it does not list Whisper's {size:,} tokens")
    except (OSError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path} cannot be used ({error}). Download or convert the model again.") from error
    return tokens


def fitting_tokenizer(tokenizer_file: Path, vocabulary: Sequence[str]) -> Any:
    """Return the tokenizer in `tokenizer_file` if its control tokens match, or else build one from the vocabulary."""
    if tokenizer_file.exists():
        tokenizer = _read_tokenizer(tokenizer_file)
        if all(tokenizer.token_to_id(token) == vocabulary.index(token) for token in _CONTROL_TOKENS):
            return tokenizer
    from tokenizers import Tokenizer, decoders, models, pre_tokenizers

    end_of_text = vocabulary.index(_CONTROL_TOKENS[0])
    ranks = {token: rank for rank, token in enumerate(vocabulary[:end_of_text])}
    merges = [merge for token in ranks if (merge := _last_merge(token, ranks))]
    tokenizer = Tokenizer(models.BPE(ranks, merges))
    tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    tokenizer.decoder = decoders.ByteLevel()
    tokenizer.add_special_tokens(list(vocabulary[end_of_text : vocabulary.index(_CONTROL_TOKENS[-1]) + 1]))
    return tokenizer


def _last_merge(token: str, ranks: Mapping[str, int]) -> tuple[str, str] | None:
    """Return the two parts that byte-pair encoding merges to make a token, or None if there are none.

    Tokens are numbered in the order in which they were learned, so replaying the merges by rank recovers the last one.
    """
    parts = list(token)
    while len(parts) > 2:
        rank, index = min(
            (ranks.get(left + right, len(ranks)), index) for index, (left, right) in enumerate(pairwise(parts))
        )
        if rank == len(ranks):
            return None
        parts[index : index + 2] = [parts[index] + parts[index + 1]]
    return (parts[0], parts[1]) if len(parts) == 2 and all(part in ranks for part in parts) else None


def _read_tokenizer(path: Path) -> Any:
    from tokenizers import Tokenizer

    try:
        return Tokenizer.from_file(str(path))
    except Exception as error:  # The tokenizers library raises plain Exception.
        raise InputError(f"{path} cannot be read ({error}). Copy it from the original Whisper model.") from error
