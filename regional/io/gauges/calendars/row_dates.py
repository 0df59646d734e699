"""The columns beside a calendar's values that say which date each row is for."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from regional.io.gauges.calendars import labels
from regional.io.gauges.calendars.axes import Axis
from regional.io.gauges.calendars.sheets import Row, Sheet
from regional.io.gauges.reading import Reading
from regional.io.tables.vocabulary import SYNONYMS, name_and_unit

DateReader: TypeAlias = Callable[[str], dict[str, datetime.date]]

_MANY_YEARS = 8
_DATE_READERS: dict[str, DateReader] = {
    "hour": labels.dates_in,
    "day": labels.months_in,
    "year": labels.days_in,
}


@dataclass(frozen=True)
class RowDate:
    """0 for each part that the row does not give."""

    year: int = 0
    month: int = 0
    day: int = 0
    """Of the year, where there is a column per year and no month."""
    two_years: bool = False
    """The year was written like 1990-91."""


@dataclass(frozen=True)
class Margin:
    """The columns that are neither values nor statuses, and the rows under one header."""

    sheet: Sheet
    header: Row
    axis: Axis
    rows: Sequence[Row]
    reading: Reading

    @property
    def columns(self) -> list[int]:
        taken = {*self.axis.columns, *self.axis.statuses}
        return [column for column in range(len(self.header.cells)) if column not in taken]

    def headed(self, role: str) -> int | None:
        """The column that the user named for the role, else one with a known header."""
        wanted = (self.reading.column or {}).get(role, "").casefold()
        for column in self.columns:
            if wanted and wanted in (self.header.cells[column].casefold(), str(column + 1)):
                return column
        names = {name_and_unit(self.header.cells[n])[0]: n for n in reversed(self.columns)}
        spellings = [name + plural for name in SYNONYMS[role] for plural in ("", "s", "es")]
        return next((names[name] for name in spellings if name in names), None)

    def holding(
        self, parse: Callable[[str], object], fewest: int, *taken: int | None
    ) -> int | None:
        """The first column, left of the values, in which most cells parse."""
        others = {self.headed(role) for role in ("station", "elevation")} | set(taken)
        for column in self.columns:
            if column > self.axis.columns[0] or column in others:
                continue
            cells = [row.cell(column) for row in self.rows if row.cell(column)]
            parsed = [cell for cell in cells if parse(cell)]
            if len(parsed) > len(cells) / 2 and len(set(parsed)) >= fewest:
                return column
        return None

    def find(
        self, role: str, parse: Callable[[str], object], fewest: int, *taken: int | None
    ) -> int | None:
        """By its header if any of its cells bears that out, else by content alone."""
        column = self.headed(role)
        if column is not None and any(parse(row.cell(column)) for row in self.rows):
            return column
        return self.holding(parse, fewest, *taken)


def _year(text: str) -> int | None:
    return labels.year_in(text) or labels.first_of_two_years(text)


def _day(text: str) -> int | None:
    return labels.counted(text, 1, 31)


def _day_of_year(text: str) -> int | None:
    return labels.counted(text, 1, 366)


def _date_order(margin: Margin, column: int, read: DateReader) -> str:
    """The order that reads most rows, and that puts them closest to a step apart."""
    dated = [dates for row in margin.rows if (dates := read(row.cell(column)))]

    def merit(order: str) -> tuple[int, int]:
        dates = [each[order] for each in dated if order in each]
        if margin.axis.part == "day":
            return len(dates), sum(date.day == 1 for date in dates)
        days = {date.toordinal() for date in dates}
        return len(dates), sum(day + 1 in days for day in days)

    orders = [order for order in ("dmy", "mdy", "ymd") if any(order in each for each in dated)]
    if margin.reading.date_order in orders:
        return str(margin.reading.date_order)
    best = [order for order in orders if merit(order) == max(map(merit, orders))]
    if any(each.get(order) != each.get(best[0]) for order in best for each in dated):
        options = " or ".join(f"--date-order {order}" for order in best)
        raise margin.sheet.error(margin.header, f"the dates can be read two ways. Set {options}.")
    return best[0]


def _from_dates(margin: Margin, column: int, read: DateReader) -> list[RowDate | None] | None:
    order = _date_order(margin, column, read)
    dates = [read(row.cell(column)).get(order) for row in margin.rows]
    distinct = set(filter(None, dates))
    if margin.axis.part == "day" and len(distinct) > 1.5 * len(
        {d.replace(day=1) for d in distinct}
    ):
        return None  # a daily series of 31 numbered gauges
    return [RowDate(date.year, date.month, date.day) if date else None for date in dates]


def _has_true_years(margin: Margin, column: int) -> bool:
    """Then the headers are gauges. But a spreadsheet adds a year of its own to each 1-Mar."""
    dated = (labels.dates_in(row.cell(column)) for row in margin.rows)
    years = {next(iter(dates.values())).year for dates in dated if dates}
    return len(years) > 1 or (len(years) == 1 and len(margin.axis.columns) < _MANY_YEARS)


def _from_parts(
    margin: Margin, year: int | None, month: int | None, day: int | None
) -> Iterator[RowDate | None]:
    """A year or a month is often written only on its first row."""
    read_day = _day_of_year if margin.axis.part == "year" and month is None else _day
    above = RowDate()
    for row in margin.rows:
        year_text, month_text, day_text = (
            "" if n is None else row.cell(n) for n in (year, month, day)
        )
        if number := _year(year_text):
            above = replace(above, year=number, two_years=not labels.year_in(year_text))
        if number := labels.month_in(month_text):
            above = replace(above, month=number)
        complete = read_day(day_text) if day is not None else labels.month_in(month_text)
        legible = (not year_text or _year(year_text)) and (not month_text or number)
        yield replace(above, day=read_day(day_text) or 0) if complete and legible else None


def row_dates(margin: Margin) -> list[RowDate | None] | None:
    """None for a row that names no date, and for a table whose rows do not complete its axis."""
    part = margin.axis.part
    if margin.headed(part) is not None and margin.axis.columns[0] > 1:
        return None  # the rows have that part already, so the columns count something else
    if (read := _DATE_READERS.get(part)) and (column := margin.find("time", read, 1)) is not None:
        is_series = part == "year" and _has_true_years(margin, column)
        return None if is_series else _from_dates(margin, column, read)
    year = None if part == "year" else margin.find("year", _year, 1)
    month = day = None
    if part != "month":
        month = _month_column(margin, year)
    if part != "day":
        is_of_year = part == "year" and month is None
        fewest = 32 if is_of_year else 28
        day = margin.find("day", _day_of_year if is_of_year else _day, fewest, year, month)
    if (month if part == "day" else day) is None:
        return None
    return list(_from_parts(margin, year, month, day))


def _month_column(margin: Margin, year: int | None) -> int | None:
    if (column := margin.headed("month")) is not None:
        return column
    if (column := margin.holding(labels.named_month, 2, year)) is not None:
        return column
    day = margin.headed("day")
    column = margin.holding(labels.month_in, 3, year, day)
    if column is None and year is not None:  # a short record shows its month only by its place
        column = margin.holding(labels.month_in, 1, year, day)
        return column if column == year + 1 else None
    return column
