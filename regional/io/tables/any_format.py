"""Any file of rows and columns, recognised by its content: text, a workbook or Parquet."""

import datetime
import io
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from regional.io.sources import Source, is_workbook, sources_in, zip_members
from regional.io.tables.clutter import without_clutter
from regional.io.tables.csv_files import read_delimited
from regional.io.tables.decoding import to_utf8
from regional.io.tables.header_row import MOST_TITLE_ROWS, find_layout
from regional.io.tables.table import Table, columns_of
from regional.messages import InputError, tell

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PARQUET_MARK = b"PAR1"
BINARY_TABLE_MARKS = (*_WORKBOOK_MARKS, _PARQUET_MARK)


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.datetime):
        # Spreadsheets keep times as fractions of a day, which miss whole seconds by a little.
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    return str(cell).strip()


def _sheet(name: str, names: tuple[str, ...], rows: list[list[str]]) -> Table:
    layout = find_layout(name, rows[:MOST_TITLE_ROWS])
    lines = np.arange(layout.first_row, len(rows)) + 1
    columns = columns_of(rows[layout.first_row :], len(layout.header))
    return without_clutter(
        Table(name, names, layout.header, columns, lambda: lines, layout.preamble)
    )


def _workbook(source: Source, content: bytes) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    if content.startswith(b"PK") and not is_workbook(zip_members(str(source), io.BytesIO(content))):
        raise InputError(f"{source} is an archive within an archive. Unpack the outer one.")
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        cells = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{source}: the workbook is damaged ({error}). Save it again.") from error
    sheets = {
        name: [[cell_text(cell) for cell in row] for row in rows]
        for name, rows in cells.items()
        if len(rows) > 1 and len(rows[0]) > 1
    }
    if not sheets:
        raise InputError(f"{source}, line 1: no sheet holds a table with data rows.")
    if len(sheets) == 1:
        return [_sheet(str(source), source.names, *sheets.values())]
    return [
        _sheet(f"{source} (sheet {name})", (name, *source.names), rows)
        for name, rows in sheets.items()
    ]


def _parquet(source: Source, content: bytes) -> Table:
    from pyarrow import parquet

    try:
        frame = parquet.ParquetFile(pa.BufferReader(content)).read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{source}: the Parquet file is damaged or truncated ({error})."
        ) from error
    return from_frame(frame, str(source), source.names)


def from_frame(
    frame: pd.DataFrame | pd.Series, name: str, names: tuple[str, ...] = ("gauge",)
) -> Table:
    if frame.empty:
        raise InputError(f"{name} has no data rows.")
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or "depth_mm")
    return Table.from_frame(frame, name, names)


def tables_in(source: Source, content: bytes, encoding: str | None) -> list[Table]:
    """One table, or one per sheet."""
    if content.startswith(_WORKBOOK_MARKS):
        return _workbook(source, content)
    if content.startswith(_PARQUET_MARK):
        return [_parquet(source, content)]
    return [read_delimited(str(source), source.names, to_utf8(str(source), content, encoding))]


def fitting(tables: list[Table], fits: Callable[[Table], bool]) -> list[Table]:
    """The sheets that hold what is sought. If none does, the first, to be refused with a reason."""
    chosen = [table for table in tables if fits(table)] or tables[:1]
    for table in tables:
        if not any(table is other for other in chosen):
            tell(f"{table.name} holds something else and was passed over.")
    return chosen


def read_tables(
    given: Any, what: str, encoding: str | None, fits: Callable[[Table], bool]
) -> Iterator[Table]:
    """The tables in a file, folder or pattern, or the DataFrame that stands in for them."""
    if not isinstance(given, str):
        yield from_frame(given, f"The table of {what}")
        return
    for source in sources_in([given]):
        yield from fitting(tables_in(source, source.read(), encoding), fits)
