"""The column that tells gauges apart, where no header says so in a word that we know."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regional.arrays import Ints
from regional.io.gauges.column_kinds import (
    FEWEST_TO_JUDGE,
    first_numbers,
    is_about_a_value,
    is_never_dry,
    names_other_quantity,
    names_rain,
    words_of,
)
from regional.io.gauges.ids import id_column
from regional.io.gauges.reading import ROLES, Reading
from regional.io.gauges.stamps import read_stamps
from regional.io.tables.numerals import numbers
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import SYNONYMS, is_known
from regional.messages import InputError, listening, some, tell, warn

_GAUGE_WORD = re.compile(r"station|estac[ia]|stazion|stasjon|gauge|σταθμ|станци")
_MANY_REPEATS = 0.05


def _unused(table: Table, reading: Reading) -> list[int]:
    roles = (role for role in ROLES if role not in ("depth", "intensity"))
    used = {table.find(role, reading.column) for role in roles}
    used |= set(table.named(reading.column).values())
    return [
        n
        for n, label in enumerate(table.header)
        if n not in used and not (is_known(label) or is_about_a_value(label) or table.unit(n))
    ]


def _holds_labels(table: Table, column: int) -> bool:
    """Names or codes in every row, rather than measurements."""
    if table.columns[column].null_count:
        return False
    texts = table.sample(column)
    if any(re.fullmatch(r"|0|-\d+|-?\d*[.,]\d+", text) for text in texts):
        return False
    return not any(re.match(r"\d\d?:\d\d|\d{1,4}([-/.])\d\d?\1\d", text) for text in texts)


def _codes_first(table: Table, columns: list[int]) -> list[int]:
    """An id outlasts a name."""
    return sorted(
        columns, key=lambda n: not all(re.fullmatch(r"\S*\d\S*", t) for t in table.sample(n))
    )


def _with_ids(table: Table, column: int) -> Table:
    return replace(table, roles={**table.roles, "station": column})


def _labels_gauges(table: Table, column: int, reading: Reading) -> bool:
    """By a word within its header, or by changing just when the position does."""
    texts, index = table.distinct(column)
    if _GAUGE_WORD.search(words_of(table.header[column])):
        is_code = re.search(r"\b(id|cod\w*|n(o|r|um\w*))\b", words_of(table.header[column]))
        if is_code or len(texts) == 1 or re.search(r"nam|nom", table.header[column].lower()):
            return True
    places = [table.find(role, reading.column) for role in ("lat", "y")]
    if (north := next((n for n in places if n is not None), None)) is None:
        return False
    return len(texts) > 1 and np.array_equal(index, table.distinct(north)[1])


def _repeats(*keys: Ints) -> int:
    return int(pd.DataFrame(dict(enumerate(keys))).duplicated().sum())


def _lists_quantities(table: Table, column: int, reading: Reading) -> bool:
    """Whether its values are the likes of PRCP and TMAX, by name or by what their rows hold."""
    texts, index = table.distinct(column)
    if any(names_other_quantity(text) or text.lower() in SYNONYMS["depth"] for text in texts):
        return True
    values = table.find("depth", reading.column)
    values = len(table.header) - 1 if values is None else values
    if first_numbers(table, values) is None:
        return False
    groups = pd.Series(numbers(table, values, reading.missing or (), trace=True)).groupby(index)
    judged = [rows.to_numpy() for _, rows in groups if len(rows) >= FEWEST_TO_JUDGE]
    return any(map(is_never_dry, judged)) and not reading.cumulative


def _column_that_parts_rows(table: Table, candidates: list[int], reading: Reading) -> int | None:
    """If many stamps repeat, the column with which they no longer do."""
    with listening(mute=True):
        stamps = read_stamps(table, reading)
    keys = [stamps.seconds]
    if (station := id_column(table, reading)) is not None:
        keys.append(table.distinct(station)[1])
    if (repeats := _repeats(*keys)) <= _MANY_REPEATS * len(table):
        return None
    for column in (n for n in candidates if n not in stamps.columns):
        texts, index = table.distinct(column)
        if len(texts) <= len(table) / 2 and _repeats(*keys, index) <= _MANY_REPEATS * repeats:
            return column
    return None


def _counts_within_a_stamp(table: Table, column: int) -> bool:
    """1, 2, 3 ... row by row could number the parts of a day as well as gauges."""
    texts, index = table.distinct(column)
    are_small = all(re.fullmatch(r"\d{1,3}\D{0,3}|[012]\d[0-5]0", text) for text in texts)
    return are_small and len(texts) > 3 and bool(np.mean(np.diff(index) != 0) > 0.5)


def _warn_of_blocks(table: Table, candidates: list[int], reading: Reading) -> None:
    """Gauges that follow one another in time repeat no stamp, and look like one."""
    for column in candidates:
        texts, index = table.distinct(column)
        in_blocks = 1 < len(texts) == np.count_nonzero(np.diff(index)) + 1
        if in_blocks and len(texts) * FEWEST_TO_JUDGE <= len(table) and min(map(len, texts)) > 2:
            with listening(mute=True):
                if column in read_stamps(table, reading).columns:
                    continue
            warn(
                f"{table.name} was read as one gauge, though column {table.label(column)} has "
                f"{some(texts, 3)}. If these are gauges, set --column station={column + 1}."
            )


def with_series_ids(table: Table, reading: Reading) -> Table:
    """The table, with its column of gauges known if the values show one."""
    labels = [n for n in _unused(table, reading) if _holds_labels(table, n)]
    if reading.gauge_columns or not labels:
        return table
    labels = _codes_first(table, [n for n in labels if not names_rain(table.header[n])])
    has_ids = id_column(table, reading) is not None
    for column in [] if has_ids else labels:
        if _labels_gauges(table, column, reading):
            tell(f"The gauges were taken from the column {table.label(column)} (--column).")
            return with_series_ids(_with_ids(table, column), reading)
    varied = [n for n in labels if len(table.distinct(n)[0]) > 1]
    parting = _column_that_parts_rows(table, varied, reading) if varied else None
    if parting is None:
        _warn_of_blocks(table, [] if has_ids else varied, reading)
        return table
    found = f"column {table.label(parting)} ({some(table.distinct(parting)[0], 4)})"
    if has_ids and reading.duplicates != "refuse":
        return table
    if has_ids or _lists_quantities(table, parting, reading):
        if_gauges = f" If those are gauges, set --column station={parting + 1}."
        raise InputError(
            f"{table.name} has several rows for each time, told apart by {found}. "
            "Keep only the rows of rain, and one series for each gauge."
            + ("" if has_ids else if_gauges)
        )
    if _counts_within_a_stamp(table, parting):
        raise InputError(
            f"{table.name} has several rows for each time, told apart by {found}, which could "
            "number gauges or parts of the day. Head it 'station', or give each row its full time."
        )
    warn(f"{table.name}: times repeat, so each value of {found} was read as a gauge.")
    return _with_ids(table, parting)


def with_list_ids(table: Table, reading: Reading) -> Table:
    """For a list of places: the column in which every row has a label of its own."""
    if table.find("station", reading.column) is not None:
        return table
    labels = [n for n in _unused(table, reading) if _holds_labels(table, n)]
    if table.find("name", reading.column) is not None:
        labels = [n for n in labels if _GAUGE_WORD.search(words_of(table.header[n]))]
    counter = [str(row + 1) for row in range(len(table))]
    for column in _codes_first(table, labels):
        if len(texts := table.distinct(column)[0]) == len(table) and texts != counter:
            tell(f"{table.name}: the ids were taken from column {table.label(column)} (--column).")
            return _with_ids(table, column)
    return table


def with_maxima_ids(table: Table, reading: Reading) -> Table:
    """For annual maxima: the column with which no year and scale repeats."""
    if id_column(table, reading) is not None or table.find("year", reading.column) is None:
        return table
    columns = (table.find(role, reading.column) for role in ("year", "scale", "window"))
    keys = [table.distinct(n)[1] for n in columns if n is not None]
    if _repeats(*keys) <= _MANY_REPEATS * len(table):
        return table
    # Depths in whole mm could pass for codes, but they stand to the right of the year.
    before = [n for n in _unused(table, reading) if n < table.require("year", reading.column)]
    for column in _codes_first(table, [n for n in before if _holds_labels(table, n)]):
        texts, index = table.distinct(column)
        if len(texts) <= len(table) / 2 and not _repeats(*keys, index):
            warn(
                f"{table.name}: years repeat, so each value of column {table.label(column)} "
                f"({some(texts, 4)}) was read as a gauge."
            )
            return _with_ids(table, column)
    return table
