"""Which columns tell the time: by their headers, else by how their values run."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from regional.arrays import Ints
from regional.gauges.network import FIRST_YEAR, last_year
from regional.io.gauges.reading import Reading
from regional.io.tables.dates import ORDERS, date_seconds
from regional.io.tables.month_names import month_number
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import name_and_unit

COMPACT_STAMP = re.compile(
    r"(1[89]|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(T?([01]\d|2[0-4])[\d:]*Z?| \S+)?"
)
DATE_THEN_CLOCK = r"^(?P<date>.*?)(?:[T\s,_]+(?P<clock>\d{1,2}[:h]\d\d.*|\d{1,2}\.\d\d|\d{4,6}Z))?$"
_NUMERIC_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}")
_EPOCH = re.compile(r"-?\d{1,13}(\.0*)?")
_CLOCK = re.compile(r"\d\d?[:h]\d\d")
_DAY_OF_YEAR = re.compile(r"doy|dayof(the)?year|y(ear)?day|j(ulian)?day|julian")
SEARCHED_COLUMNS = 16
_FEWEST_STEPS = 30
# Places of the year, month and day among three columns side by side.
_PART_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))


def is_clock(table: Table, column: int) -> bool:
    return bool(_CLOCK.match(str(table.columns[column][0].as_py()).strip()))


def is_epoch(texts: Sequence[str]) -> bool:
    """Seconds or milliseconds since 1970, which are told from YYYYMMDDHH by being no date."""
    if not all(map(_EPOCH.fullmatch, texts)):
        return False
    compact = sum(bool(COMPACT_STAMP.fullmatch(text)) for text in texts)
    return compact < len(texts) / 2 and max(abs(float(text)) for text in texts) >= 1e8


def _is_spelled_date(text: str) -> bool:
    date = found["date"] if (found := re.match(DATE_THEN_CLOCK, text)) else ""
    has_parts = len(re.findall(r"\d+", date)) > 1
    return has_parts and any(date_seconds(date, order) is not None for order in ORDERS)


def _holds_stamps(table: Table, column: int) -> bool:
    texts = table.sample(column)
    if is_epoch(texts):
        gaps = np.diff(np.unique([float(text) for text in texts]))
        return len(gaps) > 1 and np.median(gaps) % 60 == 0
    if all(map(COMPACT_STAMP.fullmatch, texts)):
        return len(texts) > 1
    return len(texts) > 1 and all(map(_is_spelled_date, texts[:20]))


def integers_in(table: Table, column: int, low: int, high: int) -> Ints | None:
    """The column, if all of it is whole numbers in that range. Months may go by name."""

    def value(text: str) -> int:
        if whole := re.fullmatch(r"(\d{1,4})(\.0*)?", text):
            return int(whole[1])
        return (month_number(text) or -1) if high == 12 else -1

    if not all(low <= value(text) <= high for text in table.sample(column)):
        return None
    texts, index = table.distinct(column)
    values = np.array([value(text) for text in texts])
    return values[index] if low <= values.min() and values.max() <= high else None


def _runs_day_by_day(days: Ints) -> bool:
    changes = np.abs(np.diff(days))
    return bool(changes.any()) and bool(np.mean(changes[changes > 0] == 1) > 0.8)


def _runs_over_wet_days(days: Ints) -> bool:
    """Forward by a few days at a time, as where dry days have no row."""
    changes = np.diff(days)
    changes = changes[changes != 0]
    return len(changes) >= _FEWEST_STEPS and bool(np.mean((changes > 0) & (changes <= 31)) > 0.7)


def _is_month_and_day(table: Table, years: Ints, month: int, day: int, *, usual: bool) -> bool:
    months, days = integers_in(table, month, 1, 12), integers_in(table, day, 1, 31)
    if months is None or days is None or not (usual or days.max() > 12):
        return False
    firsts = ((years - 1970) * 12 + months - 1).astype("M8[M]").astype("M8[D]")
    dates = firsts.astype(np.int64) + days
    return _runs_day_by_day(dates) or (usual and days.max() > 24 and _runs_over_wet_days(dates))


def _is_day_of_year(table: Table, years: Ints, column: int) -> bool:
    if _DAY_OF_YEAR.fullmatch(name_and_unit(table.header[column])[0]):
        return True
    days = integers_in(table, column, 1, 366)
    return days is not None and days.max() > 31 and _runs_day_by_day(years * 366 + days)


def _parts_by_content(table: Table, free: Sequence[int]) -> Iterator[list[int]]:
    """Year, month and day, or year and day of the year, that run like a calendar."""
    for year in free:
        if (years := integers_in(table, year, FIRST_YEAR, last_year())) is None:
            continue
        for places in _PART_ORDERS:
            _, month, day = (year - places[0] + place for place in places)
            is_free = month in free and day in free
            if is_free and _is_month_and_day(table, years, month, day, usual=day > year):
                yield [year, month, day]
        for day in free:
            if day != year and abs(day - year) <= 3 and _is_day_of_year(table, years, day):
                yield [year, day]


def opens_span(table: Table, column: int) -> bool:
    """Whether this stamp and the one beside it open and close each interval."""
    if len(table) < 2 or column + 1 == len(table.header) or ":" not in table.row(0)[column]:
        return False
    # One of them may have been typed, and gained its seconds.
    end, start = (
        re.sub(r"(:\d\d):00$", r"\1", t).replace("T", " ")
        for t in (table.row(0)[column + 1], table.row(1)[column])
    )
    return end == start


def _end_of_span(table: Table, column: int) -> int:
    return column + opens_span(table, column)


def time_columns(table: Table, reading: Reading) -> list[int]:
    """That of dates; those of year and day of the year; or of year, month and day; or none."""
    if (column := table.find("time", reading.column)) is not None and not is_clock(table, column):
        return [column]
    parts = [table.find(role, reading.column) for role in ("year", "month", "day")]
    if None not in parts:
        return [part for part in parts if part is not None]
    if dated := [n for n, text in enumerate(table.row(0)[:3]) if _NUMERIC_DATE.match(text)]:
        return [_end_of_span(table, dated[0])]
    known = {table.find(role, reading.column) for role in ("station", "x", "y", "scale")}
    free = [n for n in range(min(len(table.header), SEARCHED_COLUMNS)) if n not in known]
    # Beside a column of years, dates say when each maximum fell.
    if parts[0] is None:
        for column in free:
            if _holds_stamps(table, column):
                return [_end_of_span(table, column)]
    return next(_parts_by_content(table, free), [])
