"""How the level and the spread of standardised maxima change with the time scale.

Each is a polynomial in ln k, shrunk by its evidence. The evidence counts years and sites, not
values: one storm shows at many scales and gauges, and one site's error in all of its years.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from regional.arrays import Floats

DEGREE = 4
# Unless one coefficient is so many standard errors from 0, the scales count as alike.
LEAST_EVIDENCE = 3.3
# Each coefficient then keeps the share 1 − (this / t)² of itself.
SHRINKING_T = 1.0
_LEAST_SITES = 3


@dataclass(frozen=True)
class ScaleTrends:
    """A maximum at scale k is level(k) · (1 + spread(k) · (Y − 1)), with one Y for all scales."""

    range_h: tuple[float, float]
    log_level: Polynomial
    log_spread: Polynomial

    def at(self, scales_h: Floats) -> tuple[Floats, Floats]:
        """Level and spread, which stay constant beyond the scales that they were fitted to."""
        log_scale = np.log(np.clip(scales_h, *self.range_h))
        return np.exp(self.log_level(log_scale)), np.exp(self.log_spread(log_scale))

    def removed_from(self, values: Floats, scales_h: Floats) -> Floats:
        level, spread = self.at(scales_h)
        return np.asarray(1 + (values / level[:, None] - 1) / spread[:, None])


class _Statistic(NamedTuple):
    """By scale, with what each year and each site adds to its error."""

    value: Floats
    by_year: Floats
    by_site: Floats

    @classmethod
    def of(cls, value: Floats, influence: Floats) -> "_Statistic":
        shares = np.nan_to_num(influence) / np.isfinite(influence).sum(axis=(0, 2))[:, None]
        return cls(value, shares.sum(axis=0), shares.sum(axis=2).T)


def _mean_differences(sample: Floats) -> Floats:
    """Each value's mean distance from the others. Their mean is twice the second L-moment."""
    order, size = np.argsort(sample), len(sample)
    ranked, distances = sample[order], np.empty(size)
    below = np.cumsum(ranked)
    distances[order] = ranked * (2 * np.arange(1, size + 1) - size) + below[-1] - 2 * below
    return distances / (size - 1)


def _level_and_spread(values: Floats) -> tuple[_Statistic, _Statistic]:
    """ln(mean) and ln(L-CV) of each scale's pool."""
    distances = np.full(values.shape, np.nan)
    for scale in range(values.shape[1]):
        present = np.isfinite(values[:, scale])
        distances[:, scale][present] = _mean_differences(values[:, scale][present])
    mean, l_moment = np.nanmean(values, axis=(0, 2)), np.nanmean(distances, axis=(0, 2)) / 2
    on_mean = values / mean[:, None] - 1
    on_l_moment = distances / l_moment[:, None] - 2
    return (
        _Statistic.of(np.log(mean), on_mean),
        _Statistic.of(np.log(l_moment / mean), on_l_moment - on_mean),
    )


class _Terms(NamedTuple):
    coefficients: Floats
    t: Floats


def _terms(statistic: _Statistic, contrasts: Floats) -> _Terms:
    coefficients, variance = contrasts @ statistic.value, np.full(len(contrasts), 1e-12)
    for groups in (statistic.by_year, statistic.by_site):
        count = groups.any(axis=0).sum()
        variance += ((contrasts @ groups) ** 2).sum(axis=1) * count / max(count - DEGREE, 1)
    return _Terms(coefficients, np.abs(coefficients) / np.sqrt(variance))


def fit_scale_trends(values: Floats, scales_h: Floats) -> ScaleTrends | None:
    """From (site, scale, year), NaN where missing. None if chance explains the differences."""
    usable = np.isfinite(values).any(axis=2).sum(axis=0) >= _LEAST_SITES
    if usable.sum() < 2:
        return None
    values, log_scale = values[:, usable], np.log(scales_h[usable])
    counts, degree = np.isfinite(values).sum(axis=(0, 2)), min(DEGREE, len(log_scale) - 1)
    # Polynomials that are orthonormal under these weights, less the constant one.
    root = counts**0.25
    powers = np.vander(log_scale - log_scale.mean(), degree + 1, increasing=True)
    basis = np.linalg.qr(root[:, None] * powers)[0][:, 1:]
    level, spread = (_terms(found, basis.T * root) for found in _level_and_spread(values))
    if max(level.t.max(), spread.t.max()) < LEAST_EVIDENCE:
        return None

    def shrunk(terms: _Terms) -> Polynomial:
        kept = 1 - (SHRINKING_T / np.maximum(terms.t, SHRINKING_T)) ** 2
        trend = basis @ (kept * terms.coefficients) / root
        return Polynomial.fit(log_scale, trend - np.average(trend, weights=counts), degree)

    low_h, high_h = scales_h[usable][[0, -1]]
    return ScaleTrends((low_h, high_h), shrunk(level), shrunk(spread))
