"""Deciding each term once for a whole lecture, and then which places get it.

Terms are decided in order, the likeliest first. An accepted term claims its group: the places that are probably
mentions of it, and every other place with a spelling that it replaced. No later term may have those places.

A "place" is a span of the text to be mended, and a "row" is an alternative's index in the feature table. A "listed"
term is one that the user gave for this lecture, or that is on the current slide (the feature `is_listed`).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from pipeline.language.current import as_spoken
from pipeline.recognition.mending import overruling
from pipeline.recognition.mending.classifiers import Classifiers, Estimates, estimate
from pipeline.recognition.mending.features import Features, Table
from pipeline.recognition.mending.mentions import Mentions
from pipeline.recognition.mending.rewriting import Choice
from pipeline.recognition.mending.rules import MIN_CHANGE_PROBABILITY, WEAK_SCORE_RULES, veto_by_evidence

# An accepted term claims each place that has at least this probability, given that the term is right somewhere.
_MIN_MENTION_PROBABILITY = 0.5
# If a term's best change has at least this probability, the term may also be written at places with weak scores.
_MIN_PROBABILITY_TO_TAKE_GROUP = 0.5
_MIN_NAME_RARITY = -math.log(5e-5)  # A capitalised word that is rarer than this may be a misheard name.
_MANY_SPELLINGS = 3  # A term that was written in this many ways is one that the recogniser cannot spell.
_ROUGHLY_ALIKE_DISTANCE = 0.4  # Up to this phonetic distance, a doubtful name counts as such an unspellable term.
_SAME_WORD_DISTANCE = 0.2  # Up to this phonetic distance, two spellings count as the same word.
# This multiplies the odds of a rare title word that the first text lacks. The factor is not fitted, because too few
# recordings have such a word.
_MISSING_TITLE_ODDS_FACTOR = 6


class Ground(StrEnum):
    """The reasons for which a change is made. The reasons for refusing one are in `rules`."""

    LIKELY = "likely"
    MISSING_TITLE_TERM = "missing-title-term"
    MISSING_LISTED_TERM = "missing-listed-term"
    WRITTEN_WHEN_TOLD = "written-when-told"
    SAME_GROUP = "same-group"
    REAL_WORD = "real-word"
    ONE_SPELLING = "one-spelling"


class _Overruling(NamedTuple):
    """A ground on which the recogniser's scores are overruled."""

    ground: Ground
    mark_rows: Callable[[Mentions], overruling.Mask]
    min_probability: float  # A marked row's probability is raised to at least this.


# If several of these mark the same row, the first one applies.
_OVERRULINGS = (
    _Overruling(Ground.MISSING_TITLE_TERM, overruling.mishearings_of_title, 0.9),
    _Overruling(Ground.WRITTEN_WHEN_TOLD, overruling.written_when_prompted, 0.88),
    _Overruling(Ground.MISSING_LISTED_TERM, overruling.misspellings_of_listed_terms, 0.85),
    _Overruling(Ground.REAL_WORD, overruling.invented_spellings, 0.85),
)


@dataclass(frozen=True)
class Ruling:
    """The decision on one alternative, with its reason."""

    choice: Choice
    term: str  # The term's name, as in `Features.terms`, or "" for an everyday change.
    term_probability: float  # The probability that the term is right at one or more of its places.
    rule: str  # The `Ground` on which the change is made, or else the name of the rule that forbids it.

    @property
    def is_made(self) -> bool:
        return isinstance(self.rule, Ground)


@dataclass(frozen=True)
class Decisions:
    """The decisions for a whole lecture."""

    rulings: list[Ruling]  # One for each term's best alternative at each place, and one for each everyday change.
    suggestions: list[Choice]  # The changes to a term that were refused, but are likely enough to suggest.
    weighed: list[Choice]  # Every alternative, with its probability.

    @property
    def changes(self) -> list[Choice]:
        return [ruling.choice for ruling in self.rulings if ruling.is_made]


def decide(features: Features, models: Classifiers) -> Decisions:
    """Choose which of a lecture's alternatives to make, and which to suggest."""
    if not features.alternatives:
        return Decisions([], [], [])
    decider = _Decider(features, models)
    decider.decide_by_probability()
    decider.unify_unknown_names()
    return decider.result()


