"""Australia's Bureau of Meteorology: daily rain from Climate Data Online, and its Note.txt."""

import re
from dataclasses import replace

import numpy as np

from regional.gauges.network import stations_frame
from regional.gauges.series import Series
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.known_layouts import with_doubts
from regional.io.gauges.reading import Reading
from regional.io.gauges.series import read_series
from regional.io.gauges.stamps import read_stamps
from regional.io.tables.table import Table
from regional.messages import InputError
from regional.units import DAY_S

_STATION = "Bureau of Meteorology station number"
_RAIN = "Rainfall amount (millimetres)"
_ID_DIGITS = 6  # the data keep an id's leading zeros, and the note drops them
# Suspect, wrong and inconsistent. Y has passed the checks, and N has yet to be checked.
_FAILED = ("S", "W", "I")


def _noted(note: str, key: str, value: str = r"-?\d+(?:\.\d+)?") -> str | None:
    found = re.search(rf"^{key}[^:\n]*: *({value}) *\n", note, re.MULTILINE | re.IGNORECASE)
    return found[1] if found else None


def _position(file: GaugeFile) -> GaugeData:
    note = file.head
    station, lon, lat = (_noted(note, key) for key in (_STATION, "Longitude", "Latitude"))
    if not (station and lon and lat):
        return GaugeData("")
    name, height = _noted(note, "Station name", ".*?"), _noted(note, "Height of station")
    place = station.zfill(_ID_DIGITS), name or "", lon, lat, height or np.nan
    return GaugeData("", stations=[stations_frame([place])])


def _with_quality(series: list[Series], table: Table, reading: Reading) -> list[Series]:
    if "Quality" not in table.header:
        return series
    failed = np.isin(table.texts(table.header.index("Quality")), _FAILED)
    if not failed.any():
        return series
    noon = read_stamps(table, reading).seconds + DAY_S // 2
    ids = table.texts(table.require("station", reading.column))
    return [with_doubts(part, noon[failed & (ids == part.station)]) for part in series]


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    if re.search(f"^{_STATION}:", file.head, re.MULTILINE | re.IGNORECASE):
        return _position(file)
    if not re.match(f'"?Product code"?,"?({_STATION}|Station number)', file.head, re.IGNORECASE):
        return None
    table = file.tables[0]
    if "Day" not in table.header:
        raise InputError(f"{file} holds the Bureau's monthly values. Download its daily rainfall.")
    if _RAIN not in table.header:
        return None
    own = Reading(
        column={"station": table.header[1], "depth": _RAIN},
        duplicates=reading.duplicates,
        missing=reading.missing,
        unit=reading.unit,
    )
    data = read_series(table, own)
    series = [
        replace(part, station=part.station.zfill(_ID_DIGITS))
        for part in _with_quality(data.series, table, own)
    ]
    return replace(data, understood=f"BoM {data.understood}", series=series)
