"""How the level, the spread and the tail of standardised maxima change with the time scale.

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
# Each coefficient then keeps the share 1 − (this / t)² of itself: for level, spread and tail.
SHRINKING_T = (1.0, 1.0, 1.5)
_LEAST_SITES = 3
# (K′₃ − K′₁) / (K′₂ − K′₁) = (3^ξ − 1) / (2^ξ − 1), whose logarithm has about this slope in ξ.
_SKEW_PER_XI = 0.21


@dataclass(frozen=True)
class ScaleTrends:
    """A maximum at scale k is level(k) · (1 + spread(k) · (Y − 1)), where Y has the same mean
    and L-CV at all scales, and a tail index that differs from the common one by `extra_xi`."""

    range_h: tuple[float, float]
    log_level: Polynomial
    log_spread: Polynomial
    extra_xi: Polynomial

    def at(self, scales_h: Floats) -> tuple[Floats, Floats, Floats]:
        """Level, spread and extra ξ. They stay constant beyond the scales of the fit."""
        log_scale = np.log(np.clip(scales_h, *self.range_h))
        level, spread = np.exp(self.log_level(log_scale)), np.exp(self.log_spread(log_scale))
        return level, spread, self.extra_xi(log_scale)

    def removed_from(self, values: Floats, scales_h: Floats) -> Floats:
        level, spread, _ = self.at(scales_h)
        return np.asarray(1 + (values / level[:, None] - 1) / spread[:, None])


class _Statistic(NamedTuple):
    """By scale, with what each year and each site adds to its error."""

    value: Floats
    by_year: Floats
    by_site: Floats

    @classmethod
    def of(cls, value: Floats, influence: Floats) -> "_Statistic":
        shares = np.nan_to_num(influence) / np.isfinite(influence).sum(axis=(0, 2))[:, None]
        return cls(value.ravel(), shares.sum(axis=0), shares.sum(axis=2).T)


def _expected_maxima(sample: Floats, order: int) -> Floats:
    """For each value, the expected maximum of it and `order` − 1 others. Their mean is K′_p."""
    rank, size = np.argsort(sample), len(sample)
    below = (np.arange(size + 1) / size) ** (order - 1)
    shares = sample[rank] * np.diff(below)
    expected = np.empty(size)
    expected[rank] = sample[rank] * below[1:] + shares.sum() - shares.cumsum()
    return expected


def _k_moment(values: Floats, order: int) -> tuple[Floats, Floats]:
    """K′_p of each scale's pool, as a column, and each value's influence on it."""
    expected = np.full(values.shape, np.nan)
    for scale in range(values.shape[1]):
        present = np.isfinite(values[:, scale])
        expected[:, scale][present] = _expected_maxima(values[:, scale][present], order)
    moment = np.nanmean(expected, axis=(0, 2))[:, None]
    return moment, order * (expected - moment)


def _statistics(values: Floats) -> list[_Statistic]:
    """ln(mean), ln(L-CV) and, but for a constant, ξ of each scale's pool."""
    (mean, on_mean), (second, on_second), (third, on_third) = (
        _k_moment(values, order) for order in (1, 2, 3)
    )
    on_spread, on_skew = (
        (on_second - on_mean) / (second - mean),
        (on_third - on_mean) / (third - mean),
    )
    skew = np.log((third - mean) / (second - mean))
    return [
        _Statistic.of(np.log(mean), on_mean / mean),
        _Statistic.of(np.log(second / mean - 1), on_spread - on_mean / mean),
        _Statistic.of(skew / _SKEW_PER_XI, (on_skew - on_spread) / _SKEW_PER_XI),
    ]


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
    level, spread, tail = (_terms(found, basis.T * root) for found in _statistics(values))
    if max(level.t.max(), spread.t.max(), tail.t.max()) < LEAST_EVIDENCE:
        return None

    def shrunk(terms: _Terms, least_t: float) -> Polynomial:
        kept = 1 - (least_t / np.maximum(terms.t, least_t)) ** 2
        trend = basis @ (kept * terms.coefficients) / root
        return Polynomial.fit(log_scale, trend - np.average(trend, weights=counts), degree)

    low_h, high_h = scales_h[usable][[0, -1]]
    return ScaleTrends((low_h, high_h), *map(shrunk, (level, spread, tail), SHRINKING_T))
