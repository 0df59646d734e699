"""How correlation between gauges shortens a pooled record."""

import math

import numpy as np
from numpy.typing import ArrayLike

from regional.arrays import Floats

LEAST_COMMON_YEARS = 8
_MOST_RECORDS = 1500


def correlations(records: Floats) -> Floats:
    """Correlation over common years for each pair of rows; NaN where they share too few."""
    present = np.isfinite(records).astype(float)
    values = np.nan_to_num(records - np.nanmean(records, axis=1, keepdims=True))
    common = present @ present.T
    common[common < LEAST_COMMON_YEARS] = np.nan
    mean = values @ present.T / common
    variance = values**2 @ present.T / common - mean**2
    variance[variance < 1e-12] = np.nan
    covariance = values @ values.T / common - mean * mean.T
    return np.asarray(covariance / np.sqrt(variance * variance.T))


def mean_correlation(records: Floats) -> float:
    """Mean over all pairs of rows, at least 0. A large network is thinned evenly first."""
    pairs = correlations(records[:: math.ceil(len(records) / _MOST_RECORDS)])
    np.fill_diagonal(pairs, np.nan)
    return float(np.clip(np.nanmean(pairs), 0, 0.99)) if np.isfinite(pairs).any() else 0.0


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
