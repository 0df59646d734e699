"""Hydrognomon and Enhydris .hts files: a series, or the annual maxima of one scale."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regional.arrays import Floats
from regional.gauges.network import maxima_frame, stations_frame
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.ids import gauge_named_by_file
from regional.io.gauges.intervals import stamp_meaning, to_series
from regional.io.gauges.rain_units import RAIN_UNITS, rain_values, settled_unit, unit_named
from regional.io.gauges.reading import RATE_UNITS, Reading
from regional.io.gauges.series import refuse_if_inches
from regional.io.gauges.stamps import Stamps, read_stamps
from regional.io.tables.table import Table, columns_of
from regional.io.tables.vocabulary import scale_in
from regional.messages import InputError
from regional.spatial.grid import LONLAT, parse_crs, project

_KEYS = (
    r"Version|Unit|Count|Title|Comment|Timezone|Time_step|Interval_type|Variable|Precision|Location"
)
_ANNUAL_STEP = re.compile(r"0, *12|1?(A|Y)S?(-\w+)?|12MS?")


def _parts(file: GaugeFile) -> tuple[dict[str, str], Table]:
    rows: list[list[str]] = []
    header, lines = {}, []
    for number, line in enumerate(file.utf8.decode().split("\n"), 1):
        if not rows and (pair := re.match(r"(\w+) *=(.*)", line)):
            header[pair[1].lower()] = pair[2].strip()
        elif line.strip():
            rows.append(line.split(",", 2))
            lines.append(number)
    last = lines[-1] if lines else len(header)
    if (
        not rows
        or len(rows[-1]) < 2
        or len(rows) < int(re.sub(r"\D", "", header.get("count", "")) or 0)
    ):
        raise InputError(
            f"{file}, line {last}: the records end early. The file is truncated; export it again."
        )
    return header, Table(
        str(file),
        file.source.names,
        ["time", "value"],
        columns_of(rows, 2),
        lambda: np.array(lines),
        comma_separated=True,
    )


def _position(file: GaugeFile, station: str, header: dict[str, str]) -> list[pd.DataFrame]:
    if not (found := re.fullmatch(r"(-?[\d.]+) +(-?[\d.]+) +(\d+)", header.get("location", ""))):
        return []
    crs = parse_crs(f"EPSG:{found[3]}", f"{file}: the Location's")
    lon, lat = project(np.array(float(found[1])), np.array(float(found[2])), crs, LONLAT)
    height = re.match(r"-?[\d.]+", header.get("altitude", ""))
    return [
        stations_frame(
            [(station, "", float(lon), float(lat), float(height[0]) if height else np.nan)]
        )
    ]


def _maxima(
    file: GaugeFile, header: dict[str, str], stamps: Stamps, values: Floats, unit: str
) -> GaugeData:
    in_name = re.fullmatch(r"(.*?)[-_. ]*(\d+ ?[a-z]+)", file.source.names[0], re.IGNORECASE)
    scale_h = scale_in(header.get("title", "")) or (in_name and scale_in(in_name[2]))
    if not scale_h:
        raise InputError(
            f"{file} holds annual maxima, but neither its Title nor its name gives their time "
            "scale. Name it like gauge.10min.hts."
        )
    station = (in_name[1] if in_name and scale_in(in_name[2]) else file.source.names[0]) or "gauge"
    years = stamps.seconds.astype("M8[s]").astype("M8[Y]").astype(int) + 1970
    maxima = maxima_frame(station, years, scale_h, values * (scale_h if unit in RATE_UNITS else 1))
    return GaugeData(
        f"Hydrognomon annual maxima in {unit}",
        maxima=[maxima],
        stations=_position(file, station, header),
    )


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    if not re.match(rf"\s*({_KEYS}) *=", file.head, re.IGNORECASE):
        return None
    header, table = _parts(file)
    stated = settled_unit(
        str(file), unit_named(str(file), header.get("unit", ""), reading), reading
    )
    unit, stamps = stated or "mm", read_stamps(table, Reading())
    values = rain_values(table, 1, replace(reading, unit=unit)) * RAIN_UNITS[unit]
    if _ANNUAL_STEP.fullmatch(header.get("time_step", "")):
        return _maxima(file, header, stamps, values, unit)
    # An interval ends at its stamp plus this offset, in minutes and months.
    if offset := re.fullmatch(
        r"(-?\d+), *0", header.get("timestamp_offset") or header.get("actual_offset", "")
    ):
        stamps = Stamps(stamps.seconds + 60 * int(offset[1]), dates_only=False)
        reading = replace(reading, stamp="end")
    reading = replace(reading, timezone=None)  # the format has no summer time
    station = gauge_named_by_file(table, stamps.seconds)
    series = to_series(stamps, {station: values}, unit in RATE_UNITS, reading, table.error)
    if not stated:
        refuse_if_inches(str(file), series)
    return GaugeData(
        f"Hydrognomon series in {unit}, {stamp_meaning(stamps, reading)}",
        series,
        stations=_position(file, station, header),
    )
