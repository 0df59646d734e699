"""Any file of gauge data, recognised by its content."""

from typing import Any

from regional.gauges.extraction import Extraction
from regional.io.agencies import dwd, eccc, ghcn, hts, station_netcdf, tips
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.plain_tables import holds_gauge_data, read_table
from regional.io.gauges.reading import Reading
from regional.io.sources import Source
from regional.io.tables.any_format import fitting, from_frame

# To add a format, write a module with `read` and list it here. Plain tables come last.
FORMATS = (station_netcdf, eccc, hts, ghcn, dwd, tips)


def read_gauge_data(
    given: Any, reading: Reading, rule: Extraction, expect_maxima: bool
) -> GaugeData:
    """From a Source or a DataFrame. `expect_maxima` settles tables that could be either kind."""
    if not isinstance(given, Source):
        table = from_frame(given, f"The table of {'maxima' if expect_maxima else 'series'}")
        return read_table(table, reading, rule, expect_maxima)
    file = GaugeFile(given, given.read(), reading.encoding)
    for format_ in FORMATS:
        if (data := format_.read(file, reading)) is not None:
            return GaugeData.of_all([data])
    tables = fitting(file.tables, lambda table: holds_gauge_data(table, reading))
    return GaugeData.of_all(read_table(table, reading, rule, expect_maxima) for table in tables)
