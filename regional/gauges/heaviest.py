"""The heaviest window of rain within each of some spans of time, such as years."""

from typing import NamedTuple

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.series import Series
from regional.gauges.totals import Totals


class WetWindows(NamedTuple):
    """In order of time."""

    span: Ints
    start: Ints
    depth_mm: Floats


def fixed_windows(
    series: Series, start: Ints, end: Ints, scale_s: int, totals: Totals | None = None
) -> WetWindows:
    """Windows follow each other from the start of each span. Dry ones are left out."""
    first, beyond = np.searchsorted(series.wet_start, [start, end])
    counts = beyond - first
    span = np.repeat(np.arange(len(start)), counts)
    wet = np.arange(len(span)) + np.repeat(beyond - counts.cumsum(), counts)
    times, depth_mm, origin = series.wet_start[wet], series.depth_mm[wet], start[span]
    opens = origin + (times - origin) // scale_s * scale_s
    if totals:  # one that straddles two windows counts for neither
        straddles = times + series.wet_step[wet] > opens + scale_s
        depth_mm = np.where(straddles & np.isin(times, totals.start), 0, depth_mm)
    is_new = np.ones(len(opens), dtype=bool)
    is_new[1:] = opens[1:] != opens[:-1]
    leaders = np.flatnonzero(is_new)
    if len(leaders) < len(opens):
        depth_mm = np.bincount(is_new.cumsum() - 1, depth_mm)
    return WetWindows(span[leaders], opens[leaders], depth_mm)


def heaviest_fixed(windows: WetWindows, start: Ints) -> tuple[Floats, Ints]:
    """Depth and start for each span. Of equal windows the first counts; a dry span has 0 mm."""
    depth_mm, opens = np.zeros(len(start)), start.copy()
    np.maximum.at(depth_mm, windows.span, windows.depth_mm)
    peaks = np.flatnonzero((windows.depth_mm == depth_mm[windows.span]) & (windows.depth_mm > 0))
    spans, first = np.unique(windows.span[peaks], return_index=True)
    opens[spans] = windows.start[peaks[first]]
    return depth_mm, opens


def heaviest_sliding(series: Series, start: Ints, end: Ints, scale_s: int) -> tuple[Floats, Ints]:
    """Like `heaviest_fixed`, for windows that may open with any interval."""
    depth_mm, opens = np.zeros(len(start)), start.copy()
    for span, wet in enumerate(map(slice, *np.searchsorted(series.wet_start, [start, end]))):
        if len(times := series.wet_start[wet]):
            # A window loses nothing by moving forward until its first interval is wet.
            beyond = np.searchsorted(times + series.wet_step[wet], times + scale_s, "right")
            total = np.concatenate([[0], np.cumsum(series.depth_mm[wet])])
            sums = total[beyond] - total[:-1]
            depth_mm[span], opens[span] = sums.max(), times[sums.argmax()]
    return depth_mm, opens
