"""Any file of gauge data, recognised by its content."""

from typing import Any

import pandas as pd

from regional.gauges.checks.climate import require_earthly
from regional.gauges.extraction import Extraction
from regional.io.agencies import (
    ana,
    atlas14,
    bom,
    dwd,
    dwd_stations,
    eccc,
    ghcn,
    ghcn_stations,
    gsdr,
    hts,
    knmi,
    noaa_hourly,
    station_netcdf,
    tips,
)
from regional.io.gauges.calendars import read_calendar, read_calendar_table
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.plain_tables import holds_gauge_data, read_table
from regional.io.gauges.reading import Reading
from regional.io.gauges.stations import read_stations
from regional.io.gis.vectors import is_layer
from regional.io.sources import Source, sources_in
from regional.io.strays import is_stray
from regional.io.tables.any_format import fitting, from_frame
from regional.messages import InputError, listening, send, warn

STATION_LISTS = (ghcn_stations, dwd_stations)
# The first that knows a file reads it. Calendar layouts and plain tables come after them.
FORMATS = (
    *(station_netcdf, *STATION_LISTS, eccc, hts, gsdr, atlas14, noaa_hourly, ghcn),
    *(dwd, knmi, bom, ana, tips),
)


def _read_file(file: GaugeFile, reading: Reading, rule: Extraction, as_maxima: bool) -> GaugeData:
    for agency in FORMATS:
        if (data := agency.read(file, reading)) is not None:
            return GaugeData.of_all([data])
    if (data := read_calendar(file, reading, rule, as_maxima)) is not None:
        return GaugeData.of_all([data])
    tables = fitting(file.tables, lambda table: holds_gauge_data(table, reading))
    return GaugeData.of_all(read_table(table, reading, rule, as_maxima) for table in tables)


def _read_source(source: Source, reading: Reading, rule: Extraction, as_maxima: bool) -> GaugeData:
    file = GaugeFile(source, source.read(), reading.encoding)
    try:
        with listening(mute=True) as heard:
            data = _read_file(file, reading, rule, as_maxima)
    except InputError:
        if not is_stray(source, file.content):
            raise
        warn(f"{source} holds no rain data, and was skipped.")
        return GaugeData("")
    for message in heard:
        send(message)
    return data


def read_gauge_data(
    given: Source | pd.DataFrame, reading: Reading, rule: Extraction, expect_maxima: bool
) -> GaugeData:
    """`expect_maxima` settles tables that could be either kind."""
    if isinstance(given, Source):
        name, data = str(given), _read_source(given, reading, rule, expect_maxima)
    else:
        name = f"The table of {'maxima' if expect_maxima else 'series'}"
        table, how = from_frame(given, name), (reading, rule, expect_maxima)
        data = read_calendar_table(table, *how) or read_table(table, *how)
    require_earthly(name, data.series, data.maxima, data.unit_assumed)
    return data


def read_positions(given: Any, reading: Reading) -> pd.DataFrame:
    """Canonical stations from agencies' own lists, or else from tables or a layer."""
    if not isinstance(given, str) or is_layer(given):
        return read_stations(given, reading)
    listed = []
    for source in sources_in([given]):
        file = GaugeFile(source, source.read(), reading.encoding)
        for agency in STATION_LISTS:
            if (data := agency.read(file, reading)) is not None:
                listed += data.stations
    return pd.concat(listed, ignore_index=True) if listed else read_stations(given, reading)
