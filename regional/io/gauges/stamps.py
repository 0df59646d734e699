"""The time stamps of a table: in one column, in two, or as year, month, day and hour."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regional.arrays import Ints, Mask
from regional.gauges.network import FIRST_YEAR, last_year
from regional.io.gauges.clock_columns import clock_column, minute_column
from regional.io.gauges.clocks import offsets_in_column, read_clocks
from regional.io.gauges.reading import Reading
from regional.io.gauges.time_columns import (
    DATE_THEN_CLOCK,
    is_epoch,
)
from regional.io.gauges.time_columns import time_columns as time_columns
from regional.io.tables.dates import ORDERS, date_seconds
from regional.io.tables.month_names import month_number
from regional.io.tables.numerals import numbers, whole_numbers
from regional.io.tables.table import SAMPLED_ROWS, Table, distinct_texts
from regional.io.tables.vocabulary import is_known
from regional.messages import some, tell
from regional.units import DAY_S

_COMPACT = r"^(?P<date>\d{8})[T _]?(?P<clock>.*)$"
_MOST_EPOCH_S = 1e10


@dataclass(frozen=True)
class Stamps:
    seconds: Ints
    """As the clock in the file shows them."""
    dates_only: bool
    """No stamp has a time of day, but for 00:00."""
    utc_offsets: Ints | None = None
    columns: tuple[int, ...] = ()
    bare: bool = False
    """Not even 00:00 is written."""

    def names_days(self, stamp: str | None) -> bool:
        return self.bare or (self.dates_only and stamp != "end")


def _split(cells: Any) -> tuple[Any, Any]:
    """The date and the clock of each cell."""
    cells = pc.utf8_trim_whitespace(pc.fill_null(pc.cast(cells, pa.string()), ""))
    first = cells[0].as_py()
    pattern = _COMPACT if re.match(r"\d{8}", first) else DATE_THEN_CLOCK
    found = re.match(pattern, first)
    # Cutting at a fixed place is many times quicker than the pattern, when that is safe.
    if found and found["clock"] and len(pc.unique(pc.binary_length(cells))) == 1:
        end, start = found.end("date"), found.start("clock")
        if len(pc.unique(pc.utf8_slice_codeunits(cells, end, start))) == 1:
            return pc.utf8_slice_codeunits(cells, 0, end), pc.utf8_slice_codeunits(cells, start)
    parts = pc.extract_regex(cells, pattern)
    return pc.struct_field(parts, "date"), pc.struct_field(parts, "clock")


def _dates(table: Table, column: int, cells: Any, stated_order: str | None) -> Ints:
    texts, index = distinct_texts(cells)
    orders = [stated_order] if stated_order else list(ORDERS)
    if not stated_order and all(re.match(r"\d\d?\.", text) for text in texts):
        orders = ["dmy"]  # nobody writes the month first with points
    elif not stated_order and all(re.match(r"\d{4}", text) for text in texts):
        orders = ["ymd"]
    readings = {order: [date_seconds(text, order) for text in texts] for order in orders}
    valid = {tuple(dates): order for order, dates in readings.items() if None not in dates}
    if not valid:
        closest = min(readings.values(), key=lambda dates: dates.count(None))
        remedy = ", or check --date-order" if stated_order else ", or remove the row"
        problem = f"is not a date. Correct it{remedy}."
        raise table.cell_error(int(np.argmax(index == closest.index(None))), column, problem)
    if len(valid) > 1:
        options = " or ".join(f"--date-order {order}" for order in valid.values())
        raise table.cell_error(0, column, f"could have the day or the month first. Set {options}.")
    if len(set(map(tuple, readings.values()))) > 1:
        tell(
            f"{table.name}: dates were read as {next(iter(valid.values()))}, "
            "the only order that fits them all."
        )
    return np.array(next(iter(valid)), dtype=np.int64)[index]


def _as_seconds(stamps: Any) -> Ints:
    return np.asarray(
        pc.cast(pc.cast(stamps, pa.timestamp("s", stamps.type.tz), safe=False), pa.int64())
    )


def _since_1970(table: Table, column: int) -> Stamps:
    counts = numbers(table, column)
    in_ms = np.abs(counts).max() >= _MOST_EPOCH_S
    tell(f"Times in column {table.label(column)} were read as {'ms' if in_ms else 's'} since 1970.")
    seconds = np.round(counts / 1000 if in_ms else counts).astype(np.int64)
    return Stamps(seconds, not (seconds % DAY_S).any(), np.zeros(len(seconds), dtype=np.int64))


def _one_column(table: Table, column: int, reading: Reading) -> Stamps:
    cells = table.columns[column]
    if cells.null_count:
        row = int(np.argmax(np.asarray(pc.is_null(cells))))
        raise table.cell_error(row, column, "is empty. Give the row its time, or remove it.")
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        clock = _as_seconds(pc.local_timestamp(cells))
        return Stamps(clock, not (clock % DAY_S).any(), clock - _as_seconds(cells))
    if not pa.types.is_integer(cells.type) and not pa.types.is_floating(cells.type):
        try:
            seconds = _as_seconds(
                cells if pa.types.is_timestamp(cells.type) else pc.cast(cells, pa.timestamp("s"))
            )
            return Stamps(seconds, not (seconds[:9] % DAY_S).any() and not (seconds % DAY_S).any())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass  # not plain ISO 8601
    if pa.types.is_floating(cells.type):
        cells = pa.array([f"{number:.15g}" for number in cells.to_pylist()])
    if is_epoch(distinct_texts(cells[:SAMPLED_ROWS])[0]):
        return _since_1970(table, column)
    date_cells, clock_cells = _split(cells)
    days = _dates(table, column, date_cells, reading.date_order)
    clock, offsets = read_clocks(table, column, clock_cells, reading.timezone)
    return Stamps(days + clock, not (days % DAY_S + clock).any(), offsets)


def _months(table: Table, column: int) -> Ints:
    texts, index = table.distinct(column)
    if all(named := [month_number(text) for text in texts]):
        return np.array(named)[index]
    return whole_numbers(table, column, 1, 12, "a month").astype(int)


def _from_day_of_year(table: Table, year: Ints, column: int) -> Ints:
    years = (year - 1970).astype("M8[Y]")
    dates = years.astype("M8[D]") + whole_numbers(table, column, 1, 366, "a day").astype(int) - 1
    if (wrong := dates.astype("M8[Y]") != years).any():
        problem = "is not a day of that year. Remove the row."
        raise table.cell_error(int(wrong.argmax()), column, problem)
    return np.asarray(dates.astype(np.int64) * DAY_S)


def _years(table: Table, column: int) -> Ints:
    return whole_numbers(table, column, FIRST_YEAR, last_year(), "a year").astype(int)


def calendar_days(table: Table, columns: list[int]) -> tuple[Ints, Mask]:
    """Seconds from columns of year, month and day, and which are such days as 30 February."""
    year = _years(table, columns[0])
    month = _months(table, columns[1])
    day = whole_numbers(table, columns[2], 1, 31, "a day").astype(int)
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    dates = months.astype("M8[D]") + (day - 1)
    return dates.astype(np.int64) * DAY_S, dates.astype("M8[M]") != months


def _from_parts(table: Table, columns: list[int]) -> Ints:
    if len(columns) == 2:
        return _from_day_of_year(table, _years(table, columns[0]), columns[1])
    seconds, unreal = calendar_days(table, columns)
    if unreal.any():
        problem = "is not a day of that month. Remove the row."
        raise table.cell_error(int(unreal.argmax()), columns[2], problem)
    return seconds


def _with_clock(table: Table, dates: Stamps, clock: int, reading: Reading) -> Stamps:
    table.ids(clock)
    time_of_day, offsets = read_clocks(table, clock, table.columns[clock], reading.timezone)
    columns = (*dates.columns, clock)
    if (minute := minute_column(table, clock, reading)) is not None:
        minutes = whole_numbers(table, minute, 0, 59, "a minute").astype(int)
        time_of_day, columns = time_of_day + 60 * minutes, (*columns, minute)
    return Stamps(dates.seconds + time_of_day, not time_of_day.any(), offsets, columns)


def _tell_of_unnamed(table: Table, columns: tuple[int, ...]) -> None:
    if len(columns) > 1 and not all(is_known(table.header[n]) for n in columns):
        tell(f"The time was taken from the columns {some(map(table.label, columns))} (--column).")


def read_stamps(table: Table, reading: Reading) -> Stamps:
    if not (columns := time_columns(table, reading)):
        raise table.lacks("time")
    if len(columns) == 1:
        stamps = _one_column(table, columns[0], reading)
    else:
        stamps = Stamps(_from_parts(table, columns), True)
    bare = stamps.dates_only and ":" not in str(table.columns[columns[0]][0].as_py())
    stamps = replace(stamps, columns=tuple(columns), bare=bare)
    clock = clock_column(table, columns, stamps.seconds, reading) if stamps.dates_only else None
    if clock is not None:
        stamps = _with_clock(table, stamps, clock, reading)
    _tell_of_unnamed(table, stamps.columns)
    zone = max(stamps.columns) + 1
    if (offsets := offsets_in_column(table, zone, reading.timezone)) is not None:
        stamps = replace(stamps, utc_offsets=offsets, columns=(*stamps.columns, zone))
    if (row := outside_the_calendar(stamps.seconds)) is not None:
        problem = f"is not within {FIRST_YEAR} to {last_year()}. Correct or remove the row."
        raise table.cell_error(row, columns[0], problem)
    return stamps


def outside_the_calendar(seconds: Ints) -> int | None:
    """The first stamp that is absurdly early or late, if any."""
    low, high = np.array([str(FIRST_YEAR), str(last_year() + 1)], dtype="M8[s]").astype(np.int64)
    if low <= seconds.min() and seconds.max() < high:
        return None
    return int(np.argmax((seconds < low) | (seconds >= high)))
