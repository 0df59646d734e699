"""Tables of series: long, wide, or one gauge to a file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints
from regional.gauges.series import Series
from regional.io.gauges.column_choice import rain_columns
from regional.io.gauges.contents import GaugeData
from regional.io.gauges.ids import id_column
from regional.io.gauges.intervals import some_rows, stamp_meaning, standard_time, to_series
from regional.io.gauges.meanings import Meaning
from regional.io.gauges.periods import period_columns, with_period_totals
from regional.io.gauges.rain_units import (
    RAIN_UNITS,
    check_unit,
    has_hundredths,
    rain_values,
    unit_in_doubt,
    unit_of,
)
from regional.io.gauges.reading import RATE_UNITS, Reading
from regional.io.gauges.span_columns import series_of_spans, span_stamps, span_times
from regional.io.gauges.stamps import Stamps, read_stamps
from regional.io.gauges.stations import has_positions, stations_in
from regional.io.gauges.statuses import Statuses, by_statuses, with_statuses
from regional.io.tables.table import Table
from regional.messages import InputError
from regional.units import DAY_S

# Few gauges get under 150 mm a year, and few get over 150 inches.
_LEAST_ANNUAL_MM = 150

_Gauge: TypeAlias = tuple[Ints, Floats, Statuses | None]
"""Its rows, and the values and statuses of the whole column."""


def rows_by_station(table: Table, column: int) -> dict[str, Ints]:
    table.ids(column)
    texts, index = table.distinct(column)
    names, same = np.unique(texts, return_inverse=True)
    order = np.argsort(same[index], kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(same[index]))[:-1])
    return dict(zip(names.tolist(), groups, strict=True))


def long_series(
    table: Table, station: int, stamps: Stamps, values: Floats, is_rate: bool, reading: Reading
) -> list[Series]:
    """One series for each id in the station column."""
    found = []
    for name, rows in rows_by_station(table, station).items():

        def refuse(row: int, problem: str, rows: Ints = rows) -> InputError:
            return table.error(int(rows[row]), problem)

        found += to_series(some_rows(stamps, rows), {name: values[rows]}, is_rate, reading, refuse)
    return found


def positions_in(table: Table, station: int, reading: Reading) -> list[pd.DataFrame]:
    """The last position of each gauge, if the rows carry one."""
    if not has_positions(table, reading):
        return []
    last = np.array([rows[-1] for rows in rows_by_station(table, station).values()])
    return [stations_in(table.keep(last), reading)]


def station_column(table: Table, reading: Reading) -> int | None:
    return None if reading.gauge_columns else id_column(table, reading)


def refuse_if_inches(name: str, series: list[Series]) -> None:
    """For series read as mm only because the file does not say."""
    depths = np.concatenate([np.empty(0), *(part.depth_mm for part in series)])
    years = sum(int((part.run_end - part.run_start).sum()) for part in series) / (365.25 * DAY_S)
    if has_hundredths(depths) and (total := depths[depths > 0].sum()) < _LEAST_ANNUAL_MM * years:
        raise unit_in_doubt(
            name, f"its values, in hundredths, add up to only {total / years:.0f} a year"
        )


def scaled(values: Mapping[str, Floats], unit: str) -> Mapping[str, Floats]:
    factor = RAIN_UNITS[unit]
    return values if factor == 1 else {name: depth * factor for name, depth in values.items()}


def _with_totals(
    found: list[Series], table: Table, stamps: Stamps, used: list[int], reading: Reading
) -> list[Series]:
    station = station_column(table, reading)
    if reading.cumulative or (station is None and len(found) > 1):
        return found
    names_days = stamps.names_days(reading.stamp)
    runs_forward = reading.stamp == "start" and not names_days
    for period in period_columns(table, used if station is None else [*used, station], reading):
        rows_of = {} if station is None else rows_by_station(table, station)
        for number, series in enumerate(found):
            rows = rows_of.get(series.station, np.arange(len(table)))
            times = standard_time(some_rows(stamps, rows), reading.timezone)
            start = times if names_days or runs_forward else times - series.run_step.min()
            found[number] = with_period_totals(series, period, rows, start, runs_forward)
    return found


def _of_spans(
    table: Table,
    ends: tuple[Stamps, Stamps],
    gauges: Mapping[str, _Gauge],
    is_rate: bool,
    reading: Reading,
) -> list[Series]:
    found = []
    for name, (rows, depth, statuses) in gauges.items():

        def refuse(row: int, problem: str, rows: Ints = rows) -> InputError:
            return table.error(int(rows[row]), problem)

        times = span_times(some_rows(ends[0], rows), some_rows(ends[1], rows), reading)
        for series in series_of_spans(name, times, depth[rows], is_rate, reading, refuse):
            found.append(
                with_statuses(series, statuses, rows, times[0], True) if statuses else series
            )
    return found


def _marked(
    found: list[Series], stamps: Stamps, gauges: Mapping[str, _Gauge], reading: Reading
) -> Iterator[Series]:
    """With what their statuses say."""
    at_start = reading.stamp == "start" or stamps.names_days(reading.stamp)
    for series in found:
        rows, _, statuses = gauges[series.station]
        times = standard_time(some_rows(stamps, rows), reading.timezone)
        yield with_statuses(series, statuses, rows, times, at_start) if statuses else series


def _depths(
    table: Table,
    columns: Mapping[str, int],
    used: list[int],
    reading: Reading,
    codes: Mapping[str, Meaning] | None,
) -> tuple[dict[str, Floats], dict[str, Statuses]]:
    """By gauge, in the file's own unit."""
    values = {column: rain_values(table, column, reading) for column in columns.values()}
    statuses: dict[int, Statuses] = {}
    if codes is not None:
        values, statuses = by_statuses(table, values, used, codes)
    if reading.cumulative:  # a doubtful running total spoils the steps on both sides
        values |= {n: np.where(own.doubtful, np.nan, values[n]) for n, own in statuses.items()}
        statuses = {}
    return (
        {name: values[n] for name, n in columns.items()},
        {name: statuses[n] for name, n in columns.items() if n in statuses},
    )


