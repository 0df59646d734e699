"""Deutscher Wetterdienst, Climate Data Center: produkt_* files and their metadata."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.intervals import stamp_meaning
from regional.io.gauges.reading import Reading
from regional.io.gauges.series import long_series
from regional.io.gauges.stamps import read_stamps
from regional.io.gauges.stations import stations_in
from regional.io.tables.numerals import blanked, numbers
from regional.messages import InputError

# The column of rain at steps of 1 h, 10 min, 5 min, 1 min and a day.
_RAIN = ("R1", "RWS_10", "RS_05", "RS_01", "RS", "RSK")


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    if re.match(r"stations_id;stationshoehe;geogr", file.head, re.IGNORECASE):
        table = file.tables[0]
        return GaugeData(
            "", stations=[stations_in(table.keep(np.array([len(table) - 1])), Reading())]
        )
    if Path(file.source.member or file.source.path).name.startswith("Metadaten_"):
        return GaugeData("")
    if file.is_text and "MESS_DATUM" not in file.head.upper():
        return None
    table = file.tables[0]
    labels = [label.upper() for label in table.header]
    if "STATIONS_ID" not in labels:
        return None
    rain = next((labels.index(name) for name in _RAIN if name in labels), None)
    if rain is None or "MESS_DATUM" not in labels:
        raise InputError(
            f"{file} is a DWD file, but has no MESS_DATUM with one of {', '.join(_RAIN)}. "
            "Use the precipitation products with a fixed step."
        )
    own = Reading(duplicates=reading.duplicates, timezone=reading.timezone)
    stamps = read_stamps(table, own)
    stamps = replace(stamps, utc_offsets=np.zeros(len(table), dtype=int))
    depth_mm = blanked(numbers(table, rain), [-999])
    series = long_series(table, labels.index("STATIONS_ID"), stamps, depth_mm, False, own)
    return GaugeData(
        f"DWD in mm, {stamp_meaning(stamps, own).replace('stated offsets', 'UTC')}", series
    )
