"""Every line of a file as cells, titles and all, for files that have a calendar's header."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass

from regional.io.gauges.calendars.axes import axis_in
from regional.io.gauges.calendars.labels import month_in, year_in
from regional.io.gauges.contents import GaugeFile
from regional.io.tables.any_format import BINARY_TABLE_MARKS, cell_text
from regional.io.tables.csv_files import SEPARATORS
from regional.io.tables.table import Table
from regional.messages import InputError, tell

_HEAD_BYTES = 2**14
_HEAD_LINES = 80
_FIRST_ROWS = 20
_BARE_HEADER = ["year", "month", *map(str, range(1, 32))]
_DATED_ROW = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    text: str = ""
    """The line as written, where spaces part the cells and their places count."""

    @property
    def words(self) -> str:
        return self.text.strip() or " ".join(filter(None, self.cells))

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    name: str
    names: tuple[str, ...]
    rows: list[Row]
    comma_separated: bool = False

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(f"{self.name}, line {row.line}: {problem}")


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in line.split()]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _separator(lines: Iterable[str]) -> str | None:
    """The one that makes a calendar's header of some line. Titles have no say."""
    for line in lines:
        if _DATED_ROW.search(line):
            continue
        for separator in SEPARATORS:
            if line.count(separator) > 1 and axis_in(_cells(line, separator)):
                return separator
            if line.count(separator) > 2:
                break
    return None


def _bare_separator(lines: list[str]) -> str | None:
    """For a file with no header whose rows are months: a year, a month and up to 31 values."""
    if not (opening := re.match(r"\s*\d{4}([\t;|, ])", lines[0])):
        return None
    rows = [_cells(line, opening[1]) for line in lines[:12] if line.strip()]
    if max(map(len, rows)) != len(_BARE_HEADER):
        return None
    months = {tuple(row[:2]) for row in rows if row[1:] and year_in(row[0]) and month_in(row[1])}
    return opening[1] if len(months) == len(rows) > 1 else None


def _text_sheet(file: GaugeFile) -> list[Sheet]:
    head = file.utf8[:_HEAD_BYTES].decode(errors="ignore").split("\n")[:_HEAD_LINES]
    named = _separator(head)
    if (separator := named or _bare_separator(head)) is None:
        return []
    rows = [
        Row(number, _cells(line, separator), line.expandtabs() if separator == " " else "")
        for number, line in enumerate(file.utf8.decode().split("\n"), 1)
        if line.strip()
    ]
    if not named:
        tell(f"{file} has no header; read as year, month and the days 1 to 31.")
        rows.insert(0, Row(0, _BARE_HEADER))
    return [Sheet(str(file), file.source.names, rows, separator == ",")]


def _table_rows(table: Table, most: int) -> list[list[str]]:
    columns = [column[:most].cast("string").to_pylist() for column in table.columns]
    return [[(cell or "").strip() for cell in row] for row in zip(*columns, strict=True)]


def sheet_of(table: Table) -> list[Sheet]:
    """For a DataFrame or a Parquet file, whose header is not in doubt."""
    if not axis_in(table.header):
        return []
    rows = map(Row, table.lines().tolist(), _table_rows(table, len(table)))
    return [Sheet(table.name, table.names, [Row(0, table.header), *rows])]


def _may_be_calendar(table: Table) -> bool:
    """The header of a plain table may have been found above or below the calendar's."""
    titles = [line.split() for line in table.preamble.splitlines()]
    return any(map(axis_in, [table.header, *titles, *_table_rows(table, _FIRST_ROWS)]))


def _workbook_sheets(file: GaugeFile) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if not any(map(_may_be_calendar, file.tables)):
            return []
    except InputError:
        pass  # what is no plain table may still be a calendar
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        cells = {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}
    except CalamineError:
        return []
    filled = {name: rows for name, rows in cells.items() if len(rows) > 1 and len(rows[0]) > 1}
    sheets = []
    for name, values in filled.items():
        rows = [Row(line, list(map(cell_text, row))) for line, row in enumerate(values, 1)]
        rows = [row for row in rows if any(row.cells)]
        if len(filled) == 1:
            sheets.append(Sheet(str(file), file.source.names, [Row(0, [name]), *rows]))
        else:
            sheets.append(Sheet(f"{file} (sheet {name})", (name, *file.source.names), rows))
    return sheets


def sheets_in(file: GaugeFile) -> list[Sheet]:
    """None, and at little cost, unless a header near the top counts days, months or the like."""
    if file.is_text:
        return _text_sheet(file)
    if file.content.startswith(b"PAR1"):
        return sheet_of(file.tables[0])
    return _workbook_sheets(file) if file.content.startswith(BINARY_TABLE_MARKS) else []
