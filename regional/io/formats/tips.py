"""Logs of a tipping bucket: a time for each tip, with or without a count."""

import re

import numpy as np

from regional.arrays import Floats
from regional.gauges.series import HOUR_S, Series
from regional.io.gauge_data import GaugeData, GaugeFile
from regional.io.intervals import standard_time
from regional.io.numerals import numbers
from regional.io.reading import MM_PER_UNIT, Reading
from regional.io.stamps import read_stamps
from regional.io.table import Table
from regional.messages import InputError

_TIP_SIZE = re.compile(
    r"tip\D{0,12}?(\d*[.,]?\d+) ?(mm|in)|(\d*[.,]?\d+) ?(mm|in)\w*\W+(?:per\W+)?tip", re.IGNORECASE
)
_DEFAULT_STEP_S = 60


def _tip_mm(table: Table, reading: Reading) -> float:
    if reading.tip_mm:
        return reading.tip_mm
    if not (found := _TIP_SIZE.search(" ".join([table.preamble, *table.header]))):
        raise InputError(
            f"{table.name} is a log of bucket tips, but does not give their size. Set --tip-mm."
        )
    size, unit = (part for part in found.groups() if part)
    return float(size.replace(",", ".")) * MM_PER_UNIT[unit.lower()]


def _new_tips(counts: Floats, header: str) -> tuple[Floats, str]:
    """A running count may restart. Its first reading is only the starting point."""
    rising = len(counts) > 2 and np.mean(np.diff(counts) > 0) > 0.8
    if not (rising or re.search("cum|total", header, re.IGNORECASE)):
        return counts, "tips per row"
    steps = np.diff(counts, prepend=0 if counts[0] <= 1 else counts[0])
    return np.where(steps < 0, counts, steps), "a running count"


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    stated = reading.tip_mm or "tips" in (reading.column or {})
    if file.is_text and not stated and not re.search("tip|event", file.head, re.IGNORECASE):
        return None
    table = file.tables[0]
    column = table.find("tips", reading.column)
    if not stated and (column is None or table.find("depth", reading.column) is not None):
        return None
    times = standard_time(read_stamps(table, reading), reading.timezone)
    counts = (
        np.ones(len(table)) if column is None else numbers(table, column, reading.missing or ())
    )
    if column is not None and (counts < 0).any():
        raise table.cell_error(
            int(np.argmax(counts < 0)), column, "is a negative count. Correct it."
        )
    order = np.lexsort((counts, times))
    order = order[np.isfinite(counts[order])]
    if not len(order):
        raise InputError(f"{table.name}: the column of tips is empty. Check --column tips=HEADER.")
    tips, kind = _new_tips(counts[order], "" if column is None else table.header[column])
    size_mm, step = (
        _tip_mm(table, reading),
        round(reading.step * HOUR_S) if reading.step else _DEFAULT_STEP_S,
    )
    starts, interval = np.unique((times[order] - 1) // step * step, return_inverse=True)
    depth_mm = np.bincount(interval, tips) * size_mm
    first, last = (np.array([times.min(), times.max()]) - 1) // step * step
    run = np.array([first]), np.array([last + step]), np.array([step])
    series = Series(table.stem, *run, starts[depth_mm > 0], depth_mm[depth_mm > 0])
    understood = (
        f"bucket tips of {size_mm:g} mm as {kind}, taken as unbroken from first row to last"
    )
    return GaugeData(understood, [series])
