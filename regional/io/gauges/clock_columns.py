"""Which columns hold the time of day, beside dates that have none."""

import re
from collections.abc import Sequence

import numpy as np

from regional.arrays import Ints
from regional.io.gauges.reading import ROLES, Reading
from regional.io.gauges.time_columns import SEARCHED_COLUMNS, integers_in, is_clock
from regional.io.tables.dates import clock_seconds
from regional.io.tables.table import Table
from regional.messages import InputError, some, warn
from regional.units import DAY_S


def _divides_evenly(values: Sequence[int], whole: int) -> bool:
    """Like the hours of a day: equal steps that fill the whole."""
    steps = np.diff(np.unique(np.array(values) % whole))
    return len(steps) > 0 and bool((steps * (len(steps) + 1) == whole).all())


def _counts_out_the_day(texts: Sequence[str]) -> bool:
    """0 to 23, 1 to 24, or 10, 20, ... 2400."""
    digits = 4 if any(re.fullmatch(r"\d{3,4}", text) for text in texts) else 0
    clocks = [clock_seconds(text.zfill(digits)) for text in texts]
    return all(clocks) and _divides_evenly([clock[0] for clock in clocks if clock], DAY_S)


def _has_no_role(table: Table, column: int, reading: Reading) -> bool:
    roles = (role for role in ROLES if role not in ("depth", "intensity"))
    return column < len(table.header) and all(
        table.find(r, reading.column) != column for r in roles
    )


def _is_timetable(table: Table, column: int, days: Ints) -> bool:
    """Whether its times recur or part the rows of a day, unlike the time of a day's peak."""
    texts, index = table.distinct(column)
    if "" in texts or not is_clock(table, column):
        return False
    within_day = days[1:] == days[:-1]
    moves_on = np.diff(index)[within_day] != 0
    if not moves_on.any():
        return False
    seconds = np.array([(clock_seconds(text) or (0,))[0] for text in texts])[index]
    changes = np.sign(np.diff(seconds)[within_day][moves_on])
    return _counts_out_the_day(texts) or bool(abs(changes.mean()) > 0.8)


def _holds_bare_hours(table: Table, column: int, days: Ints, reading: Reading) -> bool:
    """Numbers that go round the clock while the date stands still."""
    is_rain = column == table.find("depth", reading.column)
    if is_rain or not _has_no_role(table, column, reading):
        return False
    if not all(re.fullmatch(r"\d{1,4}( ?h| ?UTC|Z)?|\d\d?\.\d\d", t) for t in table.sample(column)):
        return False
    texts, index = table.distinct(column)
    same_day = days[1:] == days[:-1]
    goes_round = np.count_nonzero(np.diff(index)[same_day]) >= len(np.unique(days)) / 2
    return bool(goes_round) and len(days) >= len(texts) and _counts_out_the_day(texts)


def clock_column(table: Table, dates: Sequence[int], days: Ints, reading: Reading) -> int | None:
    """The column with the time of day, for dates that have none."""
    for role in ("clock", "hour"):
        if (named := table.find(role, reading.column)) is not None and named not in dates:
            return named
    after = max(dates) + 1
    if after < len(table.header) and not table.header[after] and is_clock(table, after):
        return after
    others = [n for n in range(min(len(table.header), SEARCHED_COLUMNS)) if n not in dates]
    clocks = [n for n in others if is_clock(table, n) and _is_timetable(table, n, days)]
    if len(clocks) > 1:
        raise InputError(
            f"{table.name}: several columns hold times of day ({some(map(table.label, clocks))}). "
            "Name the one at which each interval ends with --column clock=HEADER."
        )
    if clocks:
        return clocks[0]
    hours = next((n for n in others if _holds_bare_hours(table, n, days, reading)), None)
    if hours is not None and "1" in (texts := table.distinct(hours)[0]) and "0" not in texts:
        warn(
            f"{table.name}: column {table.label(hours)} was read as the hour. "
            f"If it numbers 24 gauges, set --column station={hours + 1}."
        )
    return hours


def minute_column(table: Table, clock: int, reading: Reading) -> int | None:
    if (named := table.find("minute", reading.column)) is not None:
        return named
    if clock + 2 >= len(table.header) or is_clock(table, clock):
        return None
    minutes = (
        integers_in(table, clock + 1, 0, 59) if _has_no_role(table, clock + 1, reading) else None
    )
    if minutes is None or np.mean(np.diff(minutes) != 0) < 0.8:
        return None
    return clock + 1 if _divides_evenly(np.unique(minutes).tolist(), 60) else None
