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


def is_ruler(row: Sequence[str]) -> bool:
    return bool(re.fullmatch(r"[-=_+|: ]*[-=_]{3}[-=_+|: ]*", " ".join(row)))


def _body_rows(rows: Sequence[Sequence[str]], width: int) -> list[int]:
    """The rows that have numbers wherever most of the later rows do."""
    numeric = {
        n: {column for column, cell in enumerate(row) if STARTS_AS_NUMBER.match(cell)}
        for n, row in enumerate(rows)
        if len(row) >= width and _is_data(row)
    }
    later = list(numeric.values())[len(numeric) // 2 :]
    counts = Counter(column for columns in later for column in columns)
    usual = [column for column in sorted(counts) if counts[column] > 0.6 * len(later)]
    # Values further right may be missing, but not the date or id that opens a row.
    return [n for n, columns in numeric.items() if columns >= set(usual[:1])]


def _header_by_place(rows: Sequence[Sequence[str]], width: int, body: Sequence[int]) -> int | None:
    """The last full row above the data, whatever its language."""
    in_body = set(body)
    first = next((n for n in body if n + 1 in in_body), body[0] if body else 0)
    above = [
        n
        for n, row in enumerate(rows[:first])
        if len(row) >= width and count_filled(row) >= max(width - 1, 1) and n not in in_body
    ]
    if above[-2:] == [first - 2, first - 1] and _is_unit_row(rows[first - 1]):
        return first - 2 if count_filled(rows[first - 2]) == width else first - 1
    return above[-1] if above else None


def _header_row(rows: Sequence[Sequence[str]], width: int) -> int | None:
    body = _body_rows(rows, width)

    def words(number: int) -> list[str]:
        """Among values, a lone P, X or Z is a flag and not the name of a column."""
        return [cell for cell in rows[number] if len(cell) != 1 or number not in body]

    def merit(number: int) -> tuple[int, int]:
        known = sum(is_known(cell) or scale_in(cell) is not None for cell in words(number)[:width])
        return known, count_filled(rows[number][:width])

    wide = [
        n for n, row in enumerate(rows) if len(row) >= width and count_filled(row) >= min(width, 2)
    ]
    by_place = _header_by_place(rows, width, body)
    named = [n for n in wide if any(map(is_known, words(n)))]
    if by_place is not None and by_place not in named and not _is_data(rows[by_place]):
        # A known word in a title, a flag or a total does not make its row the header.
        filled = count_filled(rows[by_place])
        titles = {n for n in named if n < by_place and count_filled(rows[n]) < filled}
        titles |= {n for n in named if n < by_place - 1 and merit(n)[0] == 1}
        values = {n for n in named if n > by_place and _is_data(rows[n]) and filled == width}
        named = [n for n in named if n not in titles | values]
    if not named:
        return by_place
    # 'Year, 2020' above the table is a note, while 'date, 1070' can be a header: it comes last.
    most = max(map(merit, named))
    best = [n for n in named if merit(n) == most]
    if by_place in best:
        return by_place
    return next((n for n in best if not _is_data(rows[n])), best[-1])


def _is_unit_row(row: Sequence[str]) -> bool:
    names_a_unit = any(unit and not rest for rest, unit in map(name_and_unit, row))
    return any(row) and not any(map(_NUMBER.fullmatch, row)) and (names_a_unit or not row[0])


def _continues_header(row: Sequence[str]) -> bool:
    """Words under some of the headers, and none under that of the date."""
    return count_filled(row) > 1 and not row[0] and not _is_data(row)


def _with_unit(label: str, unit: str) -> str:
    unit = unit.strip("()[]- ")
    said_already = name_and_unit(label)[1] and name_and_unit(label)[1] == name_and_unit(unit)[1]
    return f"{label} ({unit})" if unit and not said_already else label


def find_layout(name: str, rows: Sequence[Sequence[str]]) -> Layout:
    """From the first rows of a table, their cells trimmed."""
    rows = [[] if is_ruler(row) else row for row in rows]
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
    for row in rows[first:]:
        is_next = first == number + 1
        if not (_is_unit_row(row) if is_next else _continues_header(row)):
            if is_next and row and not any(row):  # a tier of the header that no column needs
                first += 1
                continue
            break
        header, first = list(map(_with_unit, header, [*row, *[""] * len(header)])), first + 1
    while first < len(rows) - 1 and not rows[first]:
        first += 1
    return Layout(header, first, "\n".join(" ".join(row) for row in rows[:number]))
