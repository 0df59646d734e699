"""Finding the header of a table among titles and unit rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from regional.io.tables.vocabulary import is_known, name_and_unit, scale_in
from regional.messages import InputError

MOST_TITLE_ROWS = 200
STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_NUMBER = re.compile(r"[-+−]?[\d.,]+")


@dataclass(frozen=True)
class Layout:
    header: list[str]
    first_row: int
    preamble: str


def count_filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _is_data(row: Sequence[str]) -> bool:
    return count_filled(row) > 1 and any(STARTS_AS_NUMBER.match(cell) for cell in row)


def _header_row(rows: Sequence[Sequence[str]], width: int) -> int | None:
    def merit(number: int) -> tuple[int, int]:
        cells = rows[number][:width]
        return sum(is_known(cell) or scale_in(cell) is not None for cell in cells), count_filled(
            cells
        )

    wide = [
        n for n, row in enumerate(rows) if len(row) >= width and count_filled(row) >= min(width, 2)
    ]
    named = [n for n in wide if any(map(is_known, rows[n]))]
    # 'Year, 2020' above the table is a note, while 'date, 1070' can be a header: it comes last.
    if named:
        most = max(map(merit, named))
        best = [n for n in named if merit(n) == most]
        return next((n for n in best if not _is_data(rows[n])), best[-1])
    first = next((n for n in wide if STARTS_AS_NUMBER.match(rows[n][0] or "x")), None)
    above = [
        n for n in range(first or 0) if len(rows[n]) >= width and count_filled(rows[n]) >= width - 1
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
