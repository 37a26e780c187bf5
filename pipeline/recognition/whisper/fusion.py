"""Shallow fusion: Whisper's beam search with the lecture's model, from every word of a window's first text.

A branch leaves the first text at one word and must be back on it within a few. A search that is left
free skips hard stretches, since fewer words always score better. Where Whisper is sure, no branch
survives its first token, so the work goes where something could change. Scores are in nats.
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

BEAM = 5  # Branches from each word, and rewordings that are kept for it.
MARGIN = 6.0  # How far a branch may fall behind the first text.
_MOST_NEW_WORDS = 3
_MOST_OLD_UNITS = 4
_MOST_TOKENS = 7
_SPARE_LETTERS, _SPARE_SHARE = 4, 0.25  # By how much two spellings of the same sounds may differ in length.


@dataclass(frozen=True)
class _Branch:
    first: int  # The unit at which it leaves the first text.
    node: int
    words: tuple[str, ...] = ()  # As Whisper writes them. The last may be unfinished.
    audio: float = 0  # Whisper's own score.
    gain: float = 0  # The model's, for all words but the last.
    token: int = 0  # The last one.


def _best(scored: Iterable[tuple[float, Item]], identity: Callable[[Item], Hashable]) -> list[Item]:
    """Only the best of those that are the same, or differences of case would fill the beam."""
    best: dict[Hashable, Item] = {}
    for _, item in sorted(scored, key=lambda pair: -pair[0]):
        best.setdefault(identity(item), item)
    return list(best.values())[:BEAM]


class FusedSearch:
    """A `Proposer` for the one window that `rescorer` has listened to."""

    def __init__(self, rescorer: Rescorer, tokens: Tokens, model: FusionModel) -> None:
        self._rescorer, self._tokens, self._model = rescorer, tokens, model
        self._tree, self._draft = rescorer.tree, rescorer.draft
        units = self._draft.units
        gains = (model.gain_of(self._draft.history(n), unit.spoken) for n, unit in enumerate(units))
        self._gains = list(accumulate(gains, initial=0.0))
        self._letters = list(accumulate((len("".join(unit.spoken)) for unit in units), initial=0))

    def propose(self, draft: Draft) -> list[Rewording]:
        found: defaultdict[int, list[tuple[float, Rewording]]] = defaultdict(list)
        starts = (n for n, unit in enumerate(draft.units) if unit.opening in ("", " ") and unit.spoken)
        branches = [_Branch(first, self._rescorer.nodes[first]) for first in starts]
        for _ in range(_MOST_TOKENS):
            beams: defaultdict[int, list[tuple[float, _Branch]]] = defaultdict(list)
            for branch in branches:
                beams[branch.first] += self._continuations(branch)
            survivors = (b for beam in beams.values() for b in _best(beam, lambda b: " ".join(b.words).lower()))
            # All are added to the tree before any is asked about, so that they are read in one batch.
            branches = [replace(branch, node=self._tree.child(branch.node, branch.token)) for branch in survivors]
            for branch in branches:
                found[branch.first] += self._ways_back(branch)
        return [rewording for own in found.values() for rewording in _best(own, lambda r: (r.end, r.text.lower()))]

    def _finished_gain(self, branch: _Branch) -> float | None:
        """The model's score if the last word ends here, or None if it is no word."""
        *earlier, last = (word.lower() for word in branch.words)
        if self._model.words.row(last) is None:
            return None
        return branch.gain + self._model.gain((*self._draft.history(branch.first), *earlier)[-2:], last)

    def _first_text_score(self, first: int, letters: int) -> float:
        """Of as many units as hold that many letters, which is about the same stretch of speech."""
        end = first + 1
        while end < len(self._draft.units) and self._letters[end] - self._letters[first] < letters:
            end += 1
        return self._rescorer.log_prob(first, end) + self._gains[end] - self._gains[first]

    def _continuations(self, branch: _Branch) -> Iterator[tuple[float, _Branch]]:
        units = self._draft.units
        # A branch that writes one of these is back on the first text, and need go no further.
        nearby = [unit.core.lower() for unit in units[branch.first : branch.first + _MOST_OLD_UNITS + 1]]
        may_add_word = 0 < len(branch.words) < _MOST_NEW_WORDS and branch.words[-1].lower() not in nearby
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
            expected = self._model.look_ahead(words[-1].lower())
            if expected is not None:
                audio = branch.audio + log_prob
                score = audio + gain + expected - self._first_text_score(branch.first, len("".join(words)))
                if score > -MARGIN:
                    yield score, _Branch(branch.first, branch.node, words, audio, gain, token)

    def _ways_back(self, branch: _Branch) -> Iterator[tuple[float, Rewording]]:
        """Each stretch of the first text that the branch could replace, judged by one token of what follows."""
        first, units, rescorer = branch.first, self._draft.units, self._rescorer
        gain = self._finished_gain(branch)
        if gain is None or branch.words[0].lower() == units[first].core.lower():
            return
        for end in self._draft.spans(first, _MOST_OLD_UNITS):
            old_letters = self._letters[end] - self._letters[first]
            is_as_long = abs(len("".join(branch.words)) - old_letters) <= _SPARE_LETTERS + _SPARE_SHARE * old_letters
            if not is_as_long or branch.words[-1].lower() == units[end - 1].core.lower():
                continue
            closing = rescorer.tokens.encode(units[end - 1].closing)
            token = (closing or rescorer.encoded[end])[0]
            old = rescorer.log_prob(first, end) + (0 if closing else self._tree.log_prob(rescorer.nodes[end], token))
            audio = branch.audio + self._tree.log_prob(branch.node, token) - old
            score = audio + gain - (self._gains[end] - self._gains[first])
            if score > -MARGIN:
                yield score, Rewording(first, end, " ".join(branch.words))
