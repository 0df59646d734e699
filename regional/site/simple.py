"""The five-parameter curve in two steps: a(k) by ranks, then the tail by K-moments."""

from collections.abc import Sequence

import numpy as np

from regional.arrays import Floats
from regional.curves.curve import Curve, scale_factor
from regional.gauges.samples import Sample
from regional.methods.model import CommonParameters
from regional.site.k_climacogram import design_moments
from regional.stats.ev2 import EV2, fit_ev2_moments, fit_growth, record_orders
from regional.stats.kmoments import k_moments
from regional.stats.pareto import order_period
from regional.stats.timescale import RankedSample, fit_alpha, fit_eta
from regional.units import HOURS_PER_YEAR

SAMPLES = ("maxima", "peaks", "all")


def _peaks(sample: Sample, per_year: float) -> Floats:
    return sample.intensity_mm_h[: max(round(per_year * sample.length_y), 3)]


def _tail_of_maxima(samples: Sequence[Sample], factors: Floats, xi: float | None) -> EV2:
    pooled = np.concatenate(
        [s.intensity_mm_h * factor for s, factor in zip(samples, factors, strict=True)]
    )
    size = sum(sample.size for sample in samples)
    orders = record_orders(round(size / len(samples)))
    return fit_ev2_moments(orders, k_moments(np.pad(pooled, (0, size - len(pooled))), orders), xi)


def _tail_of_peaks(
    samples: Sequence[Sample], factors: Floats, xi: float | None, per_year: float
) -> EV2:
    pooled = np.concatenate(
        [_peaks(s, per_year) * factor for s, factor in zip(samples, factors, strict=True)]
    )
    rate = len(pooled) / sum(sample.length_y for sample in samples)
    orders = record_orders(round(len(pooled) / len(samples)))
    return fit_growth(
        lambda trial: order_period(orders, trial) / rate, k_moments(pooled, orders), xi
    )


def _tail_of_series(samples: Sequence[Sample], factors: Floats, xi: float | None) -> EV2:
    scales_h, orders, moments = design_moments(samples)
    rescaled = moments * factors[np.searchsorted([sample.scale_h for sample in samples], scales_h)]
    return fit_growth(
        lambda trial: order_period(orders, trial) * scales_h / HOURS_PER_YEAR, rescaled, xi
    )


def fit_simple(
    samples: Sequence[Sample], fixed: CommonParameters, kind: str, peaks_per_year: float
) -> Curve:
    """From annual maxima, or from a series: its peaks over a threshold, or all of it.

    A series has fewer wet values at longer scales, so only its peaks are comparable by rank.
    """
    scales_h = np.array([sample.scale_h for sample in samples])
    compared = [
        s.intensity_mm_h if kind == "maxima" else _peaks(s, peaks_per_year) for s in samples
    ]
    ranked = [RankedSample.of(scales_h, compared, fixed.top_fraction)]
    alpha_h = fixed.alpha or fit_alpha(ranked, fixed.eta)
    eta = fixed.eta or fit_eta(ranked, alpha_h)
    factors = scale_factor(scales_h, alpha_h, eta)
    if kind == "maxima":
        tail = _tail_of_maxima(samples, factors, fixed.xi)
    elif kind == "peaks":
        tail = _tail_of_peaks(samples, factors, fixed.xi, peaks_per_year)
    else:
        tail = _tail_of_series(samples, factors, fixed.xi)
    return Curve(tail.scale, tail.beta_y, eta, alpha_h, tail.xi)
