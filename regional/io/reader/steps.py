"""From time stamps to the intervals that they mark: order, repeats and step."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.checks.plausibility import require_rain
from regional.gauges.series import MOST_STEPS, Series, time_label
from regional.io.layouts.layout import Layout
from regional.io.reader.repeats import Refusal, one_row_per_time
from regional.io.reader.running_totals import increments, routine_reports
from regional.io.reader.spans import LONGEST_STEP_S, STEADY_STEPS, depths_mm, uneven_series
from regional.io.reader.stamps import Stamps
from regional.io.reader.zones import is_daily, standard_time
from regional.messages import InputError, some, warn
from regional.units import DAY_S, HOUR_S


def _without_jitter(times: Ints) -> Ints:
    """Loggers stamp a second late, and observers move their daily reading by an hour."""
    if is_daily(times) and (np.diff(times) % DAY_S).any():
        usual = int(np.bincount(times % DAY_S).argmax())
        moved = (times - usual + DAY_S // 2) // DAY_S * DAY_S + usual
        return moved if np.abs(moved - times).max() <= 3 * HOUR_S else times
    rounded = (times + 30) // 60 * 60
    return rounded if np.abs(rounded - times).max() <= 2 else times


def _steps_before(times: Ints) -> Ints:
    """The length of the interval that ends at each stamp; 0 where none fits."""
    gaps = np.diff(times)
    first = np.flatnonzero(np.r_[True, gaps[1:] != gaps[:-1]])
    lengths, values = np.diff(np.r_[first, len(gaps)]), gaps[first]
    steady = (lengths >= STEADY_STEPS) & (values <= LONGEST_STEP_S)
    if not steady.any():
        steady = (values == values.min()) & ((values % values.min() == 0).all())
    if not steady.any():
        return np.zeros(len(times), dtype=np.int64)
    place, known = np.arange(len(values)), np.flatnonzero(steady)
    before = values[known[np.maximum(np.searchsorted(known, place, "right") - 1, 0)]]
    after = values[known[np.minimum(np.searchsorted(known, place), len(known) - 1)]]
    opens_stretch = np.r_[steady[1:], False] & (lengths == 1) & (values >= after)
    steps = np.select(
        [steady, opens_stretch, values % before == 0, values % after == 0, values > before],
        [values, after, before, after, before],
    )
    return np.repeat(np.r_[steps[0], steps], np.r_[1, lengths])


def _regular(times: Ints, at_start: bool, dates_only: bool, layout: Layout) -> tuple[Ints, Ints]:
    """Sorted stamps without jitter, and the step of each. One step may stand for all."""
    step = round(layout.step * HOUR_S) if layout.step else DAY_S if dates_only else None
    gaps = np.diff(times)
    if not len(gaps) or (gaps.min() == gaps.max() and step in (None, gaps[0])):
        return times, gaps[:1] if len(gaps) else np.array([step or 0])
    times = _without_jitter(times)
    if step:
        return times, np.where(np.r_[step, np.diff(times)] >= step, step, 0)
    return times, _steps_before(-times[::-1])[::-1] if at_start else _steps_before(times)


def _dry_between(station: str, start: Ints, steps: Ints, depth_mm: Floats, rule: str) -> Series:
    """Every left-out interval counts as dry. Rows that are there but empty stay gaps."""
    step = int(steps[0])
    if (
        steps.max() != steps.min()
        or (np.diff(start) % step).any()
        or np.ptp(start) // step > MOST_STEPS
    ):
        raise InputError(
            f"Gauge {station}: --absent-rows dry needs one regular step, "
            f"and at most {MOST_STEPS:,} of them. Give the gauge's own --step."
        )
    margin_s = 0 if rule == "dry" else 31 * DAY_S // step * step
    every = np.arange(start[0] - margin_s, start[-1] + margin_s + 1, step)
    full = np.zeros(len(every))
    if margin_s:
        months, listed = (times.astype("M8[s]").astype("M8[M]") for times in (every, start))
        full[~np.isin(months, listed)] = np.nan
    full[(start - every[0]) // step] = depth_mm
    return Series.from_intervals(station, every, step, full)


def _require_step_seen(times: Ints, step: int, layout: Layout, refuse: Refusal) -> None:
    """Totals of a month or an hour must not pass for those of a day or of ten minutes."""
    gaps = np.diff(times)
    if len(gaps) < STEADY_STEPS or gaps.min() <= step:
        return
    usual = int(np.median(gaps))
    is_monthly = gaps.min() >= 28 * DAY_S and usual <= 31 * DAY_S
    if is_monthly or (layout.step and np.mean(gaps == usual) > 0.5):
        apart = "a month" if is_monthly else f"{usual / HOUR_S:g} h"
        remedy = "Give daily or finer rain." if is_monthly else "Leave out --step."
        raise refuse(0, f"the rows are {apart} apart, not {step / HOUR_S:g} h. {remedy}")


def _irregular_remedy(values: Mapping[str, Floats], layout: Layout) -> str:
    depths = next(iter(values.values()))
    if len(np.unique(depths[depths > 0])) == 1:
        return "Correct the stamp; or, if each row is one tip of a bucket, set --tip-mm."
    if layout.step:
        return "Correct the stamp, or leave out --step."
    return (
        "Correct the stamp; or, if each row is the rain of one known step, state it with --step. "
        'If each is the rain since the row before, set stamp = "since" and step in a layout.'
    )


def _regular_series(
    times: Ints, values: Mapping[str, Floats], dates_only: bool, layout: Layout, refuse: Refusal
) -> list[Series]:
    """From sorted times, each of which ends or starts one step."""
    at_start = layout.stamp in ("start", "day")
    stamped, steps = _regular(times, at_start, dates_only, layout)
    if not 0 < steps.min() <= steps.max() <= LONGEST_STEP_S:
        row = int(np.argmax((steps == 0) | (steps > LONGEST_STEP_S)))
        problem = f"{time_label(times[row])} fits no regular step of up to 10 days."
        raise refuse(row, f"{problem} {_irregular_remedy(values, layout)}")
    if layout.step or dates_only:
        _require_step_seen(stamped, int(steps[0]), layout, refuse)
    start, found = stamped if at_start else stamped - steps, []
    for station, rain in values.items():
        if layout.cumulative:
            rain = increments(rain, start, start + steps, layout.restart)
        depth_mm = depths_mm(rain, steps, layout)
        series = Series.from_intervals(station, start, steps, depth_mm)
        require_rain(series)
        if layout.absent_rows != "missing":
            series = _dry_between(station, start, steps, depth_mm, layout.absent_rows)
        found.append(series)
    if empty := [series.station for series in found if not len(series.run_start)]:
        warn(f"Every value is missing for gauge {some(empty, 3)}.")
    return [series for series in found if len(series.run_start)]


def _reported_hours(
    station: str, times: Ints, totals: Floats, layout: Layout, refuse: Refusal
) -> list[Series]:
    """Each routine report stands for the clock hour that ends nearest to it."""
    rows = routine_reports(times, totals)
    hours, first = np.unique((times[rows] + HOUR_S // 2) // HOUR_S * HOUR_S, return_index=True)
    hourly = replace(layout, cumulative=False, step=1.0)
    return _regular_series(hours, {station: totals[rows[first]]}, False, hourly, refuse)


def to_series(
    stamps: Stamps, values: Mapping[str, Floats], layout: Layout, refuse: Refusal
) -> list[Series]:
    """A series per gauge, from values in mm (or mm/h) that share their stamps."""
    times, dates_only = standard_time(stamps, layout), stamps.dates_only
    rows: Ints | None = None
    if not (times[1:] > times[:-1]).all():
        is_zoned = layout.timezone or layout.utc or dates_only or stamps.utc_offsets is not None
        rows, values = one_row_per_time(times, values, not is_zoned, layout.duplicates, refuse)
        times = times[rows]

    def refuse_sorted(row: int, problem: str) -> InputError:
        return refuse(row if rows is None else int(rows[row]), problem)

    is_reported = layout.cumulative and layout.restart == "report"
    if not (is_reported or layout.stamp == "since" or layout.longest_gap):
        return _regular_series(times, values, dates_only, layout, refuse_sorted)
    read = _reported_hours if is_reported else uneven_series
    return [s for name, v in values.items() for s in read(name, times, v, layout, refuse_sorted)]
