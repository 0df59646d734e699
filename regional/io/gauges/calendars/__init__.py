"""Calendar layouts: tables in which the headers give one part of each date, and the rows the rest.

`sheets` gives the lines, `axes` the header, `blocks` the dated rows, `gauges` their owners, and
`cells` the time of each value. `long_form` hands the result to the reader of plain series.
"""

from collections.abc import Mapping

from regional.gauges.extraction import Extraction
from regional.io.gauges.calendars.axes import axis_in
from regional.io.gauges.calendars.blocks import MonthlyValuesError, blocks_in
from regional.io.gauges.calendars.gauge_maxima import read_gauge_maxima
from regional.io.gauges.calendars.long_form import read_blocks
from regional.io.gauges.calendars.quantities import sheets_of_rain
from regional.io.gauges.calendars.sheets import Sheet, sheet_of, sheets_in
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.meanings import Meaning
from regional.io.gauges.plain_tables import holds_gauge_data, read_table
from regional.io.gauges.reading import Reading
from regional.io.tables.table import Table
from regional.messages import InputError, tell


def read_sheets(
    sheets: list[Sheet],
    reading: Reading,
    codes: Mapping[str, Meaning] | None = None,
    unit: str | None = None,
) -> GaugeData | None:
    """None if no sheet is a calendar. `codes` and `unit` are an agency's own."""
    parts, others, refusals = [], [], []
    of_rain = {sheet.name for sheet in sheets_of_rain(sheets)}
    for sheet in sheets:
        try:
            blocks = blocks_in(sheet, reading)
        except MonthlyValuesError as refusal:
            blocks = []
            refusals.append(refusal)
        if blocks and sheet.name not in of_rain:
            parts.append(GaugeData(""))
            others.append(sheet.name)
        elif blocks:
            parts.append(read_blocks(blocks, len(sheets) == 1, codes or {}, unit))
        else:
            others.append(sheet.name)
    if not parts and refusals and len(refusals) == len(sheets):
        raise refusals[0]
    if not parts:
        return None
    if not any(part.understood for part in parts):
        raise InputError(f"{sheets[0].name}: by its labels it holds no rain. Give a file of rain.")
    for name in others:
        tell(f"{name} holds something else and was passed over.")
    return GaugeData.of_all(parts)


def _series(sheets: list[Sheet], reading: Reading, expect_maxima: bool) -> GaugeData | None:
    """Dated maxima under 1h to 24h look like a calendar, and so may gauges with numbers."""
    if reading.gauge_columns or (expect_maxima and any(map(_has_hours, sheets))):
        return None
    return read_sheets(sheets, reading)


def _has_hours(sheet: Sheet) -> bool:
    axes = (axis_in(row.cells) for row in sheet.rows[:80])
    return any(axis.part == "hour" for axis in axes if axis)


def read_calendar_table(
    table: Table, reading: Reading, rule: Extraction, expect_maxima: bool
) -> GaugeData | None:
    """For a DataFrame. None if it is a plain table."""
    series = _series(sheet_of(table), reading, expect_maxima)
    return series or read_gauge_maxima(table, reading, rule)


def read_calendar(
    file: GaugeFile, reading: Reading, rule: Extraction, expect_maxima: bool
) -> GaugeData | None:
    """None for a file of plain tables."""
    if series := _series(sheets_in(file), reading, expect_maxima):
        return series
    try:
        tables = file.tables
    except InputError:
        return None  # for the reader of plain tables to explain
    wide = [read_gauge_maxima(table, reading, rule) for table in tables]
    if not any(wide):
        return None
    return GaugeData.of_all(
        data or read_table(table, reading, rule, expect_maxima)
        for table, data in zip(tables, wide, strict=True)
        if data or holds_gauge_data(table, reading)
    )
