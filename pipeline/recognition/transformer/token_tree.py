"""Scoring many similar texts at once with a transformer decoder.

The texts form a tree of tokens, so a shared prefix is evaluated once. Tokens from all over the tree go through the
model in one batch, each attending only to its ancestors, which is ten times cheaper than one at a time. Log
probabilities are natural logarithms.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

_BATCH_SIZE = 64
_MASKED = np.float32(-1e9)  # Adding this to an attention score makes its weight zero.
_INITIAL_CACHE_TOKENS = 1024  # The key-value cache doubles whenever it is full.


class DecoderModel(Protocol):
    """A transformer decoder as an ONNX graph that evaluates a batch of tokens.

    The graph takes the inputs from `embed`, an additive attention `mask` of shape (batch, past + batch), and a tensor
    of shape (past, past_width) for each of `past_names`. It returns each token's final state, its likeliest next
    tokens, their approximate probabilities, and the batch's new rows for each of the past tensors.
    """

    session: Any  # The graph's ONNX Runtime session.
    output_weights: NDArray[np.float32]  # The output layer, of shape (vocabulary, width).
    past_names: list[str]  # The graph's inputs for the key-value cache.
    past_width: int

    def embed(self, tokens: Sequence[int], positions: NDArray[np.integer[Any]]) -> dict[str, NDArray[np.float32]]:
        """Return the graph's inputs that stand for these tokens at these positions in their texts."""


class TokenTree:
    """A prefix tree of token sequences, whose nodes are integers. `root` is the node at the end of the prompt.

    Adding a node does not run the model. A query about a new node evaluates all the pending ones in batches, so callers
    should add as many nodes as they can before they ask.
    """

    def __init__(
        self, decoder: DecoderModel, cross_attention_kv: dict[str, NDArray[np.float32]], prompt: Sequence[int]
    ) -> None:
        """Start a tree from the tokens of `prompt`.

        `cross_attention_kv` has the keys and values of the audio that Whisper attends to. It is empty for a text model.
        """
        self._decoder, self._cross_attention_kv = decoder, cross_attention_kv
        self._tokens = [prompt[0]]
        self._paths = [np.zeros(1, np.int32)]  # For each node, its ancestors and then itself.
        self._children: dict[tuple[int, int], int] = {}
        self._kv_cache = [np.empty((_INITIAL_CACHE_TOKENS, decoder.past_width), np.float32) for _ in decoder.past_names]
        self._states: list[NDArray[np.float32]] = []
        self._log_normalisers: list[float] = []  # For each node, the log of its softmax's denominator.
        self._likeliest: list[list[tuple[int, float]]] = []
        self.root = self.extend(0, prompt[1:])

    def __len__(self) -> int:
        return len(self._tokens)

    def child(self, node: int, token: int) -> int:
        """Return the node for `token` after `node`, adding it if it is new."""
        if (node, token) not in self._children:
            self._children[node, token] = len(self)
            self._paths.append(np.append(self._paths[node], np.int32(len(self))))
            self._tokens.append(token)
        return self._children[node, token]

    def extend(self, node: int, tokens: Iterable[int]) -> int:
        """Return the node that `tokens` lead to from `node`, adding any nodes that are new."""
        for token in tokens:
            node = self.child(node, token)
        return node

    def log_prob(self, node: int, token: int) -> float:
        """Return the log probability that `token` follows `node`."""
        self._evaluate_through(node)
        return float(self._states[node] @ self._decoder.output_weights[token]) - self._log_normalisers[node]

    def log_probs(self, node: int, tokens: Sequence[int]) -> list[float]:
        """Return the log probability of each token of a sequence that follows `node`.

        The last token gets no node, since nothing is predicted from it.
        """
        nodes = [node]
        for token in tokens[:-1]:
            nodes.append(self.child(nodes[-1], token))
        return [self.log_prob(parent, token) for parent, token in zip(nodes, tokens, strict=False)]

    def likeliest(self, node: int) -> list[tuple[int, float]]:
        """Return the likeliest tokens after `node`, each with its log probability."""
        self._evaluate_through(node)
        return self._likeliest[node]

    def _evaluate_through(self, node: int) -> None:
        """Evaluate all pending nodes, if `node` is one of them."""
        if node >= len(self._states):
            pending = np.arange(len(self._states), len(self))
            for batch in np.array_split(pending, -(-len(pending) // _BATCH_SIZE)):
                self._evaluate(int(batch[0]), int(batch[-1]) + 1)

    def _evaluate(self, first: int, end: int) -> None:
        """Run the model on the nodes from `first` up to `end`, and store their states, keys and values."""
        decoder, paths = self._decoder, self._paths[first:end]
        mask = np.full((end - first, end), _MASKED)
        for row, path in zip(mask, paths, strict=True):
            row[path] = 0
        ancestors = np.flatnonzero(mask[:, :first].max(axis=0) == 0)
        inputs = {
            **decoder.embed(self._tokens[first:end], np.array([len(path) - 1 for path in paths])),
            "mask": np.concatenate([mask[:, ancestors], mask[:, first:]], axis=1),
            **self._cross_attention_kv,
            **{name: cache[ancestors] for name, cache in zip(decoder.past_names, self._kv_cache, strict=True)},
        }
        states, top_tokens, approximate_probs, *new_kv = decoder.session.run(None, inputs)
        for index, new_rows in enumerate(new_kv):
            # The arrays grow one at a time, so that memory holds an old and a new copy of only one of them at once.
            cache = self._kv_cache[index]
            if end > len(cache):
                self._kv_cache[index] = np.empty((2 * len(cache), cache.shape[1]), np.float32)
                self._kv_cache[index][:first] = cache[:first]
            self._kv_cache[index][first:end] = new_rows
        # The top tokens' logits are computed again in float32. Only the total probability of all the other tokens stays
        # approximate.
        logits = (decoder.output_weights[top_tokens] @ states[:, :, None])[:, :, 0]
        log_normalisers = np.logaddexp.reduce(logits, axis=1) - np.log(approximate_probs.sum(axis=1).clip(max=1))
        log_probs = logits - log_normalisers[:, None]
        self._states += list(states)
        self._log_normalisers += log_normalisers.tolist()
        self._likeliest += [
            list(zip(*row, strict=True)) for row in zip(top_tokens.tolist(), log_probs.tolist(), strict=True)
        ]
