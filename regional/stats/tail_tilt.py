"""How the upper tail of standardised maxima changes from a region's dry places to its wet ones."""

from dataclasses import dataclass

import numpy as np

from regional.arrays import Floats
from regional.stats.measured import GAUGE, YEAR, Measured

_TAIL_SHARE = 0.05
_LEAST_SITES = 10


@dataclass(frozen=True)
class TailTilt:
    slope: float
    """Of ln(spread) on wetness."""
    centre: float
    gauged: tuple[float, float]

    def stretch(self, wetness: Floats) -> Floats:
        """The factor on the spread. It is level beyond the gauged wetness."""
        return np.asarray(np.exp(self.slope * (np.clip(wetness, *self.gauged) - self.centre)))


def fit_tail_tilt(values: Floats, wetness: Floats) -> TailTilt:
    """The tilt that evens out the mean excess over a high quantile, shrunk by its evidence.

    `values` is (site, scale, year), with a mean of 1. The evidence counts years and sites.
    """
    measured = Measured.of(values)
    counts, sample = measured.count_by(GAUGE), measured.pick(values)
    centre, gauged = float(np.average(wetness, weights=counts)), (wetness.min(), wetness.max())
    if len(counts) < _LEAST_SITES or np.ptp(wetness) < 1e-9:
        return TailTilt(0.0, centre, gauged)
    threshold, contrast = np.quantile(sample, 1 - _TAIL_SHARE), wetness - centre
    excess = measured.sum_by(np.maximum(sample - threshold, 0), GAUGE, YEAR)
    surplus = excess - excess.sum() / len(sample) * measured.count_by(GAUGE, YEAR)
    excess_per_log_spread = max(float(np.mean((sample - 1) * (sample > threshold))), 1e-9)
    parts = contrast[:, None] * surplus / (excess_per_log_spread * counts @ contrast**2)
    by_year, by_site = ((parts.sum(axis=axis) ** 2).sum() for axis in (0, 1))
    # Each of the two holds the scatter of the single values, which must count once.
    slope, variance = parts.sum(), max(by_year + by_site - (parts**2).sum(), by_year, by_site)
    kept = 1 - variance / slope**2 if slope**2 > variance else 0.0
    return TailTilt(float(kept * slope), centre, gauged)
