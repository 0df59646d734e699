"""Finding the header and the data among titles, unit rows, notes and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regional.io.headers import is_known, name_and_unit, scale_in
from regional.io.table import Table, distinct_texts
from regional.messages import InputError, some, tell

MOST_TITLE_ROWS = 200
_FOOTER_ROWS = 12
_STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_NUMBER = re.compile(r"[-+−]?[\d.,]+")
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|median|std|stdev|sd|std\.? "
    r"dev\.?|moyenne|mittel|max(imum)?|min(imum)?|count):?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    header: list[str]
    first_row: int
    preamble: str


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _is_data(row: Sequence[str]) -> bool:
    return _filled(row) > 1 and any(_STARTS_AS_NUMBER.match(cell) for cell in row)


def _header_row(rows: Sequence[Sequence[str]], width: int) -> int | None:
    def merit(number: int) -> tuple[int, int]:
        cells = rows[number][:width]
        return sum(is_known(cell) or scale_in(cell) is not None for cell in cells), _filled(cells)

    wide = [n for n, row in enumerate(rows) if len(row) >= width and _filled(row) >= min(width, 2)]
    named = [n for n in wide if any(map(is_known, rows[n]))]
    # 'Year, 2020' above the table is a note, while 'date, 1070' can be a header: it comes last.
    if named:
        most = max(map(merit, named))
        best = [n for n in named if merit(n) == most]
        return next((n for n in best if not _is_data(rows[n])), best[-1])
    first = next((n for n in wide if _STARTS_AS_NUMBER.match(rows[n][0] or "x")), None)
    above = [
        n for n in range(first or 0) if len(rows[n]) >= width and _filled(rows[n]) >= width - 1
    ]
    return above[-1] if above and any(rows[above[-1]]) else None


def _is_unit_row(row: Sequence[str]) -> bool:
    names_a_unit = any(unit and not rest for rest, unit in map(name_and_unit, row))
    return any(row) and not any(map(_NUMBER.fullmatch, row)) and (names_a_unit or not row[0])


def _with_unit(label: str, unit: str) -> str:
    unit = unit.strip("()[]- ")
    said_already = name_and_unit(label)[1] and name_and_unit(label)[1] == name_and_unit(unit)[1]
    return f"{label} ({unit})" if unit and not said_already else label


def find_layout(name: str, rows: Sequence[Sequence[str]]) -> Layout:
    """From the first rows of a table, their cells trimmed."""
    widths = Counter(len(row) for row in rows if _is_data(row))
    widths = widths or Counter(len(row) for row in rows if any(row))
    if not widths:
        raise InputError(f"{name}, line 1: there is no table in it. Export it again.")
    width = max(widths, key=lambda count: (widths[count], count))
    number = _header_row(rows, width)
    if number is None:
        first = next((n for n, row in enumerate(rows) if _is_data(row)), 0)
        return Layout([""] * width, first, "\n".join(" ".join(row) for row in rows[:first]))
    header, first = list(rows[number]), number + 1
    header[0] = header[0].lstrip("# ")
    if first < len(rows) and _is_unit_row(rows[first]):
        units = [*rows[first], *[""] * len(header)]
        header, first = list(map(_with_unit, header, units)), first + 1
    return Layout(header, first, "\n".join(" ".join(row) for row in rows[:number]))


def is_remark(row: Sequence[str]) -> bool:
    """A comment, or a lone text such as a source note."""
    lone_text = _filled(row) == 1 and bool(row[0]) and not _STARTS_AS_NUMBER.match(row[0])
    return not any(row) or row[0].startswith(("#", "```")) or lone_text


def without_clutter(table: Table) -> Table:
    """Drop empty rows and columns, repeated headers, and the totals and notes below the data."""
    if len(table) and pa.types.is_string(table.columns[0].type):
        table = _without_empty_and_repeated(table)
    notes = []
    for row in range(len(table) - 1, max(len(table) - _FOOTER_ROWS, 0) - 1, -1):
        cells = [str(column[row].as_py() or "").strip() for column in table.columns]
        label = next(filter(None, cells), "")
        if not (is_remark(cells) or _SUMMARY.fullmatch(label)):
            break
        notes.append(label[:30])
    if notes:
        tell(f"{table.name}: rows below the data were passed over: {some(reversed(notes))}.")
        table = table.keep(np.arange(len(table) - len(notes)))
    if not len(table):
        raise InputError(f"{table.name}, line 2: there are no data rows. Export the table again.")
    used = [
        n
        for n, cells in enumerate(table.columns)
        if table.header[n] or cells.null_count < len(cells)
    ]
    return replace(
        table, header=[table.header[n] for n in used], columns=[table.columns[n] for n in used]
    )


def _without_empty_and_repeated(table: Table) -> Table:
    first = pc.fill_null(table.columns[0], "")
    # A look at the first character is enough to clear nearly every row of a long series.
    if pc.all(pc.ascii_is_decimal(pc.utf8_slice_codeunits(first, 0, 1))).as_py():
        return table
    empty, repeated = np.ones(len(table), dtype=bool), np.ones(len(table), dtype=bool)
    for label, cells in zip(table.header, table.columns, strict=True):
        texts, index = distinct_texts(cells)
        empty &= np.array([not text for text in texts])[index]
        repeated &= np.array([text == label for text in texts])[index]
        if not (empty.any() or repeated.any()):
            break
    comment = np.asarray(pc.starts_with(first, "# "))
    return table.keep(~(empty | repeated | comment))
