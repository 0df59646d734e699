"""Tables of annual maxima: long, or with a column per scale; depths or intensities."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints, Texts
from regional.curves.windows import UNSTATED
from regional.gauges.checks.climate import likely_tenths
from regional.gauges.network import FIRST_YEAR, MAXIMA_KEY, last_year, maxima_frame
from regional.io.gauges.ids import id_column
from regional.io.gauges.rain_units import (
    check_unit,
    has_hundredths,
    rain_values,
    unit_in_doubt,
    unit_of,
)
from regional.io.gauges.reading import MM_PER_UNIT, RATE_UNITS, Reading
from regional.io.gauges.statuses import by_statuses
from regional.io.tables.numerals import MISSING_WORDS, numbers, whole_numbers
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import name_and_unit, scale_in
from regional.messages import InputError, some, tell, warn
from regional.units import duration_h, exact_scale_h

_HOURS_PER = {"min": 1 / 60, "h": 1.0, "d": 24.0}
_WINDOWS = {
    "": UNSTATED,
    UNSTATED: UNSTATED,
    "fixed": "fixed",
    "sliding": "sliding",
    "moving": "sliding",
}
_ABOUT_A_MAXIMUM = re.compile("date|datum|flag|quality", re.IGNORECASE)
_STEP = re.compile(r"(time|recording|series)?step|(time|temporal)resolution")
_BARE_NUMBER = re.compile(r"\d+([.,]\d+)?")
# No climate with gauges has typical annual maxima this low, in mm per h^0.3.
_LEAST_TYPICAL_MM = 3.0
# Whole numbers above this, 170 in a day, are far more often tenths than mm.
_LARGE_TYPICAL_MM = 65.0


def _bare_scales_h(values: Floats, unit: str | None, table: Table, reading: Reading) -> Floats:
    if unit is None and len(set(values.tolist()) & set(range(1, 32))) > 24:
        raise InputError(
            f"{table.name}: the numbers up to 31 look like days of a month, not time scales. Head "
            "a calendar's columns 1 to 31, with none left out; write scales with a unit, like 2h."
        )
    unit = unit if unit in _HOURS_PER else reading.scale_unit
    if unit is None:
        seen = set(values.tolist())
        in_hours, in_minutes = (
            24 in seen and 60 not in seen,
            bool({60, 1440} & seen) and 24 not in seen,
        )
        if not (in_hours or in_minutes):
            raise InputError(
                f"{table.name}: the time scales have no unit. Set --scale-unit min, h or d. "
                "If the numbers are gauges instead, set --gauge-columns all."
            )
        unit = "h" if in_hours else "min"
        tell(f"{table.name}: the time scales have no unit; read as {unit} (--scale-unit).")
    distinct, index = np.unique(values * _HOURS_PER[unit], return_inverse=True)
    return np.array([exact_scale_h(float(scale)) for scale in distinct])[index]


def _scales_h(table: Table, column: int, reading: Reading) -> Floats:
    texts, index = table.distinct(column)
    with_units = [duration_h(text) for text in texts]
    spelled = all(with_units)
    values = np.array(with_units, dtype=float)[index] if spelled else numbers(table, column)
    if not (values > 0).all():
        raise table.cell_error(int(np.argmin(values > 0)), column, "is not a positive time scale.")
    return _bare_scales_h(values, "h" if spelled else table.unit(column), table, reading)


def scale_columns(table: Table, reading: Reading) -> dict[int, float]:
    """The columns whose header is a time scale."""
    named = {
        n: scale
        for n, label in enumerate(table.header)
        if not _ABOUT_A_MAXIMUM.search(label) and (scale := scale_in(label))
    }
    if unread := [
        h
        for n, h in enumerate(table.header)
        if named and n not in named and re.search(r"\d", h) and not _ABOUT_A_MAXIMUM.search(h)
    ]:
        warn(
            f"{table.name}: no time scale was found in these headers, so they were not read: "
            f"{some(unread)}. Write them like 30min."
        )
    bare = [n for n, label in enumerate(table.header) if _BARE_NUMBER.fullmatch(label)]
    if named or not bare:
        return {column: exact_scale_h(scale) for column, scale in named.items()}
    values = np.array([float(table.header[column].replace(",", ".")) for column in bare])
    return dict(zip(bare, _bare_scales_h(values, None, table, reading).tolist(), strict=True))


def _years(table: Table, column: int) -> Ints:
    """A hydrological year such as 1990-91 is named by its start."""
    texts, index = table.distinct(column)
    spans = [re.fullmatch(r"(\d{4})\s*[-/–]\s*(\d\d|\d{4})", text) for text in texts]
    if all(span and (int(span[2]) - int(span[1])) % 100 == 1 for span in spans):
        starts = pd.DataFrame({table.header[column]: np.array([t[:4] for t in texts])[index]})
        table, column = replace(Table.from_frame(starts, table.name), lines=table.lines), 0
    return whole_numbers(table, column, FIRST_YEAR, last_year(), "a year").astype(int)


def _windows(table: Table, reading: Reading) -> Texts:
    if (column := table.find("window", reading.column)) is None:
        return np.full(len(table), UNSTATED)
    texts, index = table.distinct(column)
    for number, text in enumerate(texts):
        if text.lower() not in _WINDOWS:
            raise table.cell_error(
                int(np.argmax(index == number)), column, "is not fixed or sliding."
            )
    return np.array([_WINDOWS[text.lower()] for text in texts])[index]


def _step_column(table: Table) -> int | None:
    names = (name_and_unit(label)[0] for label in table.header)
    return next((n for n, name in enumerate(names) if _STEP.fullmatch(name)), None)


def _steps_h(table: Table) -> Floats:
    """The step of the series that each maximum was taken from."""
    if (column := _step_column(table)) is None:
        return np.full(len(table), np.nan)
    texts, index = table.distinct(column)
    spelled = np.array([duration_h(text) or np.nan for text in texts])
    if (unit := table.unit(column)) in _HOURS_PER and np.isnan(spelled).all():
        steps_h = numbers(table, column) * _HOURS_PER[str(unit)]
    elif (bare := np.isnan(spelled) & [t.lower() not in MISSING_WORDS for t in texts]).any():
        problem = "is a step with no known unit. Head the column like 'step (min)' or 'step (h)'."
        raise table.cell_error(int(bare[index].argmax()), column, problem)
    else:
        steps_h = spelled[index]
    if (steps_h <= 0).any():
        raise table.cell_error(int(np.argmax(steps_h <= 0)), column, "is not a positive step.")
    return steps_h


def _trusted_values(table: Table, columns: list[int], reading: Reading) -> Floats:
    """Column after column, without those whose status speaks against them."""
    values = {column: rain_values(table, column, reading) for column in columns}
    used = [table.find(role, reading.column) for role in ("station", "year", "scale", "window")]
    used.append(_step_column(table))
    values, statuses = by_statuses(table, values, [n for n in used if n is not None], {})
    for column, own in statuses.items():
        if (unsound := own.doubtful | own.accumulated).any():
            warn(
                f"{table.name}, line {table.lines()[unsound.argmax()]}: {unsound.sum()} value(s) "
                f"in column {table.label(column)} are marked doubtful, missing or accumulated, "
                "and were left out. To use one that is sound, remove its mark."
            )
            values[column] = np.where(unsound, np.nan, values[column])
    return np.concatenate([values[column] for column in columns])


def _unstated_unit(table: Table, values: Floats, scales_h: Floats, is_rate: bool) -> str:
    """Values that fall as the scale grows can only be intensities."""
    typical = pd.Series(values).groupby(scales_h).median().dropna()
    is_rate |= len(typical) > 1 and bool(typical.iloc[-1] < 0.7 * typical.iloc[0])
    depth = typical * typical.index if is_rate else typical
    if (depth / depth.index**0.3).max() < _LEAST_TYPICAL_MM and (
        has_hundredths(values) or len(values) > 9
    ):
        raise unit_in_doubt(table.name, f"a typical maximum is only {depth.iloc[-1]:.2f}")
    if (depth / depth.index**0.3).min() > _LARGE_TYPICAL_MM and not (values % 1 > 0).any():
        raise likely_tenths(table.name)
    unit = "mm/h" if is_rate else "mm"
    tell(f"{table.name} does not state its unit; read as {unit} (--unit).")
    return unit


def _depths_mm(table: Table, columns: list[int], scales_h: Floats, reading: Reading) -> Floats:
    values = _trusted_values(table, columns, reading)
    is_rate = columns[0] == table.find("intensity", reading.column)
    unit = unit_of(table, columns, reading)
    check_unit(table, columns, unit)
    unit = unit or _unstated_unit(table, values, scales_h, is_rate)
    if unit in RATE_UNITS:
        return values * RATE_UNITS[unit] * scales_h
    return values * MM_PER_UNIT[unit] * (scales_h if is_rate else 1)


def with_header(table: Table, reading: Reading) -> Table:
    """The header made plain: MM is the month or the minute by its place, and four bare columns
    with years in the second are station, year, scale and depth."""
    roles = {table.find("year"): "month", table.find("hour"): "minute"} if table.find("day") else {}
    header = [
        roles.get(n - 1, h) if h.lower() in ("mm", "min") else h for n, h in enumerate(table.header)
    ]
    bare = not (any(header) or reading.column) and len(header) == 4
    if bare and all(re.fullmatch(r"(1[789]|20)\d\d", text) for text in table.distinct(1)[0]):
        tell(f"{table.name} has no header; read as station, year, scale, depth (--column).")
        header = ["station", "year", "scale", "depth"]
    return replace(table, header=header)


def read_maxima(table: Table, reading: Reading, years: Ints | None = None) -> pd.DataFrame:
    """`years` is for a table that dates its maxima, and has no column of years."""
    named = reading.column
    if years is None:
        years = _years(table, table.require("year", named))
    if (scale := table.find("scale", named)) is not None:
        depth = table.find("depth", named)
        value = (
            table.find("intensity", named)
            if depth is None or "intensity" in (named or {})
            else depth
        )
        if value is None:
            raise table.lacks("depth")
        columns, scales_h = [value], _scales_h(table, scale, reading)
    elif by_scale := scale_columns(table, reading):
        columns, scales_h = list(by_scale), np.repeat(list(by_scale.values()), len(table))
    else:
        raise InputError(
            f"{table.lacks('scale')} Or head each column of rain with its scale, like 24h. "
            "A series needs a column of dates."
        )
    rows = np.tile(np.arange(len(table)), len(columns))
    frame = maxima_frame(
        station_ids(table, reading)[rows],
        years[rows],
        scales_h,
        _depths_mm(table, columns, scales_h, reading),
        _windows(table, reading)[rows],
        _steps_h(table)[rows],
    )
    if frame.empty:
        raise InputError(f"{table.name}: every value is missing. Check the column of depths.")
    clash = frame.duplicated(MAXIMA_KEY) & ~frame.duplicated([*MAXIMA_KEY, "depth_mm"])
    if clash.any() and reading.duplicates == "refuse":
        first = frame[clash].iloc[0]
        raise table.error(
            rows[clash.idxmax()],
            f"gauge {first.station} has a second, different maximum for {first.year}. If the "
            "rows are of different gauges, name their column with --column station=HEADER. "
            "Else remove the wrong row.",
        )
    return frame


def station_ids(table: Table, reading: Reading) -> Texts:
    """From the station column, else the names, else the name of the file."""
    if (column := id_column(table, reading)) is not None:
        return np.asarray(table.ids(column))
    return np.full(len(table), table.names[0], dtype=object)
