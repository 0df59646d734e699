"""KNMI, the Netherlands: days (etmgeg), hours (uurgeg) and manual gauges (neerslaggeg)."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regional.arrays import Ints
from regional.gauges.network import stations_frame
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.known_layouts import from_utc, stamps_in
from regional.io.gauges.rain_units import settled_unit
from regional.io.gauges.reading import Reading
from regional.io.gauges.series import long_series
from regional.io.gauges.stamps import Stamps
from regional.io.tables.csv_files import read_delimited
from regional.io.tables.numerals import numbers, whole_numbers
from regional.io.tables.table import Table
from regional.messages import InputError
from regional.units import DAY_S, HOUR_S

# The legend may list every variable and station before the header comes.
_LONGEST_LEGEND_BYTES = 2**16
_HEADER = b"STN,YYYYMMDD,"
_PLACE = re.compile(
    r"^# *(?P<id>\d+):? +(?P<lon>-?\d+\.\d+) +(?P<lat>-?\d+\.\d+) +(?P<height>-?\d+\.?\d*)"
    r" *(?P<name>.*)",
    re.MULTILINE,
)
_TENTHS = re.compile(r"0[.,]1 ?m|tiende|tenth", re.IGNORECASE)
_TRACE = -1
_LINE = re.compile(r"(?<=, line )\d+")


def _table(file: GaugeFile, header_at: int) -> Table:
    """The table below the legend, with lines counted from the top of the file."""
    lines_above = file.utf8.count(b"\n", 0, header_at)
    try:
        table = read_delimited(str(file), file.source.names, file.utf8[header_at:])
    except InputError as error:
        message = _LINE.sub(lambda line: str(int(line[0]) + lines_above), str(error), count=1)
        raise InputError(message) from error
    table_in_file = replace(table, lines=lambda: table.lines() + lines_above)
    # The cells are padded to one width, so a cut within the last of them shortens the line.
    *_, before, last = file.utf8[-2048:].split(b"\n")
    if len(table) > 1 and b", " in last and len(last) < len(before.rstrip()):
        raise table_in_file.error(len(table) - 1, "the row is truncated. Download the file again.")
    return table_in_file


def _entry(legend: str, label: str) -> str:
    """What the legend says of a column, with the indented lines that carry it on."""
    found = re.search(rf"^#? *{label} *[=:](.*(?:\n#? {{4,}}\S.*)*)", legend, re.MULTILINE)
    return found[1] if found else ""


def _ends_utc(table: Table, entry: str) -> tuple[Ints, int, str]:
    """The end of each row's interval, their length, and the same in words."""
    days = stamps_in(table, 1).seconds
    if hour := next((n for n, label in enumerate(table.header) if label in ("HH", "H")), None):
        hours = whole_numbers(table, hour, 1, 24, "an hour").astype(np.int64)
        return days + hours * HOUR_S, HOUR_S, "stamps at the end"
    if re.search(r"\b0?8[.:]00", entry):
        return days + 8 * HOUR_S, DAY_S, "a day ends at 08 UTC"
    return days + DAY_S, DAY_S, "a date names its day"


def _positions(legend: str) -> list[pd.DataFrame]:
    places = [
        (place["id"], place["name"].strip(), place["lon"], place["lat"], place["height"])
        for place in _PLACE.finditer(legend)
    ]
    return [stations_frame(places)] if places else []


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    header_at = file.utf8.find(_HEADER, 0, _LONGEST_LEGEND_BYTES) if file.is_text else -1
    if header_at < 0:
        return None
    legend, table = file.utf8[:header_at].decode(), _table(file, header_at)
    label = next((label for label in ("RH", "RD") if label in table.header), None)
    if label is None:
        raise InputError(
            f"{file} is a KNMI file, but has no rain (RH or RD). Download it with that column."
        )
    entry = _entry(legend, label)
    if "mm" in entry and not _TENTHS.search(entry):
        return None  # converted by someone, so no longer as KNMI specifies it
    settled_unit(str(file), "0.1mm", reading)
    tenths = numbers(table, table.header.index(label), reading.missing or ())
    depth_mm = np.where(tenths == _TRACE, 0, tenths) / 10
    ends, step_s, meaning = _ends_utc(table, entry)
    stamps = Stamps(from_utc(ends, reading.timezone), dates_only=False)
    own = Reading(duplicates=reading.duplicates, step=step_s / HOUR_S)
    return GaugeData(
        f"KNMI in 0.1mm, {meaning}, in standard time ({reading.timezone or 'UTC'})",
        long_series(table, 0, stamps, depth_mm, False, own),
        stations=_positions(legend),
    )
