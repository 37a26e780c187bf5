"""Grouping a lecture's alternatives by the term that they bring, and pooling the evidence of a term's places."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import scipy

from pipeline.recognition.mending.features import Features, Table

_LEAST_SUPPORT = 0.02  # Added before a logarithm, so that two hopeless terms count as equal.


class Mentions:
    """Which rows of `Features` bring the same term, and which compete for the same place."""

    def __init__(self, features: Features) -> None:
        self.features = features
        self.rows_by_term: dict[str, list[int]] = {}
        rows_by_window = defaultdict(list)
        for row, (found, term) in enumerate(zip(features.alternatives, features.terms, strict=True)):
            rows_by_window[found.window].append(row)
            if term:
                self.rows_by_term.setdefault(term, []).append(row)
        alternatives = features.alternatives
        self.rivals = [
            [other for other in rows_by_window[found.window] if other != row and found.overlaps(alternatives[other])]
            for row, found in enumerate(alternatives)
        ]

    def apart(self, rows: Iterable[int]) -> list[int]:
        """Keep the first of the rows that compete for each place."""
        kept: dict[int, None] = {}
        for row in rows:
            if not any(rival in kept for rival in self.rivals[row]):
                kept[row] = None
        return list(kept)

    def places(self, term: str, scores: np.ndarray) -> list[int]:
        """Return the term's best row at each of its places, the best place first."""
        return self.apart(sorted(self.rows_by_term[term], key=lambda row: -scores[row]))

    def pooled(self, log_odds: np.ndarray) -> Table:
        """Return columns that tell each row about its term's other places and its rivals.

        `log_odds` says how likely each row is to be right, by the evidence of its own place alone.
        """
        terms, probabilities = self.features.terms, scipy.special.expit(log_odds)
        places = {term: self.places(term, log_odds) for term in self.rows_by_term}
        support = {term: np.log(probabilities[rows].sum() + _LEAST_SUPPORT) for term, rows in places.items()}
        best, lead, form_lead, any_change = np.zeros((4, len(terms)))
        for term, rows in places.items():
            rival_terms = {terms[rival] for rival in self.rivals[rows[0]]} - {term, ""}
            strongest_rival = max((support[rival] for rival in rival_terms), default=np.log(_LEAST_SUPPORT))
            best[self.rows_by_term[term]] = log_odds[rows[0]]
            lead[self.rows_by_term[term]] = support[term] - strongest_rival
        for row, rivals in enumerate(self.rivals):
            same_term = [rival for rival in rivals if terms[rival] == terms[row]]
            form_lead[row] = log_odds[row] - log_odds[[row, *same_term]].max()
            any_change[row] = np.log(probabilities[[row, *rivals]].sum() + 0.1)
        changes = [(found.old.lower(), found.rewording.text.lower()) for found in self.features.alternatives]
        best_of_change = dict(sorted(zip(changes, log_odds.tolist(), strict=True), key=lambda pair: pair[1]))
        likely_errors = probabilities[probabilities > 0.1].sum() + 0.5
        return {
            "alone": log_odds,
            "best_place": best,
            "lead": lead,  # Of the term's support, over that of the strongest other spelling for its best place.
            "form_lead": form_lead,  # Zero for the term's best form and extent at this place, else negative.
            "best_same_change": np.array([best_of_change[change] for change in changes]),  # Same old and new words.
            "any_change": any_change,
            # Captions come with no confidence. How much else seems wrong in them tells how good they are.
            "error_rate": np.log(likely_errors / self.features.table["lecture_words"]),
        }
