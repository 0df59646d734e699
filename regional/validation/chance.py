"""How far chance alone can move a ratio of observed to expected exceedances."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from regional.arrays import Floats

_RESAMPLINGS = 4000


class RatioRange(NamedTuple):
    low: float
    high: float

    @property
    def excludes_one(self) -> bool:
        return not self.low <= 1 <= self.high


def ratio_range(observed: Floats, expected: Floats, confidence: float) -> RatioRange:
    """From each year's counts. Whole years are resampled, as one storm hits many gauges and scales.

    Resampling cannot show events that the record lacks, and would give 0 to 0 for none at all.
    So the range is never narrower than the exact one of a Poisson count.
    """
    observed, expected = observed[expected > 0], expected[expected > 0]
    tail = (1 - confidence) / 2
    years = np.random.default_rng(0).integers(len(expected), size=(_RESAMPLINGS, len(expected)))
    ratios = observed[years].sum(axis=1) / expected[years].sum(axis=1)
    low, high = np.quantile(ratios, [tail, 1 - tail])
    count, due = observed.sum(), expected.sum()
    poisson_low = gammaincinv(count, tail) / due if count else 0.0
    poisson_high = gammaincinv(count + 1, 1 - tail) / due
    return RatioRange(float(min(low, poisson_low)), float(max(high, poisson_high)))
