"""A storm's pattern from a table of cumulative shares, as national guidelines publish them."""

from typing import Any

import numpy as np

from regional.arrays import Floats
from regional.curves.storms import Pattern
from regional.io.tables.any_format import read_tables
from regional.io.tables.dates import clock_seconds
from regional.io.tables.numerals import numbers
from regional.io.tables.table import Table
from regional.messages import InputError, some, warn
from regional.units import HOUR_S, scale_label

_ROUNDING = 0.005
_FORM = "Give two columns: the time, and the share of the depth that has fallen by then."


def _share_column(table: Table, wanted: str | None) -> int:
    labels = [label.casefold() for label in table.header]
    if wanted is None and len(labels) == 2:
        return 1
    if wanted and wanted.casefold() in labels[1:]:
        return labels.index(wanted.casefold(), 1)
    if len(labels) < 2:
        raise InputError(f"{table.name} has one column. {_FORM}")
    raise InputError(
        f"{table.name} has these patterns: {some(table.header[1:], 12)}. "
        "Pick one by its header with --pattern-column."
    )


def _times(table: Table) -> Floats:
    """Numbers in any unit, or hours and minutes."""
    clocks = [clock_seconds(text) if ":" in text else None for text in table.texts(0)]
    if all(clocks):
        return np.array([clock[0] / HOUR_S for clock in clocks if clock])
    return numbers(table, 0, suffix="%")


def _require_rising(table: Table, column: int, values: Floats, strictly: bool) -> None:
    rise = np.diff(values, prepend=-1e-12)
    if (wrong := ~(rise > 0 if strictly else rise >= 0)).any():
        problem = f"is missing, or does not rise from the row before. {_FORM}"
        raise table.cell_error(int(wrong.argmax()), column, problem)


def _is_whole(value: float) -> bool:
    return any(abs(value / whole - 1) <= _ROUNDING for whole in (1, 100))


def read_pattern(given: Any, column: str | None, duration_h: float) -> Pattern:
    """Shares may be fractions or percentages. The last time stands for the storm's end."""
    table, *others = read_tables(given, "the pattern", None, lambda _: True)
    if others:
        raise InputError(f"{given} holds several tables. Give --pattern just one.")
    share = _share_column(table, column)
    time, fallen = _times(table), numbers(table, share, suffix="%")
    _require_rising(table, 0, time, strictly=True)
    _require_rising(table, share, fallen, strictly=False)
    if not (_is_whole(fallen[-1]) and time[-1] > 0):
        raise table.cell_error(
            len(table) - 1, share, f"ends the pattern, but is not 1 or 100. {_FORM}"
        )
    if time[0] == 0 and fallen[0] > 0:
        raise table.cell_error(
            0, share, "has fallen at time 0. Give each share the end of its step."
        )
    if not (_is_whole(time[-1]) or np.isclose(time[-1], [duration_h, 60 * duration_h]).any()):
        warn(
            f"The times of {table.name} end at {time[-1]:g}, "
            f"and were stretched to {scale_label(duration_h)}."
        )
    start = [0.0] if time[0] > 0 else []
    return Pattern(np.r_[start, time / time[-1]], np.r_[start, fallen / fallen[-1]])
