"""Grouping a lecture's alternatives by the term that they introduce, and pooling the evidence of a term's places.

A place is a span of the text to be mended. A row is an alternative's index in the feature table.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import scipy

from pipeline.recognition.mending.features import Column, Features, Table

# Each floor is added to a sum of probabilities before its logarithm is taken, so that all tiny sums count as equal.
_SUPPORT_FLOOR = 0.02
_ANY_CHANGE_FLOOR = 0.1
_ERROR_COUNT_FLOOR = 0.5
_MIN_ERROR_PROBABILITY = 0.1  # A less probable alternative is left out of the estimate of the number of errors.


class Mentions:
    """An index of the rows of `Features`: which rows bring the same term, and which compete for the same place."""

    def __init__(self, features: Features) -> None:
        self.features = features
        self.rows_by_term: dict[str, list[int]] = {}
        alternatives = features.alternatives
        rows_by_window = defaultdict(list)
        for row, (alternative, term) in enumerate(zip(alternatives, features.terms, strict=True)):
            rows_by_window[alternative.window].append(row)
            if term:
                self.rows_by_term.setdefault(term, []).append(row)
        # A row's rivals are the other rows whose spans overlap its span.
        self.rivals: list[list[int]] = []
        for row, alternative in enumerate(alternatives):
            in_window = rows_by_window[alternative.window]
            self.rivals.append(
                [other for other in in_window if other != row and alternative.overlaps(alternatives[other])]
            )

    def without_overlaps(self, rows: Iterable[int]) -> list[int]:
        """Return the rows in their order, leaving out each that overlaps an earlier one that was kept."""
        kept_rows: dict[int, None] = {}  # The dictionary serves as an ordered set.
        for row in rows:
            if not any(rival in kept_rows for rival in self.rivals[row]):
                kept_rows[row] = None
        return list(kept_rows)

    def places(self, term: str, scores: Column) -> list[int]:
        """Return a term's highest-scoring row at each of its places, the best place first."""
        return self.without_overlaps(sorted(self.rows_by_term[term], key=lambda row: -scores[row]))

    def pooled_features(self, local_logits: Column) -> Table:
        """Return the features that tell each row about its term's other places, and about its rivals.

        `local_logits` are the log odds that each row is right, judged by the evidence of its place alone.
        """
        terms = self.features.terms
        probabilities = scipy.special.expit(local_logits)
        places = {term: self.places(term, local_logits) for term in self.rows_by_term}
        # A term's support is the log of the expected number of places at which it is right.
        support = {term: np.log(probabilities[rows].sum() + _SUPPORT_FLOOR) for term, rows in places.items()}
        best_place, lead, form_lead, any_change = np.zeros((4, len(terms)))
        for term, rows in places.items():
            rival_terms = {terms[rival] for rival in self.rivals[rows[0]]} - {term, ""}
            rival_support = max((support[rival] for rival in rival_terms), default=np.log(_SUPPORT_FLOOR))
            best_place[self.rows_by_term[term]] = local_logits[rows[0]]
            lead[self.rows_by_term[term]] = support[term] - rival_support
        for row, rivals in enumerate(self.rivals):
            same_term = [rival for rival in rivals if terms[rival] == terms[row]]
            form_lead[row] = local_logits[row] - local_logits[[row, *same_term]].max()
            any_change[row] = np.log(probabilities[[row, *rivals]].sum() + _ANY_CHANGE_FLOOR)
        expected_errors = probabilities[probabilities > _MIN_ERROR_PROBABILITY].sum() + _ERROR_COUNT_FLOOR
        return {
            "local_logit": local_logits,
            "best_place": best_place,  # The local logit of the term's best place.
            "lead": lead,  # The term's support, less that of the strongest rival term at its best place.
            "form_lead": form_lead,  # Zero for the term's best inflection and span at this place, else negative.
            "best_same_change": self._best_of_same_change(local_logits),
            "any_change": any_change,  # About the log probability that some change at this place is right.
            # Captions come with no confidences, so their quality is judged by how much of them seems wrong.
            "error_rate": np.log(expected_errors / self.features.table["lecture_words"]),
        }

    def _best_of_same_change(self, logits: Column) -> Column:
        """Return, for each row, the highest logit of any row with the same old and new words."""
        changes = [
            (alternative.old.lower(), alternative.rewording.text.lower()) for alternative in self.features.alternatives
        ]
        best: dict[tuple[str, str], float] = {}
        for change, logit in zip(changes, logits.tolist(), strict=True):
            best[change] = max(logit, best.get(change, logit))
        return np.array([best[change] for change in changes])
