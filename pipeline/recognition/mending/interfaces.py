"""The two interfaces through which mending uses a model: a `Proposer` suggests words, and a `Scorer` judges them."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from pipeline.recognition.mending.draft import Rewording, WindowDraft
from pipeline.recognition.mending.evidence import Alternative, Evidence


class Proposer(Protocol):
    def propose(self, window: WindowDraft) -> Iterable[Rewording]:
        """Return replacements for spans of one window's first text."""


class Scorer(Protocol):
    def score(self, window: WindowDraft, alternatives: Sequence[Alternative]) -> list[Evidence]:
        """Return named scores for each alternative to one window's first text. There is at least one alternative."""
