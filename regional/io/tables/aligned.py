"""Columns that are lined up with spaces, where a cell may be blank or hold several words."""

import re
from collections.abc import Sequence

import numpy as np

from regional.io.tables.header_row import is_ruler
from regional.io.tables.vocabulary import is_known

_TWO_NUMBERS = re.compile(r"[-+]?[\d.,]+ +[-+]?[\d.,]+( |$)")
_CELL = re.compile(r"\d+[-/.]\d+[-/.]\d+ \d\d?:\S+|\S+(?: [(\[]\S+)?")
_WIDEST = 2000


def _spans(header: str, body: Sequence[str]) -> list[slice]:
    """Two blank places part columns; one does only between two that are complete."""
    lines = [header, *body]
    width = max(map(len, lines))
    inked = np.zeros(width + 1, dtype=bool)
    for shape in {re.sub(r"\S", "x", line) for line in lines}:
        inked[: len(shape)] |= np.array(list(shape)) == "x"
    edges = np.flatnonzero(np.diff(np.r_[False, inked])).tolist()

    def is_column(start: int, end: int) -> bool:
        return bool(header[start:end].strip()) and any(line[start:end].strip() for line in body)

    starts = edges[:1]
    for start, end in zip(edges[2::2], edges[3::2], strict=True):
        stands_apart = not inked[start - 2 : start].any() and header[start:].strip()
        has_heading = header[starts[-1] : start].strip()
        if (stands_apart and has_heading) or (
            is_column(starts[-1], start) and is_column(start, end)
        ):
            starts.append(start)
    return [slice(start, end) for start, end in zip(starts, [*starts[1:], width], strict=True)]


def with_whole_stamps(text: str, first_data_line: int) -> str | None:
    """With tabs for spaces, if the header has one word for the date and the time together."""
    lines = text.split("\n")
    cells = [_CELL.findall(line) for line in lines[first_data_line - 1 :]]
    if len({len(row) for row in cells if row}) > 1 or not any(map(is_known, cells[0])):
        return None
    return "\n".join([*lines[: first_data_line - 1], *map("\t".join, cells)])


def with_tabs(text: str, first_data_line: int) -> str | None:
    """The same lines with tabs between the columns, or None if they are not lined up."""
    lines = ["" if is_ruler([line]) else line.rstrip() for line in text.split("\n")]
    above = [n for n in range(first_data_line) if lines[n]]
    if not above or max(map(len, lines)) > _WIDEST:
        return None
    is_units = len(above) > 1 and re.fullmatch(r"(\s*([(\[]\S*|mm|in))+", lines[above[-1]])
    top = above[-2 if is_units else -1]
    body = [line for line in lines[first_data_line:] if line]
    # Notes below the table keep to no columns.
    while body and len(re.findall(r"(?<!\S)-?\.?\d", body[-1])) < 2:
        body.pop()
    if not body or len(spans := _spans(lines[top], body)) < 2:
        return None
    rows = [[line[span].strip() for span in spans] for line in lines[top:]]
    if not all(rows[0]) or any(_TWO_NUMBERS.match(cell) for row in rows for cell in row):
        return None
    return "\n".join([*lines[:top], *map("\t".join, rows)])
