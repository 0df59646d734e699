"""Rows that state both ends of their interval, and so may cover several steps."""

from dataclasses import dataclass, replace

import numpy as np

from regional.arrays import Floats, Ints, Mask
from regional.gauges.checks.plausibility import require_rain
from regional.gauges.merging import DUPLICATES_REMEDY, one_value_each
from regional.gauges.series import Series, time_label
from regional.io.gauges.intervals import LONGEST_STEP_S, STEADY_STEPS, Refusal
from regional.messages import InputError, warn


@dataclass(frozen=True)
class Spans:
    """The rain from each start to its end, in seconds since 1970. NaN is a gap."""

    start: Ints
    end: Ints
    depth_mm: Floats
    row: Ints
    """Where each span is in its file."""

    def take(self, kept: Ints | Mask) -> "Spans":
        return Spans(self.start[kept], self.end[kept], self.depth_mm[kept], self.row[kept])

    def in_order(self) -> "Spans":
        return self.take(np.lexsort((self.end, self.start)))


def differenced(totals: Spans, is_running: bool) -> Spans:
    """What fell since the span before, where a span's total includes that span's.

    So it is when the two share their start, and when the user says that the totals run on.
    """
    totals = totals.in_order()
    start, end, total = totals.start, totals.end, totals.depth_mm
    total_before, end_before = np.r_[np.nan, total[:-1]], np.r_[start[0], end[:-1]]
    nested = np.r_[False, (start[1:] == start[:-1]) & (end[1:] > end[:-1])]
    change = np.maximum(total - total_before, 0).round(6)
    if nested.any():
        return replace(
            totals,
            start=np.where(nested, end_before, start),
            depth_mm=np.where(nested, change, total),
        )
    if not is_running:
        return totals
    change = np.where(total < total_before / 2, total, change)  # it has restarted
    return replace(totals, depth_mm=np.where(start == end_before, change, np.nan))


def _each_once(spans: Spans, rule: str, refuse: Refusal) -> Spans:
    """Sorted, with repeated spans merged. Any other overlap is refused."""
    spans = spans.in_order()
    is_new = np.r_[True, (np.diff(spans.start) != 0) | (np.diff(spans.end) != 0)]

    def clash(n: int) -> InputError:
        problem = f"{time_label(spans.end[n])} appears twice, with different values."
        return refuse(int(spans.row[n]), f"{problem} {DUPLICATES_REMEDY}")

    first, depth_mm = one_value_each(np.cumsum(is_new), spans.depth_mm, rule, clash)
    once = replace(spans.take(first), depth_mm=depth_mm)
    wrong = (once.end <= once.start) | np.r_[False, once.start[1:] < once.end[:-1]]
    if wrong.any():
        n = int(wrong.argmax())
        raise refuse(
            int(once.row[n]),
            f"the interval from {time_label(once.start[n])} to {time_label(once.end[n])} is "
            "empty, or overlaps the one before. Correct or remove it.",
        )
    return once


def _steps(lengths: Ints) -> Ints:
    """The step in force at each span: the last length that held steady, else the commonest."""
    first = np.flatnonzero(np.r_[True, lengths[1:] != lengths[:-1]])
    repeats = np.diff(np.r_[first, len(lengths)])
    steady = np.repeat(repeats >= STEADY_STEPS, repeats)
    last_steady = np.maximum.accumulate(np.where(steady, np.arange(len(lengths)), -1))
    distinct, counts = np.unique(lengths, return_counts=True)
    steps = np.where(last_steady < 0, distinct[counts.argmax()], lengths[last_steady])
    return np.minimum(steps, lengths)


def _measured(station: str, spans: Spans, steps: Ints) -> Series:
    """From single steps and dry spells, which are never spelled out step by step."""
    goes_on = (spans.start[1:] == spans.end[:-1]) & (steps[1:] == steps[:-1])
    first, last = np.r_[True, ~goes_on], np.r_[~goes_on, True]
    wet = spans.take(spans.depth_mm != 0)
    return Series(
        station, spans.start[first], spans.end[last], steps[first], wet.start, wet.depth_mm
    )


def span_series(
    station: str, spans: Spans, step_s: int | None, duplicates: str, refuse: Refusal
) -> list[Series]:
    """The gauge's series, if it has a value. Rain over several steps is kept as a total."""
    spans = _each_once(spans, duplicates, refuse)
    lengths = spans.end - spans.start
    steps = np.full(len(lengths), step_s) if step_s else _steps(lengths)
    if steps.max() > LONGEST_STEP_S:
        raise refuse(
            int(spans.row[steps.argmax()]),
            "the intervals are longer than 10 days. Use daily or finer data.",
        )
    is_total = (lengths > steps) & (spans.depth_mm > 0)
    plain = np.isfinite(spans.depth_mm) & ~is_total & (lengths % steps == 0)
    if not plain.any():
        warn(f"Every value is missing for gauge {station}.")
        return []
    series = _measured(station, spans.take(plain), steps[plain])
    require_rain(series)
    totals = spans.take(is_total)
    return [
        series.with_totals(totals.start, totals.end, totals.depth_mm) if is_total.any() else series
    ]
