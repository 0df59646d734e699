"""Totals, means and maxima below the data, known by their place and their values."""

import re

import numpy as np

from regional.io.tables.numerals import MISSING_WORDS, numbers
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import SYNONYMS, name_and_unit
from regional.messages import InputError

DATE_OR_YEAR = re.compile(
    r"(1[789]|20)\d\d((\d\d){2,5}|\D.*)?|\d\d?[-/. ]+\w+[-/. ]+\d\d.*|\w+\.? \d\d?,? \d{4}.*"
)
_WORD = re.compile(r"[^\W\d]{3}|[^\x00-\x7f]")
_COMPARED_ROWS = 20
_KEY_COLUMNS = 10


def _key_column(table: Table, end: int) -> int | None:
    """The first column with a date or a year in each of the rows just above `end`."""
    for column, cells in enumerate(table.columns[:_KEY_COLUMNS] if end else []):
        above = cells[max(end - _COMPARED_ROWS, 0) : end].to_pylist()
        if all(DATE_OR_YEAR.fullmatch(str(cell).strip()) for cell in above):
            return column
    return None


def _is_statistic(table: Table, row: int, column: int, end: int) -> bool:
    try:
        values = numbers(table.keep(np.r_[:end, row]), column, trace=True)
    except InputError:
        return False
    above = values[:-1][values[:-1] >= 0]
    if len(above) < 2:
        return False
    decimals = len(re.split("[.,]", table.row(row)[column] + ".")[1])
    spreads = (above.std(), above.std(ddof=1))
    counts = (len(above), (above > 0).sum())
    usual = (above.sum(), above.max(), above.min(), above.mean(), np.median(above))
    misses = np.abs(np.array([*usual, *spreads, *counts]) - values[-1])
    return bool(misses.min() <= max(0.5 * 10.0**-decimals, 1e-6))


def _is_beside_the_rain(table: Table, cells: list[str]) -> bool:
    """A figure or two under other quantities, in a row with no rain to lose."""
    rain = [n for n, h in enumerate(table.header) if name_and_unit(h)[0] in SYNONYMS["depth"]]
    is_sparse = sum(map(bool, cells)) <= len(cells) / 4
    return bool(rain) and is_sparse and not any(cells[n] for n in rain)


def is_summary(table: Table, row: int, end: int) -> bool:
    """Whether a row sums up those above `end`. A reading that has lost its date does not."""
    cells = table.row(row)
    if (key := _key_column(table, end)) is None or DATE_OR_YEAR.fullmatch(cells[key]):
        return False
    label = "" if cells[key].lower() in MISSING_WORDS else cells[key]
    if label:
        is_word = _WORD.search(label) and not label[0].isdigit()
        before = zip(cells[:key], table.row(end - 1), strict=False)
        return bool(is_word) and all(cell in ("", above) for cell, above in before)
    if _is_beside_the_rain(table, cells):
        return True
    figures = [n for n in range(key + 1, len(cells)) if re.fullmatch(r"-?[\d.,]+", cells[n])]
    return bool(figures) and all(_is_statistic(table, row, n, end) for n in figures)
