"""The five-parameter curve in one step, from K-moments of the whole series at every scale."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from regional.arrays import Floats
from regional.curves.curve import Curve
from regional.gauges.samples import Sample
from regional.methods.model import CommonParameters
from regional.stats.ev2 import BETA_RANGE_Y, XI_RANGE
from regional.stats.pareto import order_period, period_order
from regional.stats.timescale import ALPHA_RANGE_H, ETA_RANGE
from regional.units import HOURS_PER_YEAR

# Under about a year the curve's constant β no longer describes a series.
SHORTEST_PERIOD_Y = 1.0
_TYPICAL_XI = 0.1
_ORDERS_PER_SCALE = 10
_STEP = 1e-6


def design_moments(samples: Sequence[Sample]) -> tuple[Floats, Floats, Floats]:
    """Scale, order and K′_p, for return periods from a year to the length of the record."""
    rows = []
    for sample in samples:
        periods_y = np.geomspace(SHORTEST_PERIOD_Y, max(sample.length_y, 2), _ORDERS_PER_SCALE)
        orders = (
            period_order(periods_y * HOURS_PER_YEAR / sample.scale_h, _TYPICAL_XI)
            .round()
            .clip(1, sample.size)
        )
        rows.append([np.full(len(orders), sample.scale_h), orders, sample.k_moments(orders)])
    scales_h, orders, moments = np.hstack(rows)
    return scales_h, orders, moments


def _log_slopes(curve: Curve, scales_h: Floats, orders: Floats) -> Floats:
    """(K-moment, parameter): d ln x by the logarithms of λξ, β, η, α and ξ."""
    steps = order_period(orders, curve.xi)
    steps_by_xi = np.log(order_period(orders, curve.xi * (1 + _STEP)) / steps) / _STEP
    rarity = np.log(steps * scales_h / HOURS_PER_YEAR / curve.beta_y)
    by_period = -curve.xi / np.expm1(-curve.xi * np.maximum(rarity, 1e-12))
    slopes = [
        np.ones_like(rarity),
        -by_period,
        -curve.eta * np.log1p(scales_h / curve.alpha_h),
        curve.eta * scales_h / (scales_h + curve.alpha_h),
        by_period * (rarity + steps_by_xi) - 1,
    ]
    return np.where(rarity > 0, slopes, 0).T


def fit_k_climacogram(samples: Sequence[Sample], fixed: CommonParameters) -> Curve:
    scales_h, orders, moments = design_moments(samples)
    given = np.array([None, None, fixed.eta, fixed.alpha, fixed.xi], dtype=float)
    free = np.isnan(given)

    def curve(logs: Floats) -> Curve:
        values = given.copy()
        values[free] = np.exp(logs)
        # λξ is searched instead of λ, which grows without limit as ξ nears 0.
        level, beta, eta, alpha_h, xi = values.tolist()
        return Curve(level / xi, beta, eta, alpha_h, xi)

    def errors(logs: Floats) -> Floats:
        trial = curve(logs)
        periods_y = order_period(orders, trial.xi) * scales_h / HOURS_PER_YEAR
        return np.asarray(
            np.log(np.maximum(trial.intensity_mm_h(scales_h, periods_y), 1e-9) / moments)
        )

    def slopes(logs: Floats) -> Floats:
        return _log_slopes(curve(logs), scales_h, orders)[:, free]

    alpha_h, eta = fixed.alpha or 0.1, fixed.eta or 0.7
    start = np.log(
        [moments[0] * (1 + scales_h[0] / alpha_h) ** eta / 5, 0.02, eta, alpha_h, _TYPICAL_XI]
    )
    limits = np.log([(1e-6, 1e9), BETA_RANGE_Y, ETA_RANGE, ALPHA_RANGE_H, XI_RANGE])
    # Close to the absolute error, which the other fits use, but smooth.
    return curve(
        least_squares(
            errors, start[free], slopes, bounds=limits[free].T, loss="soft_l1", f_scale=0.02
        ).x
    )
