"""How far chance alone can move a ratio of observed to expected exceedances."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr, stdtrit

from regional.arrays import Floats

_RESAMPLINGS = 4000


class RatioRange(NamedTuple):
    low: float
    high: float

    @property
    def excludes_one(self) -> bool:
        return self.low > 1 or self.high < 1


def _poisson_range(count: float, due: float, tail: float) -> RatioRange:
    low = gammaincinv(count, tail) if count else 0
    return RatioRange(float(low / due), float(gammainccinv(count + 1, tail) / due))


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
    least = _poisson_range(observed.sum(), expected.sum(), tail)
    return RatioRange(min(float(low), least.low), max(float(high), least.high))


def far_range(observed: Floats, expected: Floats, confidence: float) -> RatioRange:
    """Like `ratio_range`, for a confidence so near 1 that resampling a few years falls short.

    The scatter between whole years says how many exceedances come together, and such clusters
    are counted as Poisson. Student's t allows for that scatter being an estimate.
    """
    observed, expected = observed[expected > 0], expected[expected > 0]
    years, count, due = len(expected), observed.sum(), expected.sum()
    variance = years * np.var(observed - expected * count / due, ddof=1)
    cluster = max(variance / max(count, 1), 1)
    tail = ndtr(stdtrit(years - 1, (1 - confidence) / 2))
    return _poisson_range(count / cluster, due / cluster, tail)
