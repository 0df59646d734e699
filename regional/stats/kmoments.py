"""Knowable moments: K′_p is the expected maximum of p draws."""

import math

import numpy as np
from numpy.typing import ArrayLike

from regional.arrays import Floats
from regional.messages import InputError

# Weights fall at least as fast as exp(−(p − 1) j / n) at j places from the top.
_NEGLIGIBLE_LOG_WEIGHT = 46.0


def _weights_from_top(size: int, order: float) -> Floats:
    """Normalised b_n, b_(n−1), … from the ratio b_(i−1)/b_i = (i − p)/(i − 1).

    The ratio never forms a gamma function, so it neither overflows nor loses digits at large n.
    """
    count = size - math.ceil(order) + 1
    if order > 1:
        count = min(count, int(_NEGLIGIBLE_LOG_WEIGHT * size / (order - 1)) + 2)
    rank = size - np.arange(count - 1, dtype=float)
    weights = np.concatenate([[1.0], np.cumprod((rank - order) / (rank - 1))])
    return np.asarray(weights / weights.sum())


def k_moments(sample: ArrayLike, orders: ArrayLike) -> Floats:
    """Unbiased estimates of K′_p, for any real orders from 1 to the size of the sample."""
    values = np.sort(np.asarray(sample, dtype=float), axis=None)[::-1].copy()
    wanted = np.asarray(orders, dtype=float)
    if not np.isfinite(values).all():
        raise InputError("The sample holds missing or infinite values. Drop them first.")
    if not np.all((wanted >= 1) & (wanted <= len(values))):
        raise InputError(f"K-moment orders must lie from 1 to the sample size, {len(values)}.")
    weights = (_weights_from_top(len(values), order) for order in wanted.ravel())
    return np.array([(w * values[: len(w)]).sum() for w in weights]).reshape(wanted.shape)


def spread_orders(first: float, last: float, count: int = 40) -> Floats:
    """Whole orders, evenly spread in their logarithm."""
    return np.unique(np.geomspace(first, last, count).round().clip(1, math.floor(last)))


def plotting_periods_y(size: int) -> Floats:
    """Return periods of annual maxima sorted upwards."""
    return (size + 0.526) / (size - np.arange(1.0, size + 1) + 0.561)
