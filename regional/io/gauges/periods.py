"""A column that says over how many days or steps each value was gathered."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.series import Series
from regional.io.gauges.reading import Reading
from regional.io.gauges.status_columns import holds_flags
from regional.io.tables.numerals import numbers
from regional.io.tables.table import Table
from regional.messages import InputError, tell
from regional.units import DAY_S, HOUR_S

_SAYS_PERIOD = re.compile(r"(?i)p[eé]riod|a[ck]+umul|days|dapr|d[ií]as|jours|tage|giorni|span")
_UNIT_S = {"min": 60, "h": HOUR_S, "d": DAY_S}
_MOST_STEPS = 366
_SNIFFED_ROWS = 2000


@dataclass(frozen=True)
class PeriodColumn:
    label: str
    counts: Floats
    unit_s: int | None
    """None if it counts steps."""
    named_by_user: bool


def _mostly_single(table: Table, column: int) -> bool:
    """A quick look that rules out measurements of other things."""
    first = table.columns[column][:_SNIFFED_ROWS]
    single = sum(str(cell or "").strip() in ("", "0", "1", "1.0") for cell in first.to_pylist())
    return bool(single > len(first) / 2)


def period_columns(table: Table, used: Sequence[int], reading: Reading) -> Iterator[PeriodColumn]:
    """The columns of whole numbers that could be periods. Their rows must still bear it out."""
    wanted = (reading.column or {}).get("period", "").casefold()
    for column, label in enumerate(table.header):
        named = bool(wanted) and wanted in (label.casefold(), str(column + 1))
        unit_s = _UNIT_S.get(table.unit(column) or "")
        if column in used or not (named or unit_s or _mostly_single(table, column)):
            continue
        if not named and holds_flags(table, column):
            continue
        try:
            counts = numbers(table, column)
        except InputError:
            if named:
                raise
            continue
        if (counts > 1).any() and (named or not (counts % 1 > 0).any()):
            yield PeriodColumn(label, counts, unit_s, named)


def _bear_out(series: Series, start: Ints, end: Ints, period: PeriodColumn) -> bool:
    """Whether the other steps of these periods were left unread. Zeros need a telling header."""
    if period.named_by_user:
        return True
    unread = series.measured_s(start, end) <= series.run_step.max()
    if _SAYS_PERIOD.search(period.label):
        wet_steps = np.diff(np.searchsorted(series.wet_start, [start, end]), axis=0)[0]
        unread |= wet_steps <= 1
    return bool(unread.mean() >= 0.8)


def with_period_totals(
    series: Series, period: PeriodColumn, rows: Ints, row_start: Ints, runs_forward: bool
) -> Series:
    """`row_start` is when the step of each of the gauge's `rows` begins."""
    step_s = int(series.run_step.min())
    length_s = np.nan_to_num(period.counts[rows]) * (period.unit_s or step_s)
    several = (length_s > step_s) & (length_s <= _MOST_STEPS * step_s)
    own_start, length = row_start[several], length_s[several].astype(np.int64)
    measured = series.measured_s(own_start, own_start + step_s) > 0
    own_start, length = own_start[measured], length[measured]
    start = own_start if runs_forward else own_start + step_s - length
    if not len(start) or not _bear_out(series, start, start + length, period):
        return series
    running_mm = np.r_[0, series.depth_mm.cumsum()]
    edges = np.searchsorted(series.wet_start, [own_start - step_s // 2, own_start + step_s // 2])
    depth_mm = np.diff(running_mm[edges], axis=0)[0].round(6)
    tell(f"The column '{period.label}' marks totals over several steps; qc.csv lists them.")
    return series.with_totals(start, start + length, depth_mm)