def _favouring_missing_title_terms(estimates: Estimates, table: Table) -> Estimates:
    """Return the estimates with higher odds for each rare title term that the first text lacks."""
    is_missing = (table["is_title_term"] > 0) & (table["new_uses"] == 0)
    scaled = estimates.term * np.where(is_missing, _MISSING_TITLE_ODDS_FACTOR, 1)
    return replace(estimates, term=scaled / (scaled + 1 - estimates.term))


class _Decider:
    """Holds the decisions made so far, since each one restricts those that follow."""

    def __init__(self, features: Features, models: Classifiers) -> None:
        self._features = features
        self._mentions = Mentions(features)
        self._estimates = _favouring_missing_title_terms(estimate(self._mentions, models), features.table)
        masks = [case.mark_rows(self._mentions) for case in _OVERRULINGS]
        self._grounds = np.select(masks, [case.ground for case in _OVERRULINGS], Ground.LIKELY)
        # The fitted probability is scaled into the range above the floor, so it still ranks inflections and rivals.
        floors = np.select(masks, [case.min_probability for case in _OVERRULINGS], 0)
        self._probabilities = floors + (1 - floors) * self._estimates.term * self._estimates.place
        self._rule_by_row: dict[int, str] = {}  # Each value is as in `Ruling.rule`.
        self._accepted_rows: set[int] = set()
        self._accepted_terms: set[str] = set()
        self._term_claiming_row: dict[int, str] = {}
        self._term_claiming_old_words: dict[tuple[str, ...], str] = {}

    def decide_by_probability(self) -> None:
        """Rule on every term and every everyday change, from the likeliest down."""
        groups = [self._mentions.places(term, self._probabilities) for term in self._mentions.rows_by_term]
        groups += [[row] for row, term in enumerate(self._features.terms) if not term]
        for places in sorted(groups, key=lambda places: -self._probabilities[places[0]]):
            for row in places:
                self._rule_by_row[row] = self._veto(row) or Ground(self._grounds[row])
            accepted = [row for row in places if isinstance(self._rule_by_row[row], Ground)]
            followers = self._rest_of_group(accepted, places)
            self._rule_by_row |= dict.fromkeys(followers, Ground.SAME_GROUP)
            self._accept([*accepted, *followers], places)

    def _rest_of_group(self, accepted: Sequence[int], places: Sequence[int]) -> list[int]:
        """Return the places to change along with a term's accepted places, although their own scores are too weak.

        Such a place has a rare spelling that the term replaced elsewhere, or an unknown word that sounds like the term.
        If a listed term was written in many ways, a doubtful name that sounds roughly like it also qualifies.
        """
        table = self._features.table
        if not accepted:
            return []
        best_row = accepted[0]
        if self._probabilities[best_row] < _MIN_PROBABILITY_TO_TAKE_GROUP or table["new_is_unknown"][best_row]:
            return []
        replaced_spellings = {self._old_without_possessive(row) for row in accepted}

        def has_replaced_spelling(row: int) -> bool:
            return self._old_without_possessive(row) in replaced_spellings

        def is_another_attempt_at_name(row: int) -> bool:
            is_unspellable = table["is_listed"][row] and len(replaced_spellings) >= _MANY_SPELLINGS
            is_name = self._features.alternatives[row].old.istitle() and table["old_rarity"][row] > _MIN_NAME_RARITY
            is_doubtful = table["confidence"][row] < overruling.DOUBTFUL_CONFIDENCE or has_replaced_spelling(row)
            is_alike = table["distance"][row] <= _ROUGHLY_ALIKE_DISTANCE
            return bool(is_unspellable and is_name and is_doubtful and is_alike)

        def follows(row: int) -> bool:
            if has_replaced_spelling(row) and table["old_rarity"][row] > overruling.RARE_WORD_RARITY:
                return True
            is_unknown_variant = table["old_has_no_source"][row] and table["distance"][row] <= _SAME_WORD_DISTANCE
            return bool((is_unknown_variant or is_another_attempt_at_name(row)) and not table["is_delicate"][row])

        return [row for row in places if self._rule_by_row[row] in WEAK_SCORE_RULES and follows(row)]

    def unify_unknown_names(self) -> None:
        """Unify the spellings of each name that no source knows, using the one that the recogniser wrote most often.

        That spelling may be wrong. Its low probability becomes the word's confidence, which flags the word for review.
        """
        table, terms = self._features.table, self._features.terms
        is_variant = (table["new_is_unknown"] > 0) & (table["old_has_no_source"] > 0) & (table["old_words"] == 1)
        is_variant &= (table["is_written_elsewhere"] > 0) & (table["distance"] <= _SAME_WORD_DISTANCE)
        commonest_first = sorted(
            self._rule_by_row, key=lambda row: (-table["new_uses"][row], -self._probabilities[row])
        )
        variant_rows: dict[str, list[int]] = {}
        for row in commonest_first:
            if is_variant[row] and terms[row] and row not in self._accepted_rows:
                variant_rows.setdefault(terms[row], []).append(row)
        for term, rows in variant_rows.items():
            was_itself_replaced = any(self._features.old_terms[row] == term for row in self._accepted_rows)
            if not was_itself_replaced:
                free_rows = [row for row in rows if not self._is_taken(row) and not table["is_delicate"][row]]
                self._rule_by_row |= dict.fromkeys(free_rows, Ground.ONE_SPELLING)
                self._accept(free_rows, free_rows)

    def _veto(self, row: int) -> str:
        """Return the name of the first evidence rule that forbids a row, or "". `EvidenceRule` explains its inputs."""
        probability = float(self._probabilities[row])
        rows_of_term = self._mentions.rows_by_term.get(self._features.terms[row], [row])
        estimates = {
            "term_probability": float(self._estimates.term[row]),
            "mend_probability": probability,
            "break_probability": (1 - probability) * float(self._estimates.breakage[row]),
            "best_prompted": self._features.table["prompted"][rows_of_term].max(),
            "is_taken": self._is_taken(row),
        }
        return veto_by_evidence(self._features.evidence(row) | estimates)

    def _is_taken(self, row: int) -> bool:
        """Tell whether an earlier decision has settled a row's place.

        It has if an overlapping change was accepted, if another term has claimed the place or its old words, or if the
        old words are themselves an accepted term.
        """
        term, rivals = self._features.terms[row], self._mentions.rivals[row]
        claimants = [self._term_claiming_row.get(rival) for rival in rivals]
        claimants.append(self._term_claiming_old_words.get(self._old_words(row)))
        return (
            not self._accepted_rows.isdisjoint(rivals)
            or any(claimant not in (None, term) for claimant in claimants)
            or self._features.old_terms[row] in self._accepted_terms
        )

    def _accept(self, rows: list[int], places: Iterable[int]) -> None:
        """Accept some rows of one term. If there are any, the term claims its group among all its `places`."""
        self._accepted_rows.update(rows)
        if rows and (term := self._features.terms[rows[0]]):
            self._accepted_terms.add(term)
            mentions = (row for row in places if self._estimates.place[row] >= _MIN_MENTION_PROBABILITY)
            self._term_claiming_row |= dict.fromkeys(mentions, term)
            self._term_claiming_old_words |= dict.fromkeys(map(self._old_words, rows), term)

    def _old_words(self, row: int) -> tuple[str, ...]:
        return as_spoken(self._features.alternatives[row].old)

    def _old_without_possessive(self, row: int) -> tuple[str, ...]:
        return tuple(word.removesuffix("'s") for word in self._old_words(row))

    def result(self) -> Decisions:
        terms, probabilities, accepted = self._features.terms, self._probabilities.tolist(), self._accepted_rows
        choices = list(map(Choice, self._features.alternatives, probabilities))
        best_first = sorted(self._rule_by_row, key=lambda row: -probabilities[row])
        likely = [
            row
            for row in best_first
            if terms[row] and row not in accepted and probabilities[row] >= MIN_CHANGE_PROBABILITY
        ]
        # A suggestion may overlap neither an accepted change nor a likelier suggestion.
        suggested = self._mentions.without_overlaps([*accepted, *likely])[len(accepted) :]
        rulings = [
            Ruling(
                choice=choices[row],
                term=terms[row],
                term_probability=max(float(self._estimates.term[row]), probabilities[row]),
                rule=self._rule_by_row[row],
            )
            for row in best_first
        ]
        return Decisions(rulings, [choices[row] for row in suggested], choices)
