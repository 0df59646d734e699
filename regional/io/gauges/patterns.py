"""A storm's pattern from a table of cumulative shares, as national guidelines publish them."""

import re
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
_SAYS_TIME = re.compile(r"(?i)time|durat|hour|minut|zeit|dauer|temps|dur[eé]e|tiempo|tempo|^t\b")
_FORM = "Give two columns: the time, and the share of the depth that has fallen by then."


def _time_column(table: Table) -> int:
    """The first, unless another is headed as the time."""
    named = [n for n, label in enumerate(table.header) if _SAYS_TIME.search(label)]
    return named[0] if len(named) == 1 else 0


def _share_column(table: Table, time: int, wanted: str | None) -> int:
    others = {
        n: label
        for n, label in enumerate(table.header)
        if n != time and any(re.match(r"[.,]?\d", text) for text in table.distinct(n)[0])
    }
    if not others:
        raise InputError(f"{table.name} has no column of shares. {_FORM}")
    chosen = [
        n for n, label in others.items() if not wanted or label.casefold() == wanted.casefold()
    ]
    if len(chosen) != 1:
        raise InputError(
            f"{table.name} has these patterns: {some(others.values(), 12)}. "
            "Pick one by its header with --pattern-column."
        )
    return chosen[0]


def _times(table: Table, column: int) -> Floats:
    """Numbers in any unit, or hours and minutes."""
    clocks = [clock_seconds(text) if ":" in text else None for text in table.texts(column)]
    if all(clocks):
        return np.array([clock[0] / HOUR_S for clock in clocks if clock])
    return numbers(table, column, suffix="%")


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
    clock = _time_column(table)
    share = _share_column(table, clock, column)
    time, fallen = _times(table, clock), numbers(table, share, suffix="%")
    _require_rising(table, clock, time, strictly=True)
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
