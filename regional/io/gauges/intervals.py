"""From time stamps to the intervals that they mark: zone, order, repeats and step."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints
from regional.gauges.checks.plausibility import require_rain
from regional.gauges.series import MOST_STEPS, Series, time_label
from regional.io.gauges.reading import Reading
from regional.io.gauges.repeats import Refusal as Refusal
from regional.io.gauges.repeats import one_row_per_time
from regional.io.gauges.stamps import Stamps
from regional.messages import InputError, some, warn
from regional.units import DAY_S, HOUR_S

STEADY_STEPS = 12
"""So many equal differences in a row are a step, and no longer a gap."""
LONGEST_STEP_S = 10 * DAY_S


def _standard_offset(zone: str, seconds: Ints) -> int:
    year = int(str(np.datetime64(int(seconds.max()), "s"))[:4])
    offsets = (
        datetime.datetime(year, month, 1, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7)
    )
    return int(min(offset.total_seconds() for offset in offsets if offset is not None))


def _is_daily(seconds: Ints) -> bool:
    gaps = np.diff(np.unique(seconds[:2000]))
    return bool(len(gaps)) and bool(np.median(gaps) >= DAY_S - HOUR_S)


def standard_time(stamps: Stamps, zone: str | None) -> Ints:
    """The stamps on a clock with no summer time. A daily reading follows the wall clock."""
    seconds, offsets = stamps.seconds, stamps.utc_offsets
    if (offsets is None and zone is None) or stamps.dates_only or _is_daily(np.sort(seconds)):
        return seconds
    if offsets is not None:
        return seconds - offsets + (_standard_offset(zone, seconds) if zone else int(offsets.min()))
    assert zone is not None
    clock = pd.DatetimeIndex(seconds.astype("M8[s]"))
    # Of the hour that comes twice, the earlier row is summer time.
    summer = ~clock.duplicated("first" if seconds[0] <= seconds[-1] else "last")
    utc = clock.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    # A stamp in the skipped hour comes from a clock that had not yet moved on.
    return np.where(utc.isna(), seconds, utc.as_unit("s").asi8 + _standard_offset(zone, seconds))


def _without_jitter(times: Ints) -> Ints:
    """Loggers stamp a second late, and observers move their daily reading by an hour."""
    if _is_daily(times) and (np.diff(times) % DAY_S).any():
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


def _regular(times: Ints, at_start: bool, dates_only: bool, reading: Reading) -> tuple[Ints, Ints]:
    """Sorted stamps without jitter, and the step of each. One step may stand for all."""
    step = round(reading.step * HOUR_S) if reading.step else DAY_S if dates_only else None
    gaps = np.diff(times)
    if not len(gaps) or (gaps.min() == gaps.max() and step in (None, gaps[0])):
        return times, gaps[:1] if len(gaps) else np.array([step or 0])
    times = _without_jitter(times)
    if step:
        return times, np.where(np.r_[step, np.diff(times)] >= step, step, 0)
    return times, _steps_before(-times[::-1])[::-1] if at_start else _steps_before(times)


def stamp_meaning(stamps: Stamps, reading: Reading) -> str:
    if stamps.names_days(reading.stamp):
        return "a date names its day"
    zone = reading.timezone or ("stated offsets" if stamps.utc_offsets is not None else "")
    return f"stamps at the {reading.stamp or 'end'}" + (
        f", in standard time ({zone})" if zone else ""
    )


def _dry_between(series: Series, start: Ints, steps: Ints, depth_mm: Floats) -> Series:
    """Every left-out interval counts as dry. Rows that are there but empty stay gaps."""
    if (
        steps.min() != steps.max()
        or (np.diff(start) % steps[0]).any()
        or np.ptp(start) // steps[0] > MOST_STEPS
    ):
        raise InputError(
            f"Gauge {series.station}: --absent-rows dry needs one regular step, "
            f"and at most {MOST_STEPS:,} of them. Give the gauge's own --step."
        )
    full = np.zeros(np.ptp(start) // steps[0] + 1)
    full[(start - start[0]) // steps[0]] = depth_mm
    return Series.from_intervals(
        series.station, start[0] + steps[0] * np.arange(len(full)), int(steps[0]), full
    )


def _increments(totals: Floats, start: Ints, steps: Ints) -> Floats:
    """A total that falls by half has restarted. After a gap, the increment is not known."""
    change = np.where(totals[1:] < totals[:-1] / 2, totals[1:], np.maximum(np.diff(totals), 0))
    return np.append(np.nan, np.where(start[1:] == (start + steps)[:-1], change, np.nan)).round(6)


def _require_step_seen(times: Ints, step: int, reading: Reading, refuse: Refusal) -> None:
    """Totals of a month or an hour must not pass for those of a day or of ten minutes."""
    gaps = np.diff(times)
    if len(gaps) < STEADY_STEPS or gaps.min() <= step:
        return
    usual = int(np.median(gaps))
    is_monthly = gaps.min() >= 28 * DAY_S and usual <= 31 * DAY_S
    if is_monthly or (reading.step and np.mean(gaps == usual) > 0.5):
        apart = "a month" if is_monthly else f"{usual / HOUR_S:g} h"
        remedy = "Give daily or finer rain." if is_monthly else "Leave out --step."
        raise refuse(0, f"the rows are {apart} apart, not {step / HOUR_S:g} h. {remedy}")


def _irregular_remedy(values: Mapping[str, Floats], reading: Reading) -> str:
    depths = next(iter(values.values()))
    if len(np.unique(depths[depths > 0])) == 1:
        return "Correct the stamp; or, if each row is one tip of a bucket, set --tip-mm."
    if reading.step:
        return "Correct the stamp, or leave out --step."
    return "Correct the stamp; or, if each row is the rain of one known step, state it with --step."


def to_series(
    stamps: Stamps, values: Mapping[str, Floats], is_rate: bool, reading: Reading, refuse: Refusal
) -> list[Series]:
    """A series per gauge, from values in mm (or mm/h) that share their stamps."""
    times = standard_time(stamps, reading.timezone)
    rows: Ints | slice = slice(None)
    if not (times[1:] > times[:-1]).all():
        may_be_summer = not (
            reading.timezone or stamps.dates_only or stamps.utc_offsets is not None
        )
        rows, values = one_row_per_time(times, values, may_be_summer, reading.duplicates, refuse)
    at_start = reading.stamp == "start" or stamps.names_days(reading.stamp)
    stamped, steps = _regular(times[rows], at_start, stamps.dates_only, reading)
    if not 0 < steps.min() <= steps.max() <= LONGEST_STEP_S:
        row = np.arange(len(times))[rows][np.argmax((steps == 0) | (steps > LONGEST_STEP_S))]
        raise refuse(
            row,
            f"{time_label(times[row])} fits no regular step of up to 10 days. "
            + _irregular_remedy(values, reading),
        )
    if reading.step or stamps.dates_only:
        _require_step_seen(stamped, int(steps[0]), reading, refuse)
    start = stamped if at_start else stamped - steps
    found = []
    for station, depth in values.items():
        depth = _increments(depth, start, steps) if reading.cumulative else depth
        depth_mm = depth * steps / HOUR_S if is_rate else depth
        series = Series.from_intervals(station, start, steps, depth_mm)
        require_rain(series)
        found.append(
            _dry_between(series, start, steps, depth_mm) if reading.absent_rows == "dry" else series
        )
    if empty := [series.station for series in found if not len(series.run_start)]:
        warn(f"Every value is missing for gauge {some(empty, 3)}.")
    return [series for series in found if len(series.run_start)]


def some_rows(stamps: Stamps, rows: Ints) -> Stamps:
    offsets = None if stamps.utc_offsets is None else stamps.utc_offsets[rows]
    return replace(stamps, seconds=stamps.seconds[rows], utc_offsets=offsets)
