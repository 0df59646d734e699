"""Rows that are not data: remarks, totals, repeated headers and empty rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regional.io.tables.header_row import STARTS_AS_NUMBER, count_filled, is_ruler
from regional.io.tables.summary_rows import DATE_OR_YEAR, is_summary
from regional.io.tables.table import Table, distinct_texts
from regional.messages import InputError, some, tell

FOOTER_ROWS = 12
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|median|std|stdev|sd|std\.? "
    r"dev\.?|moyenne|mittel|max(imum)?|min(imum)?|count):?",
    re.IGNORECASE,
)
# '888 = missing' or 'Missing value = 888'.
_DEFINES_A_MARK = re.compile(
    r"[-−]?\d+([.,]\d+)?\s*(=|: | means | indicates )\s*[^\W\d]|[^\d=]+= ?-?[\d.,]+ *$"
)


def is_remark(row: Sequence[str]) -> bool:
    """A comment, or a lone text such as a source note."""
    lone_text = count_filled(row) == 1 and bool(row[0]) and not STARTS_AS_NUMBER.match(row[0])
    if row and _DEFINES_A_MARK.match(" ".join(row)):
        return True
    return not any(row) or row[0].startswith(("#", "```")) or lone_text or is_ruler(row)


def _label(cells: Sequence[str]) -> str:
    return next(filter(None, cells), "")


def _is_note(cells: Sequence[str]) -> bool:
    return is_remark(cells) or bool(_SUMMARY.fullmatch(_label(cells)))


def _footer(table: Table) -> list[str]:
    """The labels of the longest run of last rows that are all notes or summaries."""
    if (
        len(table)
        and not _is_note(last := table.row(len(table) - 1))
        and DATE_OR_YEAR.fullmatch(last[0])
    ):
        return []
    for end in range(max(len(table) - FOOTER_ROWS, 0), len(table)):
        below = range(len(table) - 1, end - 1, -1)
        if all(_is_note(table.row(n)) or is_summary(table, n, end) for n in below):
            return [_label(table.row(n))[:30] for n in reversed(below)]
    return []


def _added(notes: str, table: Table, rows: Iterable[int]) -> str:
    return "\n".join([notes, *(" ".join(filter(None, table.row(n))) for n in rows)]).strip()


def without_clutter(table: Table) -> Table:
    """Drop empty rows and columns, repeated headers, and the totals and notes below the data."""
    if len(table) and pa.types.is_string(table.columns[0].type):
        table = _without_empty_and_repeated(table)
    notes = _footer(table)
    if notes:
        tell(f"{table.name}: rows below the data were passed over: {some(notes)}.")
        end = len(table) - len(notes)
        footer = _added(table.footer, table, range(end, len(table)))
        table = replace(table, footer=footer).keep(np.arange(end))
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
    clutter = empty | repeated | comment
    if not clutter.any():
        return table
    outside = np.logical_and.accumulate(clutter) | np.logical_and.accumulate(clutter[::-1])[::-1]
    footer = _added(table.footer, table, np.flatnonzero(comment & outside).tolist())
    asides = _added(table.asides, table, np.flatnonzero(comment & ~outside).tolist())
    return replace(table, footer=footer, asides=asides).keep(~clutter)
