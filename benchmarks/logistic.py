"""Fitting the weights of a logistic model."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

RIDGE = 1.0  # On weights of evidence scaled to a standard deviation of one.


def fit(rows: Sequence[Mapping[str, float]], labels: Sequence[bool]) -> dict[str, float]:
    """Every row has a "bias" of one."""
    kinds = [kind for kind in rows[0] if kind != "bias"]
    table = np.array([[row[kind] for kind in kinds] for row in rows], float)
    return fit_table(kinds, table, np.array(labels, float), np.ones(len(rows)))


def fit_table(kinds: Sequence[str], table: np.ndarray, truth: np.ndarray, counts: np.ndarray) -> dict[str, float]:
    """A column for each kind. `counts` says how much each row counts."""
    centres, scales = table.mean(axis=0), table.std(axis=0) + 0.05
    table = (table - centres) / scales

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        odds = table @ weights[1:] + weights[0]
        errors = counts * (expit(odds) - truth)
        value = counts @ (np.logaddexp(0, odds) - truth * odds) + RIDGE * weights[1:] @ weights[1:] / 2
        return value, np.append(errors.sum(), errors @ table + RIDGE * weights[1:])

    bias, *scaled = minimize(loss, np.zeros(len(kinds) + 1), jac=True, method="L-BFGS-B").x
    weights = np.array(scaled) / scales
    named = {"bias": bias - weights @ centres, **dict(zip(kinds, weights, strict=True))}
    return {kind: round(float(weight), 2) for kind, weight in named.items()}
