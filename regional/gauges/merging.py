"""One series from rows or files that repeat or overlap."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.series import Series, time_label
from regional.messages import InputError, tell

DUPLICATES_REMEDY = "Remove one, or set --duplicates largest, sum or missing."


def one_value_each(
    times: Ints, values: Floats, rule: str, refuse: Callable[[int], InputError]
) -> tuple[Ints, Floats]:
    """For sorted times: the first row of each, and its value. A value wins over a missing one."""
    first = np.flatnonzero(np.r_[True, times[1:] != times[:-1]])
    low, high = np.fmin.reduceat(values, first), np.fmax.reduceat(values, first)
    clash = high - low > 1e-9
    if rule == "refuse" and clash.any():
        raise refuse(int(first[clash.argmax()]) + 1)
    if rule == "sum":
        return first, np.where(
            np.isnan(high), np.nan, np.add.reduceat(np.nan_to_num(values), first)
        )
    return first, np.where(clash, np.nan, high) if rule == "missing" else high


def _joined(parts: Sequence[Series]) -> Series:
    start, end, step, wet_start, depth, doubted = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("run_start", "run_end", "run_step", "wet_start", "depth_mm", "doubted_start")
    )
    runs, wet = np.argsort(start), np.argsort(wet_start)
    start, end, step = start[runs], end[runs], step[runs]
    goes_on = (start[1:] == end[:-1]) & (step[1:] == step[:-1])
    first, last = np.r_[True, ~goes_on], np.r_[~goes_on, True]
    return Series(
        parts[0].station,
        start[first],
        end[last],
        step[first],
        wet_start[wet],
        depth[wet],
        np.unique(doubted),
    )


def _overlaps(series: Series) -> bool:
    return bool((series.run_start[1:] < series.run_end[:-1]).any())


def _merged_at_one_step(parts: Sequence[Series], rule: str) -> Series:
    if not _overlaps(joined := _joined(parts)):
        return joined
    start, step, depth = map(
        np.concatenate, zip(*(part.intervals() for part in parts), strict=True)
    )
    order = np.argsort(start, kind="stable")

    def refuse(row: int) -> InputError:
        return InputError(
            f"Gauge {joined.station}: two files give different rain for "
            f"{time_label(start[order[row]])}. {DUPLICATES_REMEDY}"
        )

    first, depth = one_value_each(start[order], depth[order], rule, refuse)
    merged = Series.from_intervals(joined.station, start[order][first], int(step[0]), depth)
    if _overlaps(merged):
        raise InputError(
            f"Gauge {joined.station}: two files cover the same time with shifted stamps. "
            "Give only one."
        )
    tell(
        f"Gauge {joined.station}: {len(start) - len(first)} intervals are in several files, "
        "and count once."
    )
    return replace(merged, doubted_start=joined.doubted_start)


def by_step(parts: Sequence[Series], rule: str) -> list[Series]:
    """The parts of one gauge as one series per step, the finest first."""
    steps = np.unique(np.concatenate([part.run_step for part in parts]))
    split = (
        [p.only_runs(p.run_step == step) for p in parts if step in p.run_step] for step in steps
    )
    return [_merged_at_one_step(same_step, rule) for same_step in split]


def merge_series(parts: Sequence[Series], rule: str) -> Series:
    """Where series of different steps overlap, the finer one counts."""
    if len(parts) == 1:
        return parts[0]
    merged, *coarser = by_step(parts, rule)
    for series in coarser:
        start, step, depth = series.intervals()
        if (taken := merged.measured_s(start, start + step) > 0).any():
            tell(f"Gauge {series.station}: {taken.sum()} intervals give way to a finer series.")
        rest = Series.from_intervals(series.station, start, step, np.where(taken, np.nan, depth))
        merged = _joined([merged, replace(rest, doubted_start=series.doubted_start)])
    return merged
