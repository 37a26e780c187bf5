"""Shallow fusion: a beam search that adds the lecture's language model to Whisper's scores, to propose rewordings.

The search starts from every word of the draft, which is a window's first-pass text divided into units (roughly, words).
A branch leaves the draft at one unit and must rejoin it within a few units. An unconstrained search would skip speech
that is hard to recognise, because fewer words always score better. Where Whisper is sure of the draft, every branch is
pruned at its first token, so time is spent only where the text could change. Scores are in nats.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TypeVar

from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.fusion_model import FusionModel
from pipeline.recognition.mending.rescoring import Rescorer
from pipeline.recognition.whisper.tokens import Tokens

Item = TypeVar("Item")

_BEAM_SIZE = 5  # This many branches, and this many rewordings, are kept for each starting unit.
_PRUNING_MARGIN = 6.0  # A branch is dropped when it scores this many nats below the draft.
_MAX_NEW_WORDS = 3
_MAX_REPLACED_UNITS = 4
_MAX_BRANCH_TOKENS = 7
# A rewording may be longer or shorter than the text it replaces by this many letters, plus this share of that text.
_SPARE_LETTERS, _SPARE_SHARE = 4, 0.25


@dataclass(frozen=True)
class _Branch:
    """A partial hypothesis that has left the draft."""

    first: int  # The index of the unit at which it leaves.
    node: int  # Its node in the token tree.
    words: tuple[str, ...] = ()  # Its words, spelt as Whisper writes them. The last may be unfinished.
    whisper_log_prob: float = 0  # The sum over its tokens.
    gain: float = 0  # The language model's score for all its words but the last.
    token: int = 0  # Its last token.


def _best_distinct(scored: Iterable[tuple[float, Item]], identity: Callable[[Item], Hashable]) -> list[Item]:
    """Return a beam of the best items, one for each `identity`. Otherwise variants in case would fill the beam."""
    best: dict[Hashable, Item] = {}
    for _, item in sorted(scored, key=lambda pair: -pair[0]):
        best.setdefault(identity(item), item)
    return list(best.values())[:_BEAM_SIZE]


class FusedSearch:
    """A `Proposer` that searches the one window whose audio and draft `rescorer` holds."""

    def __init__(self, rescorer: Rescorer, tokens: Tokens, model: FusionModel) -> None:
        self._rescorer, self._tokens, self._model = rescorer, tokens, model
        self._tree, self._draft = rescorer.tree, rescorer.draft
        units = self._draft.units
        gains = (model.gain_of(self._draft.history(index), unit.spoken) for index, unit in enumerate(units))
        self._cumulative_gains = list(accumulate(gains, initial=0.0))
        self._cumulative_letters = list(accumulate((len("".join(unit.spoken)) for unit in units), initial=0))

    def propose(self, draft: Draft) -> list[Rewording]:
        """Return the best rewordings that start at each unit of the draft."""
        scored_rewordings: defaultdict[int, list[tuple[float, Rewording]]] = defaultdict(list)
        starts = (index for index, unit in enumerate(draft.units) if unit.opening in ("", " ") and unit.spoken)
        branches = [_Branch(first, self._rescorer.nodes[first]) for first in starts]
        for _ in range(_MAX_BRANCH_TOKENS):
            beams: defaultdict[int, list[tuple[float, _Branch]]] = defaultdict(list)
            for branch in branches:
                beams[branch.first] += self._continuations(branch)
            survivors = (
                branch
                for beam in beams.values()
                for branch in _best_distinct(beam, lambda branch: " ".join(branch.words).lower())
            )
            # All survivors join the tree before any is queried, so that they are evaluated in one batch.
            branches = [replace(branch, node=self._tree.child(branch.node, branch.token)) for branch in survivors]
            for branch in branches:
                scored_rewordings[branch.first] += self._rejoinings(branch)
        return [
            rewording
            for candidates in scored_rewordings.values()
            for rewording in _best_distinct(candidates, lambda rewording: (rewording.end, rewording.text.lower()))
        ]

    def _finished_gain(self, branch: _Branch) -> float | None:
        """Return the language model's score if the branch's last word ends here, or None if that word is unknown."""
        *earlier, last = (word.lower() for word in branch.words)
        if self._model.words.row(last) is None:
            return None
        return branch.gain + self._model.gain((*self._draft.history(branch.first), *earlier)[-2:], last)

    def _draft_score(self, first: int, letters: int) -> float:
        """Return the draft's fused score for the units that start at `first` and have at least `letters` letters.

        Those units cover about the same speech as a branch with that many letters, so the scores can be compared.
        """
        end = first + 1
        while (
            end < len(self._draft.units) and self._cumulative_letters[end] - self._cumulative_letters[first] < letters
        ):
            end += 1
        return self._rescorer.log_prob(first, end) + self._cumulative_gains[end] - self._cumulative_gains[first]

    def _continuations(self, branch: _Branch) -> Iterator[tuple[float, _Branch]]:
        """Yield each one-token extension of a branch that survives pruning, with its score relative to the draft."""
        units = self._draft.units
        # A branch that writes one of these words has rejoined the draft, and need go no further.
        nearby = [unit.core.lower() for unit in units[branch.first : branch.first + _MAX_REPLACED_UNITS + 1]]
        may_add_word = 0 < len(branch.words) < _MAX_NEW_WORDS and branch.words[-1].lower() not in nearby
        finished_gain = self._finished_gain(branch) if may_add_word else None
        words: tuple[str, ...]
        for token, log_prob in self._tree.likeliest(branch.node):
            piece = self._tokens.word_piece(token)
            letters, starts_word = piece.lstrip(), piece.startswith(" ")
            if not branch.words and letters and starts_word == bool(units[branch.first].opening):
                words, gain = (letters,), 0.0
            elif branch.words and letters and not starts_word:
                words, gain = (*branch.words[:-1], branch.words[-1] + letters), branch.gain
            elif starts_word and finished_gain is not None and letters.lower() not in nearby:
                words, gain = (*branch.words, letters), finished_gain
            else:
                continue
            look_ahead = self._model.look_ahead(words[-1].lower())
            if look_ahead is not None:
                whisper_log_prob = branch.whisper_log_prob + log_prob
                score = whisper_log_prob + gain + look_ahead - self._draft_score(branch.first, len("".join(words)))
                if score > -_PRUNING_MARGIN:
                    yield score, _Branch(branch.first, branch.node, words, whisper_log_prob, gain, token)

    def _rejoinings(self, branch: _Branch) -> Iterator[tuple[float, Rewording]]:
        """Yield a scored rewording for each span of the draft that the branch could replace.

        The branch and the span are both scored up to and including the first token after the span.
        """
        first, units, rescorer = branch.first, self._draft.units, self._rescorer
        gain = self._finished_gain(branch)
        if gain is None or branch.words[0].lower() == units[first].core.lower():
            return
        for end in self._draft.spans(first, _MAX_REPLACED_UNITS):
            old_letters = self._cumulative_letters[end] - self._cumulative_letters[first]
            has_similar_length = (
                abs(len("".join(branch.words)) - old_letters) <= _SPARE_LETTERS + _SPARE_SHARE * old_letters
            )
            if not has_similar_length or branch.words[-1].lower() == units[end - 1].core.lower():
                continue
            closing = rescorer.tokens.encode(units[end - 1].closing)
            token = (closing or rescorer.encoded[end])[0]
            draft_log_prob = rescorer.log_prob(first, end) + (
                0 if closing else self._tree.log_prob(rescorer.nodes[end], token)
            )
            whisper_gain = branch.whisper_log_prob + self._tree.log_prob(branch.node, token) - draft_log_prob
            score = whisper_gain + gain - (self._cumulative_gains[end] - self._cumulative_gains[first])
            if score > -_PRUNING_MARGIN:
                yield score, Rewording(first, end, " ".join(branch.words))
