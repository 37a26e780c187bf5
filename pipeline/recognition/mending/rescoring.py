"""A transformer's score of a window's first text, and of rewordings of it. Scores are in nats."""

import math
from collections.abc import Iterable
from itertools import accumulate
from typing import Protocol

from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.transformer.token_tree import TokenTree

_SUREST = -0.001


class Tokeniser(Protocol):
    @property
    def end(self) -> int:
        """Return the token that follows a window's text."""

    def encode(self, text: str) -> tuple[int, ...]: ...


class Rescorer:
    def __init__(self, tree: TokenTree, tokens: Tokeniser, draft: Draft) -> None:
        self.tree, self.tokens, self.draft = tree, tokens, draft
        self.encoded = [*(tokens.encode(unit.text) for unit in draft.units), (tokens.end,)]
        self.nodes = list(accumulate(self.encoded[:-1], tree.extend, initial=tree.root))  # Before each unit.
        own = (sum(tree.log_probs(node, unit)) for node, unit in zip(self.nodes, self.encoded, strict=True))
        self._totals = list(accumulate(own, initial=0.0))

    def log_prob(self, first: int, end: int) -> float:
        """Return the log probability of the first text's units from `first` up to `end`."""
        return self._totals[end] - self._totals[first]

    def stop_log_odds(self) -> float:
        """Return the log odds that a full stop follows the window's last word."""
        last = self.draft.units[-1]
        node = self.tree.extend(self.nodes[-2], self.tokens.encode(last.opening + last.core))
        log_prob = min(self.tree.log_prob(node, self.tokens.encode(".")[0]), _SUREST)
        return log_prob - math.log(-math.expm1(log_prob))

    def gains(self, rewordings: Iterable[Rewording], units_after: int) -> list[float]:
        """Return how much likelier each rewording is than the first text, with so many units after it."""
        texts = []
        for rewording in rewordings:
            end = min(rewording.end + units_after, len(self.encoded))
            following = (token for unit in self.encoded[rewording.end : end] for token in unit)
            tokens = [*self.tokens.encode(self.draft.punctuated(rewording)), *following]
            self.tree.extend(self.nodes[rewording.first], tokens[:-1])  # So that all are read in one batch.
            texts.append((rewording.first, end, tokens))
        return [
            sum(self.tree.log_probs(self.nodes[first], tokens)) - self.log_prob(first, end)
            for first, end, tokens in texts
        ]
