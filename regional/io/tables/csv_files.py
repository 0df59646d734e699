"""CSV and its relatives, with any separator."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from regional.io.tables.aligned import with_tabs, with_whole_stamps
from regional.io.tables.clutter import FOOTER_ROWS, is_remark, without_clutter
from regional.io.tables.header_row import MOST_TITLE_ROWS, STARTS_AS_NUMBER, Layout, find_layout
from regional.io.tables.summary_rows import DATE_OR_YEAR
from regional.io.tables.table import Table, columns_of, first_lines
from regional.io.tables.vocabulary import SYNONYMS, name_and_unit
from regional.messages import InputError

# In order of preference: decimal commas and spaces in dates can look like separators too.
SEPARATORS = "\t;|, "
_HEAD_BYTES = 2**20
# Wide gaps between the words, and no comma but within a plain number.
_LINED_UP_DECIMALS = re.compile(r"(?=.*\S  +\S) *(([^\s,]+|-?\d+,\d+)( +|$))+")


def _units_joined(words: list[str]) -> list[str]:
    """'Rain (mm)' is one cell, even where spaces part the cells."""
    cells: list[str] = []
    for word in words:
        if cells and word.startswith(("(", "[")) and cells[-1][:1].isalpha():
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _has_spaces_and_decimal_commas(lines: list[str]) -> bool:
    words = [line for line in lines if re.match(r"\s*[^\W\d]\D*$", line)]
    spaced = all(re.fullmatch(r"\s*([^\s,;|]+(,\d+)?( +|$)){2,}", line) for line in lines[-5:])
    if spaced and all(map(_LINED_UP_DECIMALS.fullmatch, lines[-5:])):
        return True
    return spaced and bool(words) and " " in words[-1].strip() and "," not in words[-1]


def _rows(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the line on which it ends."""
    lines = io.StringIO(text)
    trimmed = (line.strip() for line in lines) if separator == " " else lines
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            yield reader.line_num, _units_joined(cells) if separator == " " else cells
    except csv.Error as error:
        raise InputError(
            f"{name}, line {reader.line_num}: this is no table ({error}). "
            "Look for an unclosed quote."
        ) from error


def _separator(name: str, head: str) -> str:
    if declared := re.match(r'"?sep=(.)', head, re.IGNORECASE):
        return declared[1]

    def regularity(separator: str) -> float:
        rows = [row for _, row in _rows(name, head, separator) if re.search(r"\d", "".join(row))]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0) / max(len(rows), 1)

    shares = {separator: regularity(separator) for separator in SEPARATORS if separator in head}
    lines = head.rstrip().split("\n")
    if "," in head and _has_spaces_and_decimal_commas(lines):
        return " "
    # A comma in a title says nothing about the rows below.
    marks = set(lines[0]) & set(SEPARATORS.strip(" "))
    recurs = any(sum(mark in line for line in lines) > len(lines) / 2 for mark in marks)
    if recurs or re.match(r"\W*\d+-\d+-\d+ \d+:\S+$", lines[-1]):
        shares.pop(" ", None)
    enough = 0.6 * max(shares.values(), default=0)
    return next((separator for separator, share in shares.items() if share > enough), ",")


def _misfit(name: str, text: str, line: int, row: list[str], layout: Layout) -> InputError:
    width = len(layout.header)
    problem = f"{name}, line {line}: {len(row)} field(s) where the table has {width}."
    if len(row) < width and line > text.count("\n"):
        return InputError(f"{problem} The file is truncated in this line; export it again.")
    header = [layout.header] if any(layout.header) else []
    return InputError(
        f"{problem} Give each line the same fields, and quote any that hold the separator. "
        + first_lines(layout.preamble.splitlines(), header, [row])
    )


def _data_rows(
    name: str, text: str, separator: str, layout: Layout
) -> Iterator[tuple[int, list[str]]]:
    width = len(layout.header)
    needed = max((n + 1 for n, label in enumerate(layout.header) if label), default=width)
    last_line, dated = text.rstrip().count("\n") + 1, False
    for line, row in itertools.islice(_rows(name, text, separator), layout.first_row, None):
        if len(row) != width and is_remark(row):
            continue
        # Totals and notes below dated rows need not have all the fields.
        is_footer = dated and last_line - line < FOOTER_ROWS and not STARTS_AS_NUMBER.match(row[0])
        if not is_footer and (len(row) < needed or any(row[width:])):
            raise _misfit(name, text, line, row, layout)
        dated = dated or bool(DATE_OR_YEAR.fullmatch(row[0]))
        yield line, row


def _notes_around(
    text: str, separator: str, header_end: int, rows: list[tuple[int, list[str]]]
) -> tuple[str, str]:
    """The whole lines below the header that stand around the data, and those among them."""

    def is_data(row: list[str]) -> bool:
        return not is_remark(row) and any(map(DATE_OR_YEAR.fullmatch, row))

    first, last = (next((n for n, row in way if is_data(row)), 0) for way in (rows, rows[::-1]))
    lines = text.split("\n")
    outside = [*lines[header_end : first - 1], *lines[last:]] if first else []
    among = [lines[n - 1] for n in sorted(set(range(first, last)) - {n for n, _ in rows})]
    footer, asides = (
        "\n".join(part).replace('"', "").replace(separator, " ") for part in (outside, among)
    )
    return footer, asides


