"""Logs of a tipping bucket: a time for each tip, with or without a count."""

import re

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.series import Series
from regional.io.gauges.column_choice import numeric_columns
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.ids import gauge_named_by_file
from regional.io.gauges.intervals import some_rows, standard_time
from regional.io.gauges.reading import MM_PER_UNIT, Reading
from regional.io.gauges.series import rows_by_station, station_column
from regional.io.gauges.stamps import read_stamps
from regional.io.tables.numerals import numbers
from regional.io.tables.table import Table
from regional.messages import InputError
from regional.units import HOUR_S

_DEPTH = (
    r"(?<![\d.,/±])(?P<size>\d*[.,]?\d+)(?:/(?P<divisor>[1-9]\d*))?[ -]?"
    r'(?P<unit>mm|millimet\w+|in(?:ch(?:es)?)?|")(?![a-z]| ?/ ?(?:h|min))'
)
# From the surest wording to the loosest. A header also gives sizes of funnels and the like.
_TIP_SIZES = (
    rf"{_DEPTH}[ .)]*(?:of rain\w* )?(?:per|/|each|every) ?(?:bucket )?tip",
    rf"(?:\btips?|tip.?size|bucket.?size|resolution)(?:\W|_|is|of|equals|depth|value){{0,9}}{_DEPTH}",
    rf"tip\D{{0,12}}?{_DEPTH}",
    rf"{_DEPTH}\W+tip",
)
_LARGEST_TIP_MM = 2.6  # a tenth of an inch
_DEFAULT_STEP_S = 60


def _depth_mm(found: re.Match[str]) -> float:
    size = float(found["size"].replace(",", ".")) / int(found["divisor"] or 1)
    return size * MM_PER_UNIT["mm" if found["unit"].lower().startswith("m") else "in"]


def _tip_mm(table: Table, reading: Reading) -> float:
    if reading.tip_mm:
        return reading.tip_mm
    text = " ".join([table.preamble, *table.header])
    for wording in _TIP_SIZES:
        depths_mm = map(_depth_mm, re.finditer(wording, text, re.IGNORECASE))
        if sizes_mm := [size for size in depths_mm if 0 < size <= _LARGEST_TIP_MM]:
            break
    if sizes_mm and max(sizes_mm) < 1.02 * min(sizes_mm):  # one size, perhaps in both units
        return sizes_mm[0]
    lack = "gives several sizes for them" if sizes_mm else "does not give their size"
    raise InputError(f"{table.name} is a log of bucket tips, but {lack}. Set --tip-mm.")


def _new_tips(counts: Floats, header: str) -> tuple[Floats, str]:
    """A running count may restart. Its first reading is only the starting point."""
    rising = len(counts) > 2 and np.mean(np.diff(counts) > 0) > 0.8
    if not (rising or re.search("cum|total", header, re.IGNORECASE)):
        return counts, "tips per row"
    steps = np.diff(counts, prepend=0 if counts[0] <= 1 else counts[0])
    return np.where(steps < 0, counts, steps), "a running count"


def _counts(table: Table, column: int | None, size_mm: float, reading: Reading) -> Floats:
    """A column in mm, or with fractions, holds depths rather than counts."""
    if column is None:
        return np.ones(len(table))
    values = numbers(table, column, reading.missing or ())
    if (values < 0).any() or np.isnan(values).all():
        raise table.cell_error(
            int(np.argmax(values < 0)), column, "is no count of tips. Correct it."
        )
    unit = (
        table.unit(column)
        if table.unit(column) in MM_PER_UNIT
        else "mm"
        if (values % 1 > 0).any()
        else None
    )
    is_count = column == table.find("tips", reading.column) and not (values % 1 > 0).any()
    return values if is_count or unit is None else values * MM_PER_UNIT[unit] / size_mm


def _summed(station: str, times: Ints, depth_mm: Floats, step: int) -> Series:
    starts, interval = np.unique((times - 1) // step * step, return_inverse=True)
    sums = np.bincount(interval, depth_mm).astype(float)
    return Series(
        station, starts[:1], starts[-1:] + step, np.array([step]), starts[sums > 0], sums[sums > 0]
    )


def _read_log(table: Table, reading: Reading) -> GaugeData:
    stamps, size_mm = read_stamps(table, reading), _tip_mm(table, reading)
    column = table.find("tips", reading.column)
    if column is None and len(others := numeric_columns(table, stamps, reading)):
        if len(others) > 1:
            raise table.lacks("tips")
        column = others[0]
    counts = _counts(table, column, size_mm, reading)
    header = "cumulative" if reading.cumulative else "" if column is None else table.header[column]
    step = round(reading.step * HOUR_S) if reading.step else _DEFAULT_STEP_S
    station = station_column(table, reading)
    whole = {gauge_named_by_file(table, stamps.seconds): np.arange(len(table))}
    parts = []
    for name, rows in (whole if station is None else rows_by_station(table, station)).items():
        if len(rows := rows[np.isfinite(counts[rows])]):
            times = standard_time(some_rows(stamps, rows), reading.timezone)
            order = np.lexsort((counts[rows], times))
            tips, kind = _new_tips(counts[rows][order], header)
            understood = (
                f"bucket tips of {size_mm:g} mm as {kind}, taken as unbroken from first row to last"
            )
            parts.append(GaugeData(understood, [_summed(name, times[order], tips * size_mm, step)]))
    return GaugeData.of_all(parts)


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    stated = reading.tip_mm or "tips" in (reading.column or {})
    if file.is_text and not stated and not re.search("tip|event", file.head, re.IGNORECASE):
        return None
    first = file.tables[0]
    if stated or (first.find("tips") is not None and first.find("depth", reading.column) is None):
        return GaugeData.of_all(_read_log(table, reading) for table in file.tables)
    return None
