"""A transformer's probabilities for many similar texts at once.

The texts form a tree of tokens, so what they share is read once. Tokens from all over the tree are
read in one batch, each seeing only its own ancestors, which is ten times cheaper than one by one.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np

_BATCH = 64
_HIDDEN = np.float32(-1e9)  # Added to an attention score, it leaves no attention.
_ROOM = 1024  # Tokens. The arrays double when it runs out.


class TokenReader(Protocol):
    """A transformer decoder, as an ONNX graph that reads a batch of tokens.

    The graph takes a `mask` of the past tokens and the batch, and a tensor for each of `past_names`. It gives each
    token's final state, its likeliest next tokens, their rough probabilities, and the batch's rows of the past tensors.
    """

    reading: Any  # The graph's session.
    outputs: np.ndarray  # The output layer, with a row for each token.
    past_names: list[str]
    past_width: int

    def embed(self, tokens: Sequence[int], positions: np.ndarray) -> dict[str, np.ndarray]:
        """Return the graph's inputs that stand for these tokens at these positions in their texts."""


class TokenTree:
    """A node is a number. Nodes are added at no cost, and read when something is asked about them."""

    def __init__(self, decoder: TokenReader, audio: dict[str, np.ndarray], prompt: Sequence[int]) -> None:
        """`audio` holds the further inputs that Whisper's decoder attends to. A language model has none."""
        self._decoder, self._audio = decoder, audio
        self._tokens = [prompt[0]]
        self._paths = [np.zeros(1, np.int32)]  # Each node's ancestors, and itself.
        self._children: dict[tuple[int, int], int] = {}
        self._past = [np.empty((_ROOM, decoder.past_width), np.float32) for _ in decoder.past_names]
        self._states: list[np.ndarray] = []
        self._log_totals: list[float] = []  # Of each node's softmax.
        self._likeliest: list[list[tuple[int, float]]] = []
        self.root = self.extend(0, prompt[1:])

    def __len__(self) -> int:
        return len(self._tokens)

    def child(self, node: int, token: int) -> int:
        if (node, token) not in self._children:
            self._children[node, token] = len(self)
            self._paths.append(np.append(self._paths[node], np.int32(len(self))))
            self._tokens.append(token)
        return self._children[node, token]

    def extend(self, node: int, tokens: Iterable[int]) -> int:
        for token in tokens:
            node = self.child(node, token)
        return node

    def log_prob(self, node: int, token: int) -> float:
        """In nats, of `token` coming after `node`."""
        self._read_to(node)
        return float(self._states[node] @ self._decoder.outputs[token]) - self._log_totals[node]

    def log_probs(self, node: int, tokens: Sequence[int]) -> list[float]:
        """Of each of `tokens` in turn. The last need not be read, so it gets no node."""
        nodes = [node]
        for token in tokens[:-1]:
            nodes.append(self.child(nodes[-1], token))
        return [self.log_prob(before, token) for before, token in zip(nodes, tokens, strict=False)]

    def likeliest(self, node: int) -> list[tuple[int, float]]:
        """Next tokens with their log probabilities."""
        self._read_to(node)
        return self._likeliest[node]

    def _read_to(self, node: int) -> None:
        if node >= len(self._states):
            waiting = np.arange(len(self._states), len(self))
            for batch in np.array_split(waiting, -(-len(waiting) // _BATCH)):
                self._read(int(batch[0]), int(batch[-1]) + 1)

    def _read(self, first: int, end: int) -> None:
        decoder, paths = self._decoder, self._paths[first:end]
        mask = np.full((end - first, end), _HIDDEN)
        for row, path in zip(mask, paths, strict=True):
            row[path] = 0
        past = np.flatnonzero(mask[:, :first].max(axis=0) == 0)
        inputs = {
            **decoder.embed(self._tokens[first:end], np.array([len(path) - 1 for path in paths])),
            "mask": np.concatenate([mask[:, past], mask[:, first:]], axis=1),
            **self._audio,
            **{name: kept[past] for name, kept in zip(decoder.past_names, self._past, strict=True)},
        }
        states, best, rough_probs, *remembered = decoder.reading.run(None, inputs)
        for number, new in enumerate(remembered):
            if end > len(kept := self._past[number]):  # One array at a time, so that few are ever held twice.
                self._past[number] = np.empty((2 * len(kept), kept.shape[1]), np.float32)
                self._past[number][:first] = kept[:first]
            self._past[number][first:end] = new
        # The likeliest tokens are scored again exactly. Only the share of all the others stays rough.
        logits = (decoder.outputs[best] @ states[:, :, None])[:, :, 0]
        log_totals = np.logaddexp.reduce(logits, axis=1) - np.log(rough_probs.sum(axis=1).clip(max=1))
        log_probs = logits - log_totals[:, None]
        self._states += list(states)
        self._log_totals += log_totals.tolist()
        self._likeliest += [list(zip(*row, strict=True)) for row in zip(best.tolist(), log_probs.tolist(), strict=True)]
