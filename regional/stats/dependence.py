"""How correlation between gauges shortens a pooled record."""

import math

import numpy as np
from numpy.typing import ArrayLike

from regional.arrays import Floats

LEAST_COMMON_YEARS = 8
_MOST_RECORDS = 1500
_ROWS_AT_ONCE = 32  # to stay within the processor's cache


def _correlations(first: Floats, second: Floats) -> Floats:
    """Over common years, from two stacks of powers 0, 1 and 2. NaN for pairs that share too few."""
    common = first[0] @ second[0].T
    common[common < LEAST_COMMON_YEARS] = np.nan
    means = first[1] @ second[0].T / common, first[0] @ second[1].T / common
    squares = first[2] @ second[0].T / common, first[0] @ second[2].T / common
    variances = [square - mean**2 for square, mean in zip(squares, means, strict=True)]
    for variance in variances:
        variance[variance < 1e-12] = np.nan
    covariance = first[1] @ second[1].T / common - means[0] * means[1]
    return np.asarray(covariance / np.sqrt(variances[0] * variances[1]))


def mean_correlation(records: Floats) -> float:
    """Mean over all pairs of rows, at least 0. A large network is thinned evenly first."""
    records = records[:: math.ceil(len(records) / _MOST_RECORDS)]
    values = np.nan_to_num(records - np.nanmean(records, axis=1, keepdims=True))
    powers, total, count = np.stack([np.isfinite(records), values, values**2]), 0.0, 0
    for start in range(0, len(records), _ROWS_AT_ONCE):
        pairs = _correlations(powers[:, start : start + _ROWS_AT_ONCE], powers[:, start:])
        counted = np.triu(np.isfinite(pairs), 1)
        total, count = total + pairs[counted].sum(), count + counted.sum()
    return float(np.clip(total / count, 0, 0.99)) if count else 0.0


def equivalent_hurst(correlation: float) -> float:
    return 0.5 + math.log1p(correlation) / (2 * math.log(2))


def dependence_bias(hurst: float, size: int) -> float:
    """Θ, the relative bias of K-moments from `size` dependent values."""
    return float(2 * hurst * (1 - hurst) / (size - 1) - 0.5 / (size - 1) ** (2 - 2 * hurst))


def adapted_orders(orders: ArrayLike, bias: float, record_length: float) -> Floats:
    """p′: the order of independent values that a pooled order p stands for."""
    order = np.asarray(orders, dtype=float)
    beyond = np.maximum(order - record_length + 1, 1)
    adapted = 2 * bias + (1 - 2 * bias) * beyond ** ((1 + bias) ** 2) + record_length - 1
    return np.where(order <= record_length, order, adapted)
