"""Steps shared by the readers of formats whose columns and clock are known beforehand."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.series import Series
from regional.io.gauges.intervals import standard_time
from regional.io.gauges.reading import Reading
from regional.io.gauges.stamps import Stamps, read_stamps
from regional.io.tables.numerals import blanked
from regional.io.tables.table import Table


def stamps_in(table: Table, column: int) -> Stamps:
    """The stamps of this one column, whatever the others hold."""
    alone = replace(table, header=[table.header[column]], columns=[table.columns[column]])
    return read_stamps(alone, Reading(column={"time": "1"}))


def from_utc(seconds: Ints, zone: str | None) -> Ints:
    """In the zone's standard time. Days move as hours do, so that the two stay in line."""
    last = seconds.max(keepdims=True)
    shift = standard_time(Stamps(last, False, np.zeros_like(last)), zone) - last
    return np.asarray(seconds + shift)


def without_marked(values: Floats, reading: Reading) -> Floats:
    """NaN for the numbers that --missing lists."""
    marks = []
    for mark in reading.missing or ():
        with suppress(ValueError):  # a word marks no number
            marks.append(float(mark))
    return blanked(values, marks)


def with_doubts(series: Series, moments: Ints) -> Series:
    """The wet intervals that hold these moments failed the agency's checks."""
    moments = np.sort(moments)
    start, end = series.wet_start, series.wet_start + series.wet_step
    holds_one = np.searchsorted(moments, start) < np.searchsorted(moments, end)
    return replace(series, doubted_start=start[holds_one])
