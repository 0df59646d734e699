"""A table in no agency's format: whether it holds series, maxima or stations."""

from dataclasses import replace

from regional.gauges.extraction import Extraction
from regional.io.gauges.contents import GaugeData
from regional.io.gauges.filler_days import without_filler_days
from regional.io.gauges.id_search import with_maxima_ids, with_series_ids
from regional.io.gauges.maxima import read_maxima, with_header
from regional.io.gauges.reading import Reading
from regional.io.gauges.series import positions_in, read_series
from regional.io.gauges.stamps import read_stamps
from regional.io.gauges.stations import as_list_of_places, has_positions, stations_in
from regional.io.gauges.time_columns import time_columns
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import scale_in


def _has_year(table: Table, reading: Reading) -> bool:
    return table.find("year", reading.column) is not None


def _holds_maxima(table: Table, reading: Reading, expect_maxima: bool) -> bool:
    if not time_columns(table, reading):
        return expect_maxima or _has_year(table, reading)
    has_scale = table.find("scale", reading.column) is not None
    scales = sum(scale_in(label) is not None for label in table.header)
    return (has_scale and (expect_maxima or _has_year(table, reading))) or (
        expect_maxima and scales > 0
    )


def _for_this_table(table: Table, reading: Reading) -> Reading:
    """--column applies to the files that have that column."""
    if not reading.column:
        return reading
    present = {role: reading.column[role] for role in table.named(reading.column)}
    return replace(reading, column=present or None)


def _lists_places(table: Table, reading: Reading) -> bool:
    """A list of gauges may say when each opened, but it has no rain."""
    if _has_year(table, reading) or not has_positions(table, reading):
        return False
    if not time_columns(table, reading):
        return True
    station = table.find("station", reading.column)
    has_rain = any(table.find(role, reading.column) is not None for role in ("depth", "intensity"))
    if station is None or has_rain or any(map(scale_in, table.header)):
        return False
    return 1 < len(table.distinct(station)[0]) == len(table)


def read_table(table: Table, reading: Reading, rule: Extraction, expect_maxima: bool) -> GaugeData:
    reading = _for_this_table(table, reading)
    table = with_header(table, reading)
    dated = bool(time_columns(table, reading))
    if not dated and not _has_year(table, reading):
        table = as_list_of_places(table, reading)
    if _lists_places(table, reading):
        return GaugeData("", stations=[stations_in(table, reading)])
    if not _holds_maxima(table, reading, expect_maxima):
        table = without_filler_days(table, reading)
        return read_series(with_series_ids(table, reading) if dated else table, reading, codes={})
    table = with_maxima_ids(table, reading)
    years, understood = None, "annual maxima"
    if dated and not _has_year(table, reading):
        years = rule.year_of(read_stamps(table, reading).seconds)
        understood += f", dated, with years from month {rule.first_month}"
    station = table.find("station", reading.column)
    stations = [] if station is None else positions_in(table, station, reading)
    return GaugeData(understood, maxima=[read_maxima(table, reading, years)], stations=stations)


def holds_gauge_data(table: Table, reading: Reading) -> bool:
    is_dated = bool(time_columns(table, reading)) or _has_year(table, reading)
    return is_dated or has_positions(table, reading)