def _gauges(
    table: Table,
    station: int | None,
    values: Mapping[str, Floats],
    statuses: Mapping[str, Statuses],
) -> dict[str, _Gauge]:
    if station is None:
        rows = np.arange(len(table))
        return {name: (rows, depth, statuses.get(name)) for name, depth in values.items()}
    ((column, depth),) = values.items()
    rows_of = rows_by_station(table, station)
    return {name: (rows, depth, statuses.get(column)) for name, rows in rows_of.items()}


def read_series(
    table: Table, reading: Reading, codes: Mapping[str, Meaning] | None = None
) -> GaugeData:
    """Statuses are read only with `codes`: those that hold beside the legend's, if any."""
    stamps, station = read_stamps(table, reading), station_column(table, reading)
    if ends := span_stamps(table, stamps, reading):
        stamps = replace(stamps, columns=(*stamps.columns, *ends[0].columns, *ends[1].columns))
    elif reading.stamp is None and re.search(
        "start|begin|^from", table.header[stamps.columns[0]].lower()
    ):
        reading = replace(reading, stamp="start")
    columns = rain_columns(table, stamps, reading, long=station is not None)
    stated = unit_of(table, list(columns.values()), reading)
    check_unit(table, list(columns.values()), stated)
    is_rate = stated in RATE_UNITS or table.find("intensity", reading.column) in columns.values()
    used = [*stamps.columns, *([] if station is None else [station])]
    depths, statuses = _depths(table, columns, used, reading, codes)
    values = scaled(depths, stated or "mm")
    if ends:
        series = _of_spans(table, ends, _gauges(table, station, values, statuses), is_rate, reading)
    else:
        if station is None:
            series = to_series(stamps, values, is_rate, reading, table.error)
        else:
            series = long_series(
                table, station, stamps, next(iter(values.values())), is_rate, reading
            )
        series = _with_totals(series, table, stamps, [*stamps.columns, *columns.values()], reading)
        if statuses:
            series = list(
                _marked(series, stamps, _gauges(table, station, values, statuses), reading)
            )
    if stated is None:
        refuse_if_inches(table.name, series)
    unit = stated or f"{'mm/h' if is_rate else 'mm'} (not stated; see --unit)"
    timing = "each row from its start to its end" if ends else stamp_meaning(stamps, reading)
    return GaugeData(
        f"series in {unit}, {timing}",
        series,
        stations=[] if station is None else positions_in(table, station, reading),
        unit_assumed=stated is None,
    )
