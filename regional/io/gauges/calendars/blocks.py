"""A sheet cut into blocks of dated rows, each with its header and the lines above it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from regional.io.gauges.calendars.alignment import aligned
from regional.io.gauges.calendars.axes import Axis, axis_in
from regional.io.gauges.calendars.labels import NUMBER, WORD, named_month, year_in
from regional.io.gauges.calendars.row_dates import Margin, RowDate, row_dates
from regional.io.gauges.calendars.sheets import Row, Sheet
from regional.io.gauges.reading import Reading
from regional.messages import InputError, some, tell

_FEWEST_VALUES = 6


class MonthlyValuesError(InputError):
    """Refuses a file, but not a workbook in which it is the summary beside daily rain."""


@dataclass(frozen=True)
class Block:
    margin: Margin
    heading: list[str]
    """The lines between the block before and this one."""
    rows: list[Row] = field(default_factory=list)
    dates: list[RowDate] = field(default_factory=list)


def _headers(sheet: Sheet) -> dict[int, Axis]:
    """By the index of their rows. Later headers are of the kind of the longest."""
    found = {}
    for index, row in enumerate(sheet.rows):
        # Nearly every row of rain repeats a value, as no header does but for a status.
        is_rain = row.cells.count("0") + row.cells.count("0.0") + row.cells.count("0,0") > 2
        if not is_rain and (axis := axis_in(row.cells)):
            found[index] = axis
    if not found:
        return {}
    best = max(found.values(), key=lambda axis: (axis.part != "year", len(axis.columns)))
    return {
        index: axis
        for index, axis in found.items()
        if (axis.part, axis.named) == (best.part, best.named) and not _is_subheader(index, found)
    }


def _is_subheader(index: int, found: dict[int, Axis]) -> bool:
    """The same labels again in a second language."""
    return index + 1 in found and found[index + 1].values == found[index].values


def _with_corner(header: Row, body: Sequence[Row], axis: Axis) -> Row:
    """Between spaces, the empty header over the first column is no cell."""
    if axis.columns[0] or not body:
        return header
    return Row(header.line, ["", *header.cells], header.text and "." + header.text[1:])


def _margins(sheet: Sheet, headers: dict[int, Axis], reading: Reading) -> Iterator[Margin]:
    for start, end in pairwise([*headers, len(sheet.rows)]):
        body = sheet.rows[start + 1 : end]
        header = _with_corner(sheet.rows[start], body, headers[start])
        yield Margin(
            sheet, header, axis_in(header.cells) or headers[start], aligned(header, body), reading
        )


def _count_values(row: Row, axis: Axis) -> int:
    return sum(bool(NUMBER.fullmatch(row.cell(column))) for column in axis.columns)


def _is_prose(row: Row, axis: Axis) -> bool:
    """Such as '24 hour rainfall', which opens like the row of a day."""
    words = [word for word in WORD.findall(" ".join(row.cells[1:])) if len(word) > 3]
    return bool(row.text) and len(set(words)) > 1 and _count_values(row, axis) < _FEWEST_VALUES


def _label(row: Row, margin: Margin) -> str:
    return " ".join(filter(None, row.cells[: margin.axis.columns[0]]))


def _is_summary(row: Row, margin: Margin) -> bool:
    """A row of values with no date: totals, or a damaged row, which is refused."""
    if _count_values(row, margin.axis) < min(_FEWEST_VALUES, len(margin.axis.columns)):
        return False
    label = _label(row, margin)
    if label and not WORD.search(label) and not year_in(label):
        raise margin.sheet.error(row, f"'{label[:40]}' is no date. Correct or remove the row.")
    return True


def _refuse_monthly(margin: Margin) -> None:
    """For a table with years one way, months the other, and no days."""
    axis = margin.axis
    are_scales = axis.part == "month" and not axis.named and margin.reading.scale_unit
    if axis.part not in ("month", "year") or are_scales:
        return
    across: Callable[[str], object] = year_in if axis.part == "month" else named_month
    by_header = margin.headed("month") if axis.part == "year" else None
    dated = any(margin.headed(role) is not None for role in ("time", "day", axis.part))
    if not dated and (by_header is not None or margin.holding(across, 1) is not None):
        scales = "" if axis.named or axis.part == "year" else " If 1 to 12 are hours, write 1h."
        raise MonthlyValuesError(
            f"{margin.sheet.name}, line {margin.header.line}: the table has one value for each "
            "month of each year. Monthly totals say nothing of storms: give daily or finer rain. "
            "If these are monthly maxima, give each year's largest in a table headed like "
            f"year,24h.{scales}"
        )


def blocks_in(sheet: Sheet, reading: Reading) -> list[Block]:
    """None if the sheet is no calendar."""
    if not (headers := _headers(sheet)):
        return []
    margins = list(_margins(sheet, headers, reading))
    heading = [row.words for row in sheet.rows[: min(headers)]]
    blocks: list[Block] = []
    passed = []
    for margin in margins:
        dates = row_dates(margin) or _like_first(margin, blocks)
        heading.append(_corner(margin))
        if dates is None:
            passed += [f"the table at line {margin.header.line}"]
            heading = [row.words for row in margin.rows if not _count_values(row, margin.axis) > 2]
            continue
        for row, date in zip(margin.rows, dates, strict=True):
            if date and not _is_prose(row, margin.axis):
                if heading:
                    blocks.append(Block(margin, list(filter(None, heading))))
                    heading = []
                blocks[-1].rows.append(row)
                blocks[-1].dates.append(date)
            elif _is_summary(row, margin):
                passed.append(" ".join(WORD.findall(_label(row, margin))) or f"line {row.line}")
            else:
                heading.append(row.words)
    if not blocks:
        _refuse_monthly(margins[0])
    elif passed:
        tell(f"{sheet.name}: rows with no date were passed over: {some(dict.fromkeys(passed))}.")
    if blocks and any(heading):  # notes below the table may hold its legend
        blocks.append(Block(margins[-1], heading))
    return blocks


def _corner(margin: Margin) -> str:
    """The header over the days may be the year."""
    label = _label(margin.header, margin)
    return label if any(map(str.isdigit, label)) else ""


def _like_first(margin: Margin, blocks: list[Block]) -> list[RowDate | None] | None:
    """A short block, too short to show its columns by content, has those of the first."""
    if not blocks or blocks[0].margin.axis.columns != margin.axis.columns:
        return None
    first = blocks[0].margin
    dates = row_dates(replace(margin, rows=[*first.rows, *margin.rows]))
    return dates and dates[len(first.rows) :]
