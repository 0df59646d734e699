"""The time stamps of a table: in one column, in two, or as year, month, day and hour."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regional.arrays import Ints
from regional.gauges.network import FIRST_YEAR, last_year
from regional.io.gauges.reading import Reading
from regional.io.tables.dates import ORDERS, clock_seconds, date_seconds
from regional.io.tables.numerals import whole_numbers
from regional.io.tables.table import Table, distinct_texts
from regional.messages import tell
from regional.units import DAY_S

_DATE_THEN_CLOCK = (
    r"^(?P<date>.*?)(?:[T\s,_]+(?P<clock>\d{1,2}[:h]\d\d.*|\d{1,2}\.\d\d|\d{4,6}Z))?$"
)
_COMPACT = r"^(?P<date>\d{8})T?(?P<clock>.*)$"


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
    pattern = _COMPACT if re.match(r"\d{8}", first) else _DATE_THEN_CLOCK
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
        problem = "is not a date. Correct it, or check --date-order."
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


def _clocks(table: Table, column: int, cells: Any) -> tuple[Ints, Ints | None]:
    texts, index = distinct_texts(cells)
    if any(re.fullmatch(r"\d{3,4}", text) for text in texts):
        texts = [text.zfill(4) for text in texts]  # 30 among 100 and 130 is 00:30
    seconds: list[int] = []
    offsets: list[int | None] = []
    for number, text in enumerate(texts):
        found = clock_seconds(text)
        if found is None or (offsets and (found[1] is None) != (offsets[0] is None)):
            problem = (
                "is not a time of day."
                if found is None
                else "differs from other rows in stating a time zone."
            )
            raise table.cell_error(
                int(np.argmax(index == number)), column, f"{problem} Correct it."
            )
        seconds.append(found[0])
        offsets.append(found[1])
    if len(stated := {offset for offset in offsets if offset is not None}) > 3 and max(stated) <= 0:
        raise table.cell_error(0, column, "looks like a span of time. Keep only its end.")
    return np.array(seconds)[index], None if offsets[0] is None else np.array(offsets)[index]


def _as_seconds(stamps: Any) -> Ints:
    return np.asarray(
        pc.cast(pc.cast(stamps, pa.timestamp("s", stamps.type.tz), safe=False), pa.int64())
    )


def _one_column(table: Table, column: int, order: str | None) -> Stamps:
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
    date_cells, clock_cells = _split(cells)
    days, (clock, offsets) = (
        _dates(table, column, date_cells, order),
        _clocks(table, column, clock_cells),
    )
    return Stamps(days + clock, not (days % DAY_S + clock).any(), offsets)


def _from_parts(table: Table, columns: list[int]) -> Ints:
    limits = ((FIRST_YEAR, last_year(), "a year"), (1, 12, "a month"), (1, 31, "a day"))
    year, month, day = (
        whole_numbers(table, c, *limit).astype(int)
        for c, limit in zip(columns, limits, strict=True)
    )
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    dates = months.astype("M8[D]") + (day - 1)
    if (wrong := dates.astype("M8[M]") != months).any():
        raise table.cell_error(
            int(wrong.argmax()), columns[2], "is not a day of that month. Remove the row."
        )
    return np.asarray(dates.astype(np.int64) * DAY_S)


def time_columns(table: Table, reading: Reading) -> list[int]:
    """The column of dates, or those of year, month and day. Empty if there are none."""
    if (column := table.find("time", reading.column)) is not None and not _is_clock(table, column):
        return [column]
    parts = [table.find(role, reading.column) for role in ("year", "month", "day")]
    if None not in parts:
        return [part for part in parts if part is not None]
    firsts = (str(cells[0].as_py() or "").strip() for cells in table.columns[:3])
    return [
        n for n, text in enumerate(firsts) if re.match(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}", text)
    ][:1]


def _is_clock(table: Table, column: int) -> bool:
    return bool(re.match(r"\s*\d\d?:\d\d", str(table.columns[column][0].as_py())))


def read_stamps(table: Table, reading: Reading) -> Stamps:
    if not (columns := time_columns(table, reading)):
        raise table.lacks("time")
    if len(columns) == 1:
        stamps = _one_column(table, columns[0], reading.date_order)
    else:
        stamps = Stamps(_from_parts(table, columns), True)
    seconds, dates_only, offsets = stamps.seconds, stamps.dates_only, stamps.utc_offsets
    named = (table.find(role, reading.column) for role in ("clock", "hour"))
    following = [
        n
        for n in [columns[-1] + 1]
        if n < len(table.header) and not table.header[n] and _is_clock(table, n)
    ]
    clock = next((n for n in (*named, *following) if n is not None and n not in columns), None)
    if clock is not None and dates_only:
        table.ids(clock)
        time_of_day, offsets = _clocks(table, clock, table.columns[clock])
        columns.append(clock)
        if (minute := table.find("minute", reading.column)) is not None:
            time_of_day = time_of_day + 60 * whole_numbers(table, minute, 0, 59, "a minute").astype(
                int
            )
            columns.append(minute)
        seconds, dates_only = seconds + time_of_day, not time_of_day.any()
    if (row := outside_the_calendar(seconds)) is not None:
        raise table.cell_error(
            row,
            columns[0],
            f"is not within {FIRST_YEAR} to {last_year()}. Correct or remove the row.",
        )
    bare = dates_only and clock is None and ":" not in str(table.columns[columns[0]][0].as_py())
    return Stamps(seconds, dates_only, offsets, tuple(columns), bare)


def outside_the_calendar(seconds: Ints) -> int | None:
    """The first stamp that is absurdly early or late, if any."""
    low, high = np.array([str(FIRST_YEAR), str(last_year() + 1)], dtype="M8[s]").astype(np.int64)
    if low <= seconds.min() and seconds.max() < high:
        return None
    return int(np.argmax((seconds < low) | (seconds >= high)))
