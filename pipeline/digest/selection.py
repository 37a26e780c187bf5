"""Choosing sentences for a summary within a budget of words, greedily or by an integer linear program (ILP).

Each public function returns the indices of the chosen sentences, in ascending order. `lengths` has each sentence's word
count, and `relevance` has each sentence's value when taken alone. `redundancy` is a square matrix of how much any two
sentences repeat each other.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from pipeline.search.arrays import BoolArray, FloatArray, IntArray

_RELEVANCE_WEIGHT = 0.9  # The lambda of maximal marginal relevance (MMR). Redundancy has the rest of the weight.
_MAX_UNUSED_WORDS = 50  # A global MMR summary must come this close to its budget, if any choice does.
_SOLVER_SECONDS = 60


def _solve(
    gains: FloatArray, sentence_count: int, constraints: sparse.spmatrix, lower: object, upper: object
) -> list[int] | None:
    """Maximise `gains @ x` for x in [0, 1], subject to `lower <= constraints @ x <= upper`.

    The first `sentence_count` variables are binary, and say whether each sentence is chosen. Return the indices of the
    chosen sentences, or None if the solver finds no solution.
    """
    result = milp(
        -gains,
        integrality=np.arange(len(gains)) < sentence_count,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(constraints, lower, upper),
        options={"time_limit": _SOLVER_SECONDS, "mip_rel_gap": 1e-9},
    )
    return None if result.x is None else np.flatnonzero(result.x[:sentence_count] > 0.5).tolist()


def concept_ilp(has_concept: BoolArray, weights: FloatArray, lengths: IntArray, budget: int) -> list[int]:
    """Choose the sentences that cover the greatest weight of concepts. A concept counts once, however often it occurs.

    `has_concept` has a row for each concept and a column for each sentence. The weights must be positive.
    """
    concept_count, sentence_count = has_concept.shape
    if not has_concept.any():
        return []
    constraints = sparse.bmat(
        [[-sparse.csr_matrix(has_concept, dtype=float), sparse.eye(concept_count)], [lengths[None], None]]
    )
    gains = np.concatenate([np.zeros(sentence_count), weights])
    chosen = _solve(gains, sentence_count, constraints, -np.inf, [*np.zeros(concept_count), budget]) or []
    # The objective has no penalty for length, so the solver may fill the budget with sentences that add no concept.
    # This loop drops such sentences, starting with the longest.
    for number in sorted(chosen, key=lambda number: -lengths[number]):
        if (has_concept[:, chosen].sum(axis=1)[has_concept[:, number]] > 1).all():
            chosen.remove(number)
    return chosen


def greedy_mmr(relevance: FloatArray, redundancy: FloatArray, lengths: IntArray, budget: int) -> list[int]:
    """Choose sentences one at a time by maximal marginal relevance, until no more fit in the budget.

    A sentence's score is its relevance minus a penalty for its greatest redundancy with any sentence already chosen.
    """
    chosen: list[int] = []
    while (is_available := (lengths <= budget) & ~np.isin(np.arange(len(lengths)), chosen)).any():
        penalty = redundancy[:, chosen].max(axis=1, initial=0)
        scores = _RELEVANCE_WEIGHT * relevance - (1 - _RELEVANCE_WEIGHT) * penalty
        chosen.append(int(np.where(is_available, scores, -np.inf).argmax()))
        budget -= lengths[chosen[-1]]
    return sorted(chosen)


def _incidence(columns: Sequence[IntArray], values: FloatArray, width: int) -> sparse.csr_matrix:
    """Return a sparse matrix whose row i has `values[i]` at the columns `columns[0][i]`, `columns[1][i]`, and so on."""
    rows = np.tile(np.arange(len(values)), len(columns))
    return sparse.csr_matrix((np.tile(values, len(columns)), (rows, np.concatenate(columns))), (len(values), width))


def mcdonald_ilp(relevance: FloatArray, redundancy: FloatArray, lengths: IntArray, budget: int) -> list[int]:
    """Choose sentences by the ILP of McDonald (2007), which penalises the redundancy of every chosen pair.

    It maximises the total relevance minus that penalty. Each pair counts twice, once for each of its sentences.
    """
    first, second = np.nonzero(np.triu(redundancy, 1))
    pair_members = _incidence([first, second], np.ones(len(first)), len(lengths))
    constraints = sparse.bmat([[pair_members, -sparse.eye(len(first))], [lengths[None], None]])
    gains = np.concatenate([_RELEVANCE_WEIGHT * relevance, -2 * (1 - _RELEVANCE_WEIGHT) * redundancy[first, second]])
    return _solve(gains, len(lengths), constraints, -np.inf, [*np.ones(len(first)), budget]) or []


def global_mmr_ilp(relevance: FloatArray, redundancy: FloatArray, lengths: IntArray, budget: int) -> list[int]:
    """Choose sentences by an ILP that maximises the MMR score of the whole summary at once.

    Each chosen sentence adds its relevance, and is penalised for its greatest redundancy with any other chosen
    sentence. If s_i is 1 when sentence i is chosen, the penalty r_i obeys r_i ≥ redundancy_ij (s_i + s_j - 1).
    """
    sentence_count = len(lengths)
    first, second = np.nonzero(redundancy * ~np.eye(sentence_count, dtype=bool))
    pair_redundancy = redundancy[first, second]
    penalties = _incidence([first], -np.ones(len(first)), sentence_count)
    constraints = sparse.bmat(
        [[_incidence([first, second], pair_redundancy, sentence_count), penalties], [lengths[None], None]]
    )
    gains = np.concatenate([_RELEVANCE_WEIGHT * relevance, np.full(sentence_count, _RELEVANCE_WEIGHT - 1)])
    for min_words in (budget - _MAX_UNUSED_WORDS, 0):
        if chosen := _solve(
            gains, sentence_count, constraints, [*np.full(len(first), -np.inf), min_words], [*pair_redundancy, budget]
        ):
            return chosen
    return []


def longest_first(lengths: IntArray, budget: int) -> list[int]:
    """Repeatedly choose the longest sentence that fits. This is a baseline."""
    return greedy_mmr(lengths.astype(float), np.zeros((len(lengths), len(lengths))), lengths, budget)
