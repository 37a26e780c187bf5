"""Choosing utterances within a budget of words. Each function returns their numbers, in order."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

RELEVANCE_SHARE = 0.9
_SHORTFALL = 50  # Words that a global MMR summary may leave unused.
_SOLVER_SECONDS = 60


def _solve(gains: np.ndarray, binary: int, rows: sparse.spmatrix, lowest: object, highest: object) -> list[int] | None:
    """Maximise over variables in [0, 1], of which the first `binary` choose utterances."""
    result = milp(
        -gains,
        integrality=np.arange(len(gains)) < binary,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(rows, lowest, highest),
        options={"time_limit": _SOLVER_SECONDS, "mip_rel_gap": 1e-9},
    )
    return None if result.x is None else np.flatnonzero(result.x[:binary] > 0.5).tolist()


def concept_ilp(holds: np.ndarray, weights: np.ndarray, lengths: np.ndarray, budget: int) -> list[int]:
    """`holds` is (concepts, utterances). A concept earns its positive weight once, if any chosen one has it."""
    concepts, utterances = holds.shape
    if not holds.any():
        return []
    rows = sparse.bmat([[-sparse.csr_matrix(holds, dtype=float), sparse.eye(concepts)], [lengths[None], None]])
    gains = np.concatenate([np.zeros(utterances), weights])
    chosen = _solve(gains, utterances, rows, -np.inf, [*np.zeros(concepts), budget]) or []
    for number in sorted(chosen, key=lambda n: -lengths[n]):  # Spare room is free, so the solver may waste it.
        if (holds[:, chosen].sum(axis=1)[holds[:, number]] > 1).all():
            chosen.remove(number)
    return chosen


def greedy_mmr(relevance: np.ndarray, redundancy: np.ndarray, lengths: np.ndarray, budget: int) -> list[int]:
    chosen: list[int] = []
    while (open_to := (lengths <= budget) & ~np.isin(np.arange(len(lengths)), chosen)).any():
        penalty = redundancy[:, chosen].max(axis=1, initial=0)
        scores = RELEVANCE_SHARE * relevance - (1 - RELEVANCE_SHARE) * penalty
        chosen.append(int(np.where(open_to, scores, -np.inf).argmax()))
        budget -= lengths[chosen[-1]]
    return sorted(chosen)


def _incidence(columns: Sequence[np.ndarray], values: np.ndarray, width: int) -> sparse.csr_matrix:
    rows = np.tile(np.arange(len(values)), len(columns))
    return sparse.csr_matrix((np.tile(values, len(columns)), (rows, np.concatenate(columns))), (len(values), width))


def mcdonald_ilp(relevance: np.ndarray, redundancy: np.ndarray, lengths: np.ndarray, budget: int) -> list[int]:
    """Every chosen pair pays for its redundancy, once from each side."""
    first, second = np.nonzero(np.triu(redundancy, 1))
    both = _incidence([first, second], np.ones(len(first)), len(lengths))
    rows = sparse.bmat([[both, -sparse.eye(len(first))], [lengths[None], None]])
    gains = np.concatenate([RELEVANCE_SHARE * relevance, -2 * (1 - RELEVANCE_SHARE) * redundancy[first, second]])
    return _solve(gains, len(lengths), rows, -np.inf, [*np.ones(len(first)), budget]) or []


def global_mmr_ilp(relevance: np.ndarray, redundancy: np.ndarray, lengths: np.ndarray, budget: int) -> list[int]:
    """Each chosen utterance pays r, for its most redundant companion: r_i ≥ red_ij (s_i + s_j - 1)."""
    count = len(lengths)
    first, second = np.nonzero(redundancy * ~np.eye(count, dtype=bool))
    shared = redundancy[first, second]
    pays = _incidence([first], -np.ones(len(first)), count)
    rows = sparse.bmat([[_incidence([first, second], shared, count), pays], [lengths[None], None]])
    gains = np.concatenate([RELEVANCE_SHARE * relevance, np.full(count, RELEVANCE_SHARE - 1)])
    for shortest in (budget - _SHORTFALL, 0):
        if chosen := _solve(gains, count, rows, [*np.full(len(first), -np.inf), shortest], [*shared, budget]):
            return chosen
    return []


def longest_first(lengths: np.ndarray, budget: int) -> list[int]:
    return greedy_mmr(lengths.astype(float), np.zeros((len(lengths), len(lengths))), lengths, budget)
