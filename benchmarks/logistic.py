"""Fitting a logistic regression with an L2 penalty."""

from collections.abc import Mapping, Sequence

import numpy as np
import numpy.typing as npt
from scipy.optimize import minimize
from scipy.special import expit

RIDGE = 1.0  # The strength of the penalty, which applies to the weights of standardised features.


def fit(rows: Sequence[Mapping[str, float]], labels: Sequence[bool]) -> dict[str, float]:
    """Return the weight of each feature, given a row of features for each label.

    A feature named "bias" is taken to be 1 in every row, and its weight is the intercept.
    """
    names = [name for name in rows[0] if name != "bias"]
    table = np.array([[row[name] for name in names] for row in rows], float)
    return fit_table(names, table, np.array(labels, float), np.ones(len(rows)))


def fit_table(
    names: Sequence[str],
    table: npt.NDArray[np.floating],
    labels: npt.NDArray[np.floating | np.bool_],
    row_weights: npt.NDArray[np.floating],
) -> dict[str, float]:
    """Return a "bias" and the weight of each named column of a table, rounded to two places."""
    centres = table.mean(axis=0)
    scales = table.std(axis=0) + 0.05  # Adding 0.05 avoids a division by zero for a constant column.
    table = (table - centres) / scales

    def loss(weights: npt.NDArray[np.floating]) -> tuple[float, npt.NDArray[np.floating]]:
        """Return the penalised loss and its gradient. The first weight is the bias."""
        log_odds = table @ weights[1:] + weights[0]
        errors = row_weights * (expit(log_odds) - labels)
        value = row_weights @ (np.logaddexp(0, log_odds) - labels * log_odds) + RIDGE * weights[1:] @ weights[1:] / 2
        return value, np.append(errors.sum(), errors @ table + RIDGE * weights[1:])

    bias, *scaled_weights = minimize(loss, np.zeros(len(names) + 1), jac=True, method="L-BFGS-B").x
    weights = np.array(scaled_weights) / scales
    by_name = {"bias": bias - weights @ centres, **dict(zip(names, weights, strict=True))}
    return {name: round(float(weight), 2) for name, weight in by_name.items()}
