"""Any file of gauge data, recognised by its content."""

from typing import Any

from regional.gauges.extraction import Extraction
from regional.io.formats import dwd, eccc, ghcn, hts, station_netcdf, tips
from regional.io.gauge_data import GaugeData, GaugeFile
from regional.io.headers import scale_in
from regional.io.maxima_table import read_maxima, with_header
from regional.io.reading import Reading
from regional.io.series_table import positions_in, read_series
from regional.io.sources import Source
from regional.io.stamps import read_stamps, time_columns
from regional.io.stations import has_positions, stations_in
from regional.io.table import Table
from regional.io.tabular import fitting, from_frame

# To add a format, write a module with `read` and list it here. Plain tables come last.
FORMATS = (station_netcdf, eccc, hts, ghcn, dwd, tips)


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


def _read_table(table: Table, reading: Reading, rule: Extraction, expect_maxima: bool) -> GaugeData:
    table = with_header(table, reading)
    dated = bool(time_columns(table, reading))
    if not dated and not _has_year(table, reading) and has_positions(table, reading):
        return GaugeData("", stations=[stations_in(table, reading)])
    if not _holds_maxima(table, reading, expect_maxima):
        return read_series(table, reading)
    years, understood = None, "annual maxima"
    if dated and not _has_year(table, reading):
        years = rule.year_of(read_stamps(table, reading).seconds)
        understood += f", dated, with years from month {rule.first_month}"
    station = table.find("station", reading.column)
    stations = [] if station is None else positions_in(table, station, reading)
    return GaugeData(understood, maxima=[read_maxima(table, reading, years)], stations=stations)


def read_gauge_data(
    given: Any, reading: Reading, rule: Extraction, expect_maxima: bool
) -> GaugeData:
    """From a Source or a DataFrame. `expect_maxima` settles tables that could be either kind."""
    if not isinstance(given, Source):
        table = from_frame(given, f"The table of {'maxima' if expect_maxima else 'series'}")
        return _read_table(table, reading, rule, expect_maxima)
    file = GaugeFile(given, given.read(), reading.encoding)
    for format_ in FORMATS:
        if (data := format_.read(file, reading)) is not None:
            return GaugeData.of_all([data])

    def is_data(table: Table) -> bool:
        return (
            bool(time_columns(table, reading))
            or _has_year(table, reading)
            or has_positions(table, reading)
        )

    return GaugeData.of_all(
        _read_table(t, reading, rule, expect_maxima) for t in fitting(file.tables, is_data)
    )
