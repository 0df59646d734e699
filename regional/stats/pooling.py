"""One EV2 distribution for the standardised maxima of many dependent gauges."""

from dataclasses import dataclass

import numpy as np

from regional.arrays import Floats
from regional.stats.dependence import (
    adapted_orders,
    dependence_bias,
    equivalent_hurst,
    mean_correlation,
)
from regional.stats.ev2 import EV2, fit_ev2_moments
from regional.stats.kmoments import k_moments, spread_orders


@dataclass(frozen=True)
class PooledFit:
    """Orders up to `record_length` are fitted. The higher ones validate the fit."""

    distribution: EV2
    size: int
    record_length: int
    correlation: float
    bias: float
    orders: Floats
    moments: Floats

    @property
    def adapted_orders(self) -> Floats:
        return adapted_orders(self.orders, self.bias, self.record_length)

    def xi_of_all_orders(self) -> tuple[float, float]:
        """ξ fitted to the validation orders too: as if independent, then corrected by Θ."""
        plain, adapted = (
            fit_ev2_moments(p, self.moments) for p in (self.orders, self.adapted_orders)
        )
        return plain.xi, adapted.xi

    def summary(self) -> dict[str, float]:
        error = np.abs(self.distribution.k_moments(self.adapted_orders) - self.moments)
        fitted = self.orders <= self.record_length
        return {
            "values": self.size,
            "mean_record_years": self.record_length,
            "correlation": self.correlation,
            "hurst": equivalent_hurst(self.correlation),
            "theta": self.bias,
            "mae_fitted_orders": float(error[fitted].mean()),
            "mae_validation_orders": float(error[~fitted].mean()),
        }


def fit_pooled(records: Floats, xi: float | None = None, length: int | None = None) -> PooledFit:
    """Fit two or more standardised records: one row each, one column per year, NaN if missing.

    The orders go up to `length`, which is by default the records' mean length.
    """
    records = records[np.isfinite(records).any(axis=1)]
    sample = records[np.isfinite(records)]
    length = length or round(len(sample) / len(records))
    orders = np.concatenate([np.arange(1.0, length + 1), spread_orders(length + 1, len(sample))])
    moments = k_moments(sample, orders)
    correlation = mean_correlation(records)
    return PooledFit(
        distribution=fit_ev2_moments(orders[:length], moments[:length], xi),
        size=len(sample),
        record_length=length,
        correlation=correlation,
        bias=dependence_bias(equivalent_hurst(correlation), len(sample)),
        orders=orders,
        moments=moments,
    )
