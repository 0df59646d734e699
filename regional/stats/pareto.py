"""The Pareto distribution of a whole series, F = 1 − (1 + ξx/s)^(−1/ξ), fitted by K-moments."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln

from regional.arrays import Floats
from regional.curves.curve import lambda_infinity
from regional.stats.ev2 import XI_RANGE
from regional.stats.search import least_absolute_slope, minimise_scalar


@dataclass(frozen=True)
class Pareto:
    scale: float
    xi: float

    def k_moments(self, orders: ArrayLike) -> Floats:
        growth = np.expm1(np.log(orders) + betaln(orders, 1 - self.xi))
        return np.asarray(self.scale / self.xi * growth)


def _lambdas(xi: float) -> tuple[float, float]:
    return (1 - xi) ** (-1 / xi), lambda_infinity(xi)


def order_period(orders: ArrayLike, xi: float) -> Floats:
    """The return period of K′_p, in sampling steps."""
    first, limit = _lambdas(xi)
    return np.asarray(limit * np.asarray(orders) + first - limit)


def period_order(period_steps: ArrayLike, xi: float) -> Floats:
    """The inverse of `order_period`."""
    first, limit = _lambdas(xi)
    return np.asarray((np.asarray(period_steps) - first + limit) / limit)


def fit_pareto_moments(orders: Floats, moments: Floats) -> Pareto:
    """The Pareto distribution with the least absolute error in these K-moments."""

    def fit_at(xi: float) -> Pareto:
        return Pareto(least_absolute_slope(Pareto(1, xi).k_moments(orders), moments), xi)

    def error(xi: float) -> float:
        return float(np.abs(fit_at(xi).k_moments(orders) - moments).sum())

    return fit_at(minimise_scalar(error, *XI_RANGE))
