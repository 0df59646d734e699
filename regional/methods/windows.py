"""Bringing the fixed days of daily gauges onto the sliding windows of recorders.

Left alone, the 13 % between them would tilt η and put a step into the map at every recorder.
"""

import math

import numpy as np

from regional.arrays import Floats, Mask
from regional.gauges.records import UNSTATED, Records
from regional.messages import warn
from regional.spatial.kriging import fit_kriging

USUAL_LOG_FACTOR, ITS_DEVIATION = math.log(1.13), 0.03
# A smaller group cannot show the gap, and gets the usual factor only if its windows are stated.
_LEAST_GAUGES = 3


def window_of(records: Records) -> str:
    kinds = sorted(set(records.windows.tolist()) - {UNSTATED})
    if len(kinds) < 2:
        return str(kinds[0]) if kinds else UNSTATED
    warn(
        "The network mixes fixed and sliding windows, whose maxima differ by about 13 %. "
        "Only `--method calibrated` corrects for that."
    )
    return "mixed"


def _fixed_gauges(records: Records) -> tuple[Mask, float]:
    """The gauges that may have fixed windows among others that slide, and the chance of that."""
    fixed, sliding = records.windows == "fixed", records.windows == "sliding"
    if fixed.any() and sliding.any():
        return fixed | (records.is_daily & ~sliding), 1.0
    recorders_may_slide = not fixed[~records.is_daily].any()
    return records.is_daily & recorders_may_slide, 0.5


def _density(gap: float, variance: float) -> float:
    return math.exp(-(gap**2) / (2 * variance)) / math.sqrt(variance) + 1e-300


def window_factors(records: Records, scale: int) -> tuple[Floats | float, str]:
    """A factor per gauge, and the kind of window that all then stand for.

    The factor is the gap between the two groups that the map cannot explain, drawn towards 1.13.
    Where the files do not state the windows, the data also decide whether there is a gap at all.
    """
    fixed, chance = _fixed_gauges(records)
    if fixed.all() or not fixed.any():
        return 1.0, window_of(records)
    has = records.lengths[:, scale] > 0
    gap, variance = 0.0, 1e6
    if min(fixed[has].sum(), (~fixed[has]).sum()) >= _LEAST_GAUGES:
        log_mean = np.log(records.mean_mm[has, scale])
        levelled = log_mean + chance * USUAL_LOG_FACTOR * fixed[has]
        kriging = fit_kriging(records.sites[has], levelled, records.log_mean_variance(scale)[has])
        gap, variance = kriging.effect_of(-1.0 * fixed[has], log_mean)
    either = variance + ITS_DEVIATION**2
    mixed, uniform = (
        chance * _density(gap - USUAL_LOG_FACTOR, either),
        (1 - chance) * _density(gap, variance),
    )
    probability = mixed / (mixed + uniform)
    if probability < 0.5 + 1e-3:
        return 1.0, window_of(records) if len(set(records.windows)) == 1 else UNSTATED
    factor = math.exp(USUAL_LOG_FACTOR + (gap - USUAL_LOG_FACTOR) * ITS_DEVIATION**2 / either)
    warn(
        f"The network {'mixes' if chance == 1 else 'seems to mix'} fixed and sliding windows. "
        "The maxima of "
        f"{fixed.sum()} gauges were multiplied by {factor:.3f}, "
        "so the curves are of sliding windows. "
        "A `window` column in the maxima settles which gauge has which."
    )
    return np.where(fixed, factor, 1.0), "sliding"
