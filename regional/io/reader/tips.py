"""Logs of a tipping bucket: a time for each tip, with or without a count."""

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.series import Series
from regional.io.layouts.layout import Layout
from regional.units import HOUR_S

_DEFAULT_STEP_S = 60


def tip_series(station: str, times: Ints, depth_mm: Floats, layout: Layout) -> list[Series]:
    """Summed to the step. A log cannot show outages, so it counts as unbroken."""
    order = np.lexsort((depth_mm, times))
    order = order[np.isfinite(depth_mm[order])]
    if not len(order):
        return []
    times, depth_mm = times[order], depth_mm[order]
    if layout.cumulative:
        # A first reading of more than one tip is only the starting point.
        is_first_tip = depth_mm[0] <= (layout.tip_mm or 0) * 1.001
        change = np.diff(depth_mm, prepend=0 if is_first_tip else depth_mm[0])
        depth_mm = np.where(change < 0, depth_mm, change)
    step = round(layout.step * HOUR_S) if layout.step else _DEFAULT_STEP_S
    starts, interval = np.unique((times - 1) // step * step, return_inverse=True)
    sums = np.bincount(interval, depth_mm).astype(float).round(6)
    wet = sums > 0
    return [
        Series(station, starts[:1], starts[-1:] + step, np.array([step]), starts[wet], sums[wet])
    ]
