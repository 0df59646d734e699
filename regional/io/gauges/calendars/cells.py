"""A block unfolded into one cell after another, each with its time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from regional.arrays import Ints, Mask, Texts
from regional.io.gauges.calendars.axes import Axis
from regional.io.gauges.calendars.blocks import Block
from regional.io.gauges.calendars.labels import NUMBER
from regional.io.gauges.calendars.row_dates import Margin
from regional.io.gauges.calendars.sheets import Row, Sheet
from regional.messages import InputError, warn
from regional.units import DAY_S, HOUR_S

_LEAP_DAY = 60
_MOST_STRAYS = 2


@dataclass(frozen=True)
class Cells:
    text: Texts
    status: Texts
    start_s: Ints
    exists: Mask
    """False for such days as 30 February."""
    line: Ints

    def keep(self, kept: Mask) -> "Cells":
        return Cells(*(getattr(self, part.name)[kept] for part in fields(self)))

    @classmethod
    def of_all(cls, parts: Sequence["Cells"]) -> "Cells":
        names = [part.name for part in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def marks_end(axis: Axis, stamp: str | None) -> bool:
    """Hours that run to 24, or to a closing 0, are ends. Those that open with 0 are starts."""
    if axis.spans or stamp:
        return not axis.spans and stamp == "end"
    return axis.values[0] != 0


def _hour_starts(axis: Axis, stamp: str | None) -> Ints:
    """From the midnight that opens the row's date. Hours past the next are of the next day."""
    return axis.values[0] + np.arange(24) - marks_end(axis, stamp)


def _second_year(block: Block, months: Ints) -> Mask:
    """Where a hydrological year has passed 31 December."""
    axis, two_years = block.margin.axis, np.array([[date.two_years] for date in block.dates])
    first_month = axis.values[0] if axis.part == "month" else block.dates[0].month
    wraps = axis.part == "month" and axis.values[-1] < axis.values[0]
    if wraps and not two_years.all():
        raise block.margin.sheet.error(
            block.rows[int(two_years.argmin())],
            "the months run on past December, so one year does not say which is meant. "
            "Write both, like 1990-91.",
        )
    return np.asarray(two_years & (months < first_month))


def _skips_leap_day(block: Block, years: Ints) -> bool:
    """Whether day 60 is 29 February in every year, and filler in the common ones."""
    common = [
        column
        for column, year in zip(block.margin.axis.columns, years.flat, strict=False)
        if (np.datetime64(f"{year}-03-01") - np.datetime64(f"{year}-02-28")).astype(int) == 1
    ]
    rows = {date.day: row for date, row in zip(block.dates, block.rows, strict=True)}
    if _LEAP_DAY not in rows or 366 not in rows:
        return False

    def evidence(day: int) -> tuple[int, int]:
        depths = [_depth(rows[day].cell(column)) for column in common]
        return sum(0 <= depth < 88 for depth in depths), sum(0 < depth < 88 for depth in depths)

    return evidence(366) > evidence(_LEAP_DAY)


def _days(block: Block) -> tuple[Ints, Mask]:
    """Days since 1970 by row and column, and whether each exists."""
    axis = block.margin.axis
    shape = len(block.rows), len(axis.columns)
    year, month, day = (
        np.broadcast_to(
            axis.values if part == axis.part else [[getattr(date, part)] for date in block.dates],
            shape,
        )
        for part in ("year", "month", "day")
    )
    year = year + _second_year(block, month)
    first = (year - 1970) * 12 + np.maximum(month, 1) - 1
    start, end = (
        months.astype("M8[M]").astype("M8[D]").astype(np.int64)
        for months in (first, first + np.where(month == 0, 12, 1))
    )
    if not month.any() and _skips_leap_day(block, year):
        common = end - start == 365
        return start + day - 1 - (common & (day > _LEAP_DAY)), ~(common & (day == _LEAP_DAY))
    return start + day - 1, start + day <= end


def _refuse_extra_cells(margin: Margin, row: Row) -> None:
    """They show that the values are not under their headers."""
    width = max(len(margin.header.cells), max(margin.axis.statuses, default=0) + 1)
    if any(row.cells[width:]):
        problem = f"{len(row.cells)} fields where the header has {width}."
        raise margin.sheet.error(row, f"{problem} A separator may be unquoted; mend this line.")


def _values(block: Block, row: Row, exists: Mask) -> list[str]:
    """A row may leave out the days that do not exist, but no others unless it shows which."""
    margin, columns = block.margin, block.margin.axis.columns
    _refuse_extra_cells(margin, row)
    written = [row.cells[column] for column in columns if column < len(row.cells)]
    absent = exists[len(written) :]
    if not absent.any():
        return written + [""] * len(absent)
    if len(written) == exists.sum() and all(written):
        packed = iter(written)
        return [next(packed) if real else "" for real in exists]
    if row.line == margin.sheet.rows[-1].line or row.text:
        cause = "The file may be truncated" if not row.text else "Which are blank does not show"
        problem = f"{len(written)} value(s) where {exists.sum()} are due. {cause}; mend this line."
        raise margin.sheet.error(row, problem)
    return written + [""] * len(absent)


def unfolded(block: Block) -> Cells:
    axis = block.margin.axis
    days, exists = _days(block)
    hours = _hour_starts(axis, block.margin.reading.stamp) if axis.part == "hour" else 0
    text = [_values(block, row, real) for row, real in zip(block.rows, exists, strict=True)]
    status = [[row.cell(column) for column in axis.statuses] for row in block.rows]
    return Cells(
        np.array(text, dtype=object).ravel(),
        np.array(status, dtype=object).ravel() if axis.statuses else np.full(days.size, "", object),
        (days * DAY_S + hours * HOUR_S).ravel(),
        exists.ravel(),
        np.repeat([row.line for row in block.rows], len(axis.columns)),
    )


def _depth(text: str) -> float:
    """Near enough to tell rain from filler. NaN for words."""
    return float(text.replace(",", ".").replace("−", "-")) if NUMBER.fullmatch(text) else np.nan


def without_filler(cells: Cells, sheet: Sheet, missing: Sequence[str]) -> Cells:
    """Only the days that exist. Rain on the others shows that rows or columns have slipped."""
    unreal = cells.keep(~cells.exists)
    counts = Counter(unreal.text)
    filler = {
        text
        for text, count in counts.items()
        if count > max(len(unreal.text) / 2, 1) or re.fullmatch(r"([89])\1+([.,]\d*)?", text)
    }
    strays = [
        line
        for text, line in zip(unreal.text, unreal.line, strict=True)
        if _depth(text) > 0 and text not in filler and text not in missing
    ]
    problem = f"{len(strays)} value(s) of rain stand on days that do not exist"
    if len(strays) > _MOST_STRAYS:
        raise InputError(
            f"{sheet.name}, line {strays[0]}: {problem}. "
            "Look for cells that have slipped, or a wrong year or month."
        )
    if strays:
        warn(f"{sheet.name}, line {strays[0]}: {problem}, and were left out. Check the row.")
    real = cells.keep(cells.exists)
    # What stands for no day is no rain on a real day either, unless it could be just that.
    for mark in filler:
        if _depth(mark) < -1 or _depth(mark) > 300 or (mark and np.isnan(_depth(mark))):
            real.text[real.text == mark] = ""
    return real
