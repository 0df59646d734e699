"""Tables of series: long, wide, or one gauge to a file."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints
from regional.gauges.series import DAY_S, Series
from regional.io.gauge_data import GaugeData
from regional.io.headers import is_known, name_and_unit
from regional.io.intervals import some_rows, stamp_meaning, to_series
from regional.io.rain_columns import (
    RAIN_UNITS,
    has_hundredths,
    rain_values,
    stated_unit,
    unit_in_doubt,
)
from regional.io.reading import RATE_UNITS, Reading
from regional.io.stamps import Stamps, read_stamps
from regional.io.stations import has_positions, stations_in
from regional.io.table import Table
from regional.messages import InputError, some, tell

# Few gauges get under 150 mm a year, and few get over 150 inches.
_LEAST_ANNUAL_MM = 150
_NOT_RAIN = re.compile(
    r"^(unnamed\d*|index|obs|eor|note|comment|remark|extra)s?$|flag|qual|temp|wind|humid|pressure"
)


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


def gauge_named_by_file(table: Table, stamps: Stamps) -> str:
    """The file's name, less the year of its data: A_2001.csv and A/2001.csv are both gauge A."""
    first, last = (
        int(str(np.datetime64(int(s), "s"))[:4])
        for s in (stamps.seconds.min(), stamps.seconds.max())
    )
    if np.ptp(stamps.seconds) <= 367 * DAY_S:
        year = "|".join(str(y) for y in range(first, last + 1))
        rest = re.sub(
            rf"(^|[-_. ]+|(?<=\D))({year})([-_](\d\d)?{last % 100:02d})?$|^({year})[-_. ]+",
            "",
            table.stem,
        )
        return rest or Path(table.name.removesuffix(")").split(" (")[-1]).absolute().parent.name
    return table.stem


def _is_text(table: Table, column: int) -> bool:
    texts = table.distinct(column)[0]
    return (
        any(texts)
        and not any(re.search(r"^\W*\d", text) for text in texts)
        and any(len(text) > 3 for text in texts)
    )


def _rain_columns(table: Table, stamps: Stamps, reading: Reading) -> list[int]:
    named = reading.column or {}
    roles = ("intensity", "depth") if "intensity" in named else ("depth", "intensity")
    for role in roles:
        if (column := table.find(role, named)) is not None:
            return [column]
    others = [
        n
        for n, label in enumerate(table.header)
        if n not in stamps.columns
        and (label or not any(table.header))
        and not (is_known(label) and len(label) > 2)
        and not _NOT_RAIN.search(name_and_unit(label)[0])
        and not _is_text(table, n)
    ]
    with_unit = [column for column in others if table.unit(column) in RAIN_UNITS]
    return with_unit or others


def _columns_by_gauge(table: Table, stamps: Stamps, reading: Reading, long: bool) -> dict[str, int]:
    columns = _rain_columns(table, stamps, reading)
    if not columns or (len(columns) > 1 and (long or not any(table.header))):
        raise table.lacks("depth")
    label = table.header[columns[0]]
    names_rain = (
        is_known(label)
        or re.search("rain|prec|prcp|depth", label.lower())
        or not name_and_unit(label)[0]
    )
    if len(columns) == 1 and (long or names_rain or reading.column):
        return {gauge_named_by_file(table, stamps): columns[0]}
    ids = [
        re.sub(r"\s*[(\[][^)\]]*[)\]]$|[ _]mm$", "", table.header[n])
        if table.unit(n) in RAIN_UNITS
        else table.header[n]
        for n in columns
    ]
    if len(set(ids)) < len(ids):
        raise InputError(
            f"{table.name}: several columns have the same header. Give each gauge one column."
        )
    if unused := [
        h for n, h in enumerate(table.header) if h and n not in (*columns, *stamps.columns)
    ]:
        tell(f"{table.name}: these columns were not read as gauges: {some(unused)}.")
    return dict(zip(ids, columns, strict=True))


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


def read_series(table: Table, reading: Reading) -> GaugeData:
    stamps = read_stamps(table, reading)
    found = (table.find(role, reading.column) for role in ("station", "name"))
    station = next((column for column in found if column is not None), None)
    columns = _columns_by_gauge(table, stamps, reading, station is not None)
    stated = stated_unit([table.unit(column) for column in columns.values()], table, reading)
    is_rate = stated in RATE_UNITS or table.find("intensity", reading.column) in columns.values()
    values = scaled(
        {name: rain_values(table, column, reading) for name, column in columns.items()},
        stated or "mm",
    )
    if station is None:
        series, stations = to_series(stamps, values, is_rate, reading, table.error), []
    else:
        series = long_series(table, station, stamps, next(iter(values.values())), is_rate, reading)
        stations = positions_in(table, station, reading)
    if stated is None:
        refuse_if_inches(table.name, series)
    unit = stated or f"{'mm/h' if is_rate else 'mm'} (not stated; see --unit)"
    return GaugeData(
        f"series in {unit}, {stamp_meaning(stamps, reading)}", series, stations=stations
    )
