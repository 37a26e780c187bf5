"""Deciding each term once for a whole lecture, and then which places get it.

Terms are taken from the likeliest down. One that is accepted claims its group: the places that are probably mentions
of it, and every other place with a spelling that it replaced. No later term may have those.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from pipeline.language.current import as_spoken
from pipeline.recognition.mending import overruling
from pipeline.recognition.mending.classifiers import Models, estimate
from pipeline.recognition.mending.features import Features
from pipeline.recognition.mending.mentions import Mentions
from pipeline.recognition.mending.rewriting import Choice
from pipeline.recognition.mending.rules import LIKELY, WEAK_SCORES, veto_by_evidence

_IS_A_MENTION = 0.5  # The probability of a place, given that its term is right.
_ACCEPTED = 0.5  # The probability of its best change, from which a term takes its whole group.
_UNUSUAL = -math.log(5e-5)  # The rarity, in nats, from which a word with a capital may be a misheard name.
_MANY_SPELLINGS = 3  # A term that was written in so many ways is one that the recogniser cannot spell.
_ROUGHLY_ALIKE = 0.4  # The distance in sound up to which a doubtful name is taken for such a term.
_SAME_WORD = 0.2  # The distance in sound up to which two spellings are taken for one word.
# A rare word of the title that the text lacks has its odds raised so much. Too few recordings have one to fit this.
_MISSING_TITLE_ODDS = 6


class Ground(StrEnum):
    """The rules by which a change is made. Those by which one is refused are in `rules`."""

    LIKELY = "likely"
    MISSING_TITLE_TERM = "missing-title-term"
    MISSING_LISTED_TERM = "missing-listed-term"
    WRITTEN_WHEN_TOLD = "written-when-told"
    SAME_GROUP = "same-group"
    REAL_WORD = "real-word"
    ONE_SPELLING = "one-spelling"


# For each ground that overrules the recogniser: what finds its places, and the least probability that they get.
_OVERRULINGS = {
    Ground.MISSING_TITLE_TERM: (overruling.mishearings_of_title, 0.9),
    Ground.WRITTEN_WHEN_TOLD: (overruling.written_when_told, 0.88),
    Ground.MISSING_LISTED_TERM: (overruling.misspellings_of_listed_terms, 0.85),
    Ground.REAL_WORD: (overruling.invented_spellings, 0.85),
}


@dataclass(frozen=True)
class Ruling:
    choice: Choice
    term: str  # As in `Features.terms`.
    term_probability: float
    rule: str  # A `Ground`, or the name of the rule that forbids it.

    @property
    def is_made(self) -> bool:
        return isinstance(self.rule, Ground)


@dataclass(frozen=True)
class Decided:
    rulings: list[Ruling]  # One for each place of each term, with its best form there, and one for each other change.
    suggestions: list[Choice]  # Terms that are likely, but not sure enough.
    weighed: list[Choice]  # Every alternative.

    @property
    def changes(self) -> list[Choice]:
        return [ruling.choice for ruling in self.rulings if ruling.is_made]


def decide(features: Features, models: Models) -> Decided:
    if not features.alternatives:
        return Decided([], [], [])
    decider = _Decider(features, models)
    decider.decide_known_terms()
    decider.unify_unknown_names()
    return decider.result()


class _Decider:
    def __init__(self, features: Features, models: Models) -> None:
        self._features, self._mentions = features, Mentions(features)
        estimates, table = estimate(self._mentions, models), features.table
        is_missing = (table["is_title_term"] > 0) & (table["new_uses"] == 0)
        raised = estimates.term * np.where(is_missing, _MISSING_TITLE_ODDS, 1)
        self._estimates = replace(estimates, term=raised / (raised + 1 - estimates.term))
        marked = [find(self._mentions) for find, _ in _OVERRULINGS.values()]
        self._grounds = np.select(marked, list(_OVERRULINGS), Ground.LIKELY)
        # Above an overruling's least probability, the fitted one still chooses among forms and rivals.
        least = np.select(marked, [probability for _, probability in _OVERRULINGS.values()], 0)
        self._mends = least + (1 - least) * self._estimates.term * self._estimates.place
        self._rules: dict[int, str] = {}  # By row.
        self._made: set[int] = set()
        self._accepted_terms: set[str] = set()
        self._claimed_places: dict[int, str] = {}  # The term that each row's place belongs to.
        self._claimed_spellings: dict[tuple[str, ...], str] = {}

    def decide_known_terms(self) -> None:
        """Rule on every term, and on every everyday change, by the fitted probabilities."""
        groups = [self._mentions.places(term, self._mends) for term in self._mentions.rows_by_term]
        groups += [[row] for row, term in enumerate(self._features.terms) if not term]
        for places in sorted(groups, key=lambda places: -self._mends[places[0]]):
            for row in places:
                self._rules[row] = self._veto(row) or Ground(self._grounds[row])
            made = [row for row in places if isinstance(self._rules[row], Ground)]
            joining = self._rest_of_group(made, places)
            self._rules |= dict.fromkeys(joining, Ground.SAME_GROUP)
            self._accept([*made, *joining], places)

    def _rest_of_group(self, made: Sequence[int], places: Sequence[int]) -> list[int]:
        """Return the places that follow an accepted term, though their own scores are too weak.

        They have a rare spelling that the term has replaced elsewhere, or a word of its sound that no source has.
        If it is the user's term and was written in many ways, a doubtful name of roughly its sound is one more.
        """
        table, replaced = self._features.table, {self._old_without_possessive(row) for row in made}
        if not made or self._mends[made[0]] < _ACCEPTED or table["new_is_unknown"][made[0]]:
            return []

        def belongs(row: int) -> bool:
            is_same_error = self._old_without_possessive(row) in replaced and table["old_rarity"][row] > overruling.RARE
            is_variant = table["old_has_no_source"][row] and table["distance"][row] <= _SAME_WORD
            return is_same_error or bool((is_variant or is_one_more_attempt(row)) and not table["is_delicate"][row])

        def is_one_more_attempt(row: int) -> bool:
            is_unspellable = table["is_listed"][row] and len(replaced) >= _MANY_SPELLINGS
            is_name = self._features.alternatives[row].old.istitle() and table["old_rarity"][row] > _UNUSUAL
            is_doubtful = table["confidence"][row] < overruling.UNSURE or self._old_without_possessive(row) in replaced
            return bool(is_unspellable and is_name and is_doubtful and table["distance"][row] <= _ROUGHLY_ALIKE)

        return [row for row in places if self._rules[row] in WEAK_SCORES and belongs(row)]

    def unify_unknown_names(self) -> None:
        """Give one spelling to the variants of a name that no source knows: the one that was written most often.

        It may well be wrong. Its low probability becomes the word's confidence, so that a person is asked about it.
        """
        table, terms = self._features.table, self._features.terms
        is_variant = (table["new_is_unknown"] > 0) & (table["old_has_no_source"] > 0) & (table["old_words"] == 1)
        is_variant &= (table["is_written_elsewhere"] > 0) & (table["distance"] <= _SAME_WORD)
        variants: dict[str, list[int]] = {}
        for row in sorted(self._rules, key=lambda row: (-table["new_uses"][row], -self._mends[row])):
            if is_variant[row] and terms[row] and row not in self._made:
                variants.setdefault(terms[row], []).append(row)
        for term, rows in variants.items():
            if term not in {self._features.old_terms[row] for row in self._made}:
                free = [row for row in rows if not self._has_other_spelling(row) and not table["is_delicate"][row]]
                self._rules |= dict.fromkeys(free, Ground.ONE_SPELLING)
                self._accept(free, free)

    def _veto(self, row: int) -> str:
        mends, term = float(self._mends[row]), self._features.terms[row]
        return veto_by_evidence(
            self._features.evidence(row)
            | {
                "term": float(self._estimates.term[row]),
                "best_prompted": self._features.table["prompted"][self._mentions.rows_by_term.get(term, [row])].max(),
                "mends": mends,
                "breaks": (1 - mends) * float(self._estimates.breakage[row]),
                "has_other_spelling": self._has_other_spelling(row),
            }
        )

    def _has_other_spelling(self, row: int) -> bool:
        term, rivals = self._features.terms[row], self._mentions.rivals[row]
        owners = [self._claimed_places.get(rival) for rival in rivals] + [self._claimed_spellings.get(self._old(row))]
        return (
            not self._made.isdisjoint(rivals)
            or any(owner not in (None, term) for owner in owners)
            or self._features.old_terms[row] in self._accepted_terms
        )

    def _accept(self, made: list[int], places: Iterable[int]) -> None:
        """Make a term's changes, and claim its group."""
        self._made.update(made)
        if made and (term := self._features.terms[made[0]]):
            self._accepted_terms.add(term)
            self._claimed_places |= {row: term for row in places if self._estimates.place[row] >= _IS_A_MENTION}
            self._claimed_spellings |= {self._old(row): term for row in made}

    def _old(self, row: int) -> tuple[str, ...]:
        return as_spoken(self._features.alternatives[row].old)

    def _old_without_possessive(self, row: int) -> tuple[str, ...]:
        return tuple(word.removesuffix("'s") for word in self._old(row))

    def result(self) -> Decided:
        terms, mends = self._features.terms, self._mends.tolist()
        choices = list(map(Choice, self._features.alternatives, mends))
        best_first = sorted(self._rules, key=lambda row: -mends[row])
        likely = [row for row in best_first if terms[row] and row not in self._made and mends[row] >= LIKELY]
        suggested = self._mentions.apart([*self._made, *likely])[len(self._made) :]
        rulings = [
            Ruling(choices[row], terms[row], max(float(self._estimates.term[row]), mends[row]), self._rules[row])
            for row in best_first
        ]
        return Decided(rulings, [choices[row] for row in suggested], choices)
