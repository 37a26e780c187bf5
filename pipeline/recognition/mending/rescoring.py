"""Scoring a window's first text, and rewordings of it, with Whisper's decoder or a language model. Scores are nats."""

import math
from collections.abc import Iterable
from itertools import accumulate
from typing import Protocol

from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.transformer.token_tree import TokenTree

_MAX_STOP_LOG_PROB = -0.001  # The cap keeps the log odds finite.


class Tokeniser(Protocol):
    @property
    def end(self) -> int:
        """Return the token that follows a window's text."""

    def encode(self, text: str) -> tuple[int, ...]: ...


class Rescorer:
    """Runs a transformer over a draft once, so that scoring a rewording need not repeat the text before it."""

    def __init__(self, tree: TokenTree, tokens: Tokeniser, draft: Draft) -> None:
        self.tree = tree
        self.tokens = tokens
        self.draft = draft
        # These lists have an item for each unit, and a last one for the end token.
        self.encoded = [*(tokens.encode(unit.text) for unit in draft.units), (tokens.end,)]
        self.nodes = list(accumulate(self.encoded[:-1], tree.extend, initial=tree.root))  # The node before each item.
        unit_log_probs = (
            sum(tree.log_probs(node, unit_tokens)) for node, unit_tokens in zip(self.nodes, self.encoded, strict=True)
        )
        self._cumulative_log_probs = list(accumulate(unit_log_probs, initial=0.0))

    def log_prob(self, first: int, end: int) -> float:
        """Return the log probability of the first text's units from `first` up to `end`."""
        return self._cumulative_log_probs[end] - self._cumulative_log_probs[first]

    def stop_log_odds(self) -> float:
        """Return the log odds that a full stop follows the window's last word."""
        last_unit = self.draft.units[-1]
        node = self.tree.extend(self.nodes[-2], self.tokens.encode(last_unit.opening + last_unit.core))
        log_prob = min(self.tree.log_prob(node, self.tokens.encode(".")[0]), _MAX_STOP_LOG_PROB)
        return log_prob - math.log(-math.expm1(log_prob))

    def gains(self, rewordings: Iterable[Rewording], units_after: int) -> list[float]:
        """Return each rewording's log probability less that of the words that it replaces.

        Both include the next `units_after` units, since a change also affects the probability of what follows it.
        """
        continuations = []
        for rewording in rewordings:
            end = min(rewording.end + units_after, len(self.encoded))
            following = (token for unit_tokens in self.encoded[rewording.end : end] for token in unit_tokens)
            tokens = [*self.tokens.encode(self.draft.punctuated(rewording)), *following]
            # All are added to the tree before any score is asked for, so that the model runs them in one batch.
            self.tree.extend(self.nodes[rewording.first], tokens[:-1])
            continuations.append((rewording.first, end, tokens))
        return [
            sum(self.tree.log_probs(self.nodes[first], tokens)) - self.log_prob(first, end)
            for first, end, tokens in continuations
        ]
