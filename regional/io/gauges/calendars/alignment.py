"""Columns that are lined up with spaces, where a blank cell is only more space."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

from regional.io.gauges.calendars.labels import NUMBER
from regional.io.gauges.calendars.sheets import Row

Span: TypeAlias = tuple[int, int]


def _spans(row: Row) -> list[Span]:
    return [found.span() for found in re.finditer(r"\S+", row.text)]


def _nearest(span: Span, ruler: Sequence[Span]) -> int:
    overlaps = [min(span[1], end) - max(span[0], start) for start, end in ruler]
    return overlaps.index(max(overlaps))


def _ruler(header: Row, body: Sequence[Row]) -> list[Span] | None:
    """The place of each column: from the full rows, else from the header. None if they stray."""
    full = [
        _spans(row)
        for row in body
        if len(row.cells) == len(header.cells)
        and sum(bool(NUMBER.fullmatch(cell)) for cell in row.cells) > len(row.cells) / 2
    ]
    ruler = [
        (min(start for start, _ in column), max(end for _, end in column))
        for column in zip(*(full or [_spans(header)]), strict=True)
    ]
    return ruler if all(left[1] <= right[0] for left, right in pairwise(ruler)) else None


def aligned(header: Row, body: Sequence[Row]) -> list[Row]:
    """Rows parted by spaces, with each cell under its header, so that a blank keeps its place."""
    if not header.text or (ruler := _ruler(header, body)) is None:
        return list(body)
    rows = []
    for row in body:
        if len(row.cells) == len(ruler) or "  " not in row.text.rstrip():
            rows.append(row)
            continue
        cells = [""] * len(ruler)
        for span, cell in zip(_spans(row), row.cells, strict=True):
            column = _nearest(span, ruler)
            cells[column] = f"{cells[column]} {cell}".strip()
        rows.append(Row(row.line, cells, row.text))
    return rows