def _words_fit(name: str, text: str, layout: Layout) -> bool:
    """Whether each word is one cell, under a header."""
    rows = itertools.islice(_rows(name, text, " "), layout.first_row, None)
    widths = {len(row) for _, row in rows if not is_remark(row)}
    return any(layout.header) and widths == {len(layout.header)}


def _lined_up(name: str, text: str, rows: list[tuple[int, list[str]]]) -> str | None:
    """With tabs in place of spaces, where it takes the alignment to tell the cells apart."""
    if _words_fit(name, text, find_layout(name, [row for _, row in rows])):
        return None
    counts = [sum(bool(STARTS_AS_NUMBER.match(cell)) for cell in row) for _, row in rows]
    # The data start below the last line of words that has rows of numbers after it.
    last = max((n for n, count in enumerate(counts) if count > 1), default=0)
    wordy = [n for n in range(last) if not counts[n] and len(rows[n][1]) > 1]
    if not wordy:
        return None
    header_line = rows[wordy[-1]][0]
    return with_tabs(text, header_line) or with_whole_stamps(text, header_line)


def _plain_series_types(header: list[str], row: list[str]) -> dict[int, Any]:
    """For a table that opens with ISO times, the columns that need not pass through text."""
    if len(row) != len(header) or not re.fullmatch(r"\d{4}-\d\d-\d\d([ T][\d:]{5,8})?", row[0]):
        return {}
    rain = (n for n, label in enumerate(header) if name_and_unit(label)[0] in SYNONYMS["depth"])
    return dict.fromkeys(rain, pa.float64()) | {
        0: pa.timestamp("s") if ":" in row[0] else pa.date32()
    }


def _arrow_columns(
    body: memoryview, quoted: bool, separator: str, width: int, types: dict[int, Any]
) -> list[Any] | None:
    """The quick way, for a body in which every row has the same fields."""
    kinds = {str(number): types.get(number, pa.string()) for number in range(width)}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(
                column_names=list(kinds), use_threads=False, block_size=2**20 + 2**10 * width
            ),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=quoted),
            arrow_csv.ConvertOptions(
                column_types=kinds, null_values=[""], strings_can_be_null=True, check_utf8=False
            ),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        table = None
    if types and (table is None or table.column(0).null_count):
        return _arrow_columns(body, quoted, separator, width, {})
    return None if table is None else list(table.columns)


def _offset_of_line(content: bytes, line: int) -> int:
    offset = 0
    for _ in range(line):
        offset = content.find(b"\n", offset) + 1 or len(content)
    return offset


def read_delimited(name: str, names: tuple[str, ...], content: bytes) -> Table:
    """From UTF-8 with plain line ends."""
    head_end = min(_offset_of_line(content, MOST_TITLE_ROWS), _HEAD_BYTES)
    head = content[:head_end].decode(errors="ignore")
    separator = _separator(name, head)
    first_rows = list(_rows(name, head, separator))
    if separator == " " and (tabbed := _lined_up(name, content.decode(), first_rows)):
        content, separator = tabbed.encode(), "\t"
        first_rows = list(itertools.islice(_rows(name, tabbed, separator), MOST_TITLE_ROWS))
    layout = find_layout(name, [row for _, row in first_rows])

    def rows() -> list[tuple[int, list[str]]]:
        return list(_data_rows(name, content.decode(), separator, layout))

    header_end = first_rows[layout.first_row - 1][0] if layout.first_row else 0
    start = _offset_of_line(content, header_end)
    columns = None
    if separator != " " and f'{separator} "' not in head:
        data = [row for _, row in first_rows[layout.first_row :]]
        types = _plain_series_types(layout.header, data[0]) if data and separator == "," else {}
        quoted = content.find(b'"', start) >= 0
        columns = _arrow_columns(
            memoryview(content)[start:], quoted, separator, len(layout.header), types
        )
    footer = asides = ""
    if not columns:
        found = rows()
        columns = columns_of([row for _, row in found], len(layout.header))
        footer, asides = _notes_around(content.decode(), separator, header_end, found)
    table = Table(
        name=name,
        names=names,
        header=layout.header,
        columns=columns,
        lines=lambda: np.array([line for line, _ in rows()]),
        preamble=layout.preamble,
        comma_separated=separator == ",",
        footer=footer,
        asides=asides,
    )
    _refuse_unclosed_quote(table, content)
    return without_clutter(table)


def _refuse_unclosed_quote(table: Table, content: bytes) -> None:
    """Such a quote swallows the rest of the file into the last cell."""
    if (
        len(table)
        and (last := str(table.columns[-1][-1].as_py())).count("\n")
        and not content.rstrip().endswith(b'"')
    ):
        line = content.rstrip().count(b"\n") + 1 - last.rstrip().count("\n")
        raise InputError(f"{table.name}, line {line}: a quote is never closed. Close or remove it.")
