"""Tables of series: long, wide, one gauge to a file, or a calendar."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.series import Series
from regional.io.layouts.layout import CALENDAR_PARTS, Layout
from regional.io.layouts.rain_units import RAIN_UNITS, RATE_UNITS
from regional.io.reader.calendars import days_of, on_real_days, unfolded
from regional.io.reader.contents import GaugeData
from regional.io.reader.repeats import Refusal
from regional.io.reader.rows import Rows
from regional.io.reader.spans import series_between, span_edges
from regional.io.reader.stamps import Stamps, read_stamps, read_starts_and_ends
from regional.io.reader.steps import to_series
from regional.io.reader.tips import tip_series
from regional.io.reader.totals import with_period_totals, with_statuses
from regional.io.reader.values import Statuses, rain_values
from regional.io.reader.zones import stamp_meaning, standard_time
from regional.io.tables.numerals import numbers
from regional.messages import InputError
from regional.units import HOUR_S


@dataclass(frozen=True)
class _Group:
    """The gauges that share some rows: all of a wide table, or one of a long one."""

    rows: Ints
    values: Mapping[str, Floats]
    """In mm or mm/h."""
    statuses: Mapping[str, Statuses | None]
    """Of whole columns."""
    refuse: Refusal


def _values(rows: Rows, number: int, layout: Layout) -> tuple[Floats, Statuses | None]:
    if layout.quantity == "tips":
        counts = rain_values(rows, number, layout)[0] if rows.rain else np.ones(len(rows.table))
        if (counts < 0).any():
            problem = "is no count of tips. Correct it."
            raise rows.table.cell_error(int(np.argmax(counts < 0)), rows.rain[number], problem)
        return counts * (layout.tip_mm or np.nan), None
    values, statuses = rain_values(rows, number, layout)
    if layout.cumulative and statuses:  # a doubtful running total spoils the steps on both sides
        values, statuses = np.where(statuses.doubtful, np.nan, values), None
    factor = RAIN_UNITS[layout.unit]
    return values if factor == 1 else values * factor, statuses


def _gauge_names(rows: Rows, stamps: Stamps, layout: Layout) -> list[str]:
    """Of the columns of rain."""
    if layout.across != "gauges":
        if len(rows.rain) > 1:
            raise InputError(
                f"{rows.table.name}: its layout has several columns of rain. Keep one, or say "
                'what they are, like across = "gauges".'
            )
        return [rows.gauge_named_by_file(stamps.seconds)]
    names = [str(label) for label in layout.labels or (rows.table.header[n] for n in rows.rain)]
    if len(set(filter(None, names))) != len(rows.rain):
        raise InputError(
            f"{rows.table.name}: several columns have the same header, or none. Give each gauge "
            "one column, and a name there or in a layout's `labels`."
        )
    return names


def _groups(rows: Rows, stamps: Stamps, layout: Layout) -> Iterator[_Group]:
    table, names = rows.table, _gauge_names(rows, stamps, layout)
    columns = {name: _values(rows, number, layout) for number, name in enumerate(names)}
    if rows.station is None or layout.across == "gauges":
        values, statuses = ({name: pair[n] for name, pair in columns.items()} for n in (0, 1))
        yield _Group(np.arange(len(table)), values, statuses, table.error)  # type: ignore[arg-type]
        return
    ((depth, marked),) = columns.values()
    for name, own in table.groups(rows.station).items():
        name = name.zfill(layout.id_digits)
        yield _Group(own, {name: depth[own]}, {name: marked}, table.among(own))


def _of_stamps(rows: Rows, stamps: Stamps, group: _Group, layout: Layout) -> Iterator[Series]:
    stamps = stamps if len(group.rows) == len(rows.table) else stamps.take(group.rows)
    if layout.quantity == "tips" or layout.tip_mm:
        for name, depth_mm in group.values.items():
            yield from tip_series(name, standard_time(stamps, layout), depth_mm, layout)
        return
    at_start = layout.stamp in ("start", "day")
    for series in to_series(stamps, group.values, layout, group.refuse):
        statuses = group.statuses[series.station]
        if "period" in rows.roles:
            times = standard_time(stamps, layout)
            counts = numbers(rows.table, rows.roles["period"])[group.rows]
            unit_s = round(layout.period_unit * HOUR_S) if layout.period_unit else None
            start = times if at_start else times - series.run_step.min()
            series = with_period_totals(series, counts, unit_s, start, layout.stamp == "start")
        if statuses:
            times = standard_time(stamps, layout)
            series = with_statuses(series, statuses, group.rows, times, at_start)
        yield series


def _of_spans(ends: tuple[Stamps, Stamps], group: _Group, layout: Layout) -> Iterator[Series]:
    start, end = span_edges(ends[0].take(group.rows), ends[1].take(group.rows), layout)
    for name, values in group.values.items():
        statuses = group.statuses[name]
        for series in series_between(name, start, end, values, layout, group.refuse):
            yield with_statuses(series, statuses, group.rows, start, True) if statuses else series


def _with_one_time_each(rows: Rows, layout: Layout) -> tuple[Rows, Layout]:
    """A calendar as a plain table, and a plain table without its rows for 30 February."""
    if layout.across in CALENDAR_PARTS:
        stamp = "start" if layout.across == "hours" else "day"
        plain = replace(layout, across="elements", labels=(), stamp=stamp, date_order="ymd")
        return unfolded(rows, layout), plain
    if "time" in rows.roles:
        return rows, layout
    return on_real_days(rows, days_of(rows, layout)[1], layout), layout


def _in_words(layout: Layout, timing: str) -> str:
    if layout.quantity == "tips" or layout.tip_mm:
        kind = "a running count" if layout.cumulative else "tips per row"
        return (
            f"bucket tips of {layout.tip_mm:g} mm as {kind}, taken as unbroken from first to last"
        )
    if layout.across == "hours":
        timing = f"a column per hour, headed by its {layout.stamp} (see --stamp)"
    elif layout.across in CALENDAR_PARTS:
        timing = f"a column per {layout.across[:-1]}"
    is_hourly_rate = layout.quantity == "intensity" and layout.unit not in RATE_UNITS
    return f"series in {layout.unit}{'/h' * is_hourly_rate}, {timing}"


def read_series(rows: Rows, layout: Layout) -> GaugeData:
    lacking = "tip_mm" if layout.quantity == "tips" else "rain"
    if not getattr(layout, lacking):
        raise InputError(f"{rows.table.name}: its layout needs {lacking}. Add that key.")
    rows, plain = _with_one_time_each(rows, layout)
    if {"start", "start_clock"} & set(rows.roles):
        ends = read_starts_and_ends(rows, plain)
        series = [
            s for group in _groups(rows, ends[1], plain) for s in _of_spans(ends, group, plain)
        ]
        return GaugeData(_in_words(layout, "each row from its start to its end"), series)
    stamps = read_stamps(rows, plain)
    groups = _groups(rows, stamps, plain)
    series = [one for group in groups for one in _of_stamps(rows, stamps, group, plain)]
    return GaugeData(_in_words(layout, stamp_meaning(stamps, plain)), series)
