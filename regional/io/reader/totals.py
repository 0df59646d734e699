"""Values that are totals over several steps, or in doubt, as statuses and periods mark them."""

from dataclasses import replace

import numpy as np

from regional.arrays import Floats, Ints, Mask
from regional.gauges.series import Series
from regional.io.reader.values import Statuses

_MOST_STEPS = 366


def _near(times: Ints, marked: Ints, steps: Ints) -> Mask:
    """Within half a step, since an observer's stamp may be off its interval's."""
    first, last = np.searchsorted(np.sort(marked), [times - (steps - 1) // 2, times + steps // 2])
    return np.asarray((last > first) | np.isin(times, marked))


def _without_totals_at(series: Series, moments: Ints) -> Series:
    first, last = np.searchsorted(np.sort(moments), [series.total_start, series.total_end])
    kept = first == last
    return replace(
        series,
        total_start=series.total_start[kept],
        total_end=series.total_end[kept],
        total_mm=series.total_mm[kept],
    )


def with_statuses(
    series: Series, statuses: Statuses, rows: Ints, times: Ints, at_start: bool
) -> Series:
    """`times` are the stamps of the gauge's `rows`.

    An accumulated value is the total since the last reading. Where the step before has a
    reading, its period is not known, so it is doubted instead.
    """
    accumulated, doubtful, carried = (
        times[kind[rows]] for kind in (statuses.accumulated, statuses.doubtful, statuses.carried)
    )
    series = _without_totals_at(series, doubtful if at_start else doubtful - 1)
    step = series.wet_step
    stamp = series.wet_start if at_start else series.wet_start + step
    flagged = _near(stamp, accumulated, step) | _near(stamp - step, carried, step)
    read_until = np.sort(np.r_[series.run_end, series.total_end])
    before = np.searchsorted(read_until, series.wet_start, "right") - 1
    opens_run = series.wet_start == series.run_start[series.wet_run]
    after_gap = opens_run & (before >= 0) & (read_until[before] < series.wet_start)
    is_doubtful = _near(stamp, doubtful, step)
    total = flagged & after_gap & ~is_doubtful
    series = replace(series, doubted_start=series.wet_start[(flagged & ~total) | is_doubtful])
    end = series.wet_start + step
    return series.with_totals(read_until[before[total]], end[total], series.depth_mm[total])


def with_period_totals(
    series: Series, counts: Floats, unit_s: int | None, row_start: Ints, runs_forward: bool
) -> Series:
    """Each row's value was gathered over its count of steps, or of `unit_s`."""
    step_s = int(series.run_step.min())
    length_s = np.nan_to_num(counts) * (unit_s or step_s)
    several = (length_s > step_s) & (length_s <= _MOST_STEPS * step_s)
    own_start, length = row_start[several], length_s[several].astype(np.int64)
    measured = series.measured_s(own_start, own_start + step_s) > 0
    own_start, length = own_start[measured], length[measured]
    start = own_start if runs_forward else own_start + step_s - length
    running_mm = np.r_[0, series.depth_mm.cumsum()]
    edges = np.searchsorted(series.wet_start, [own_start - step_s // 2, own_start + step_s // 2])
    depth_mm = np.diff(running_mm[edges], axis=0)[0].round(6)
    return series.with_totals(start, start + length, depth_mm)
