"""NOAA's GHCN-Daily: .dly files, the by-station CSV files, and NCEI's CSV exports."""

import re
from dataclasses import replace

import numpy as np

from regional.arrays import Floats, Mask, Texts
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.rain_units import has_hundredths, unit_in_doubt, without_missing_depths
from regional.io.gauges.reading import MM_PER_UNIT, Reading
from regional.io.gauges.series import long_series, positions_in
from regional.io.gauges.stamps import read_stamps
from regional.io.tables.csv_files import read_delimited
from regional.io.tables.numerals import blanked, numbers
from regional.io.tables.table import Table, columns_of
from regional.messages import InputError

_ID = r"[A-Z]{2}[0-9A-Z][-\w]{8}"
_DLY_LINE = re.compile(rf"{_ID}\d{{4}}(0[1-9]|1[0-2])[A-Z0-9*]{{4}}")
_DLY_LENGTH = 269
_PRESUMED_ZERO = "P"
_BY_STATION = ["station", "date", "element", "value", "mflag", "qflag", "sflag", "observed"]


def _days(
    table: Table, depth_mm: Floats, m_flag: Texts, q_flag: Texts, unit: str, reading: Reading
) -> GaugeData:
    reading = Reading(date_order=reading.date_order, duplicates=reading.duplicates)
    station, stamps = table.require("station"), read_stamps(table, reading)
    doubted: Mask = q_flag != ""
    depth_mm = np.where((m_flag == _PRESUMED_ZERO) | (doubted & (depth_mm == 0)), np.nan, depth_mm)
    ids = table.texts(station)[doubted]
    series = [
        replace(part, doubted_start=np.unique(stamps.seconds[doubted][ids == part.station]))
        for part in long_series(table, station, stamps, depth_mm, False, reading)
    ]
    understood = f"GHCN-Daily in {unit}, a date names its day, quality flags honoured"
    return GaugeData(understood, series, stations=positions_in(table, station, reading))


def _dly_table(file: GaugeFile) -> Table:
    rows, lines = [], []
    for number, line in enumerate(file.utf8.decode().split("\n"), 1):
        if not line.strip():
            continue
        if not _DLY_LINE.match(line) or len(line) < _DLY_LENGTH - 3:
            raise InputError(
                f"{file}, line {number}: this is not a whole GHCN-Daily line. "
                "The file may be truncated; download it again."
            )
        for day in range(31 if line[17:21] == "PRCP" else 0):
            cell = line[21 + 8 * day : 29 + 8 * day].ljust(8)
            if cell[:5] != "-9999":
                rows.append(
                    (
                        line[:11],
                        f"{line[11:15]}-{line[15:17]}-{day + 1:02d}",
                        "PRCP",
                        cell[:5].strip(),
                        cell[5],
                        cell[6],
                    )
                )
                lines.append(number)
    return Table(
        str(file), file.source.names, _BY_STATION[:6], columns_of(rows, 6), lambda: np.array(lines)
    )


def _by_element(table: Table, reading: Reading) -> GaugeData:
    table = table.keep(table.texts(2) == "PRCP") if len(table) else table
    if not len(table):
        return GaugeData("GHCN-Daily with no precipitation")
    depth_mm = blanked(numbers(table, 3), [-9999]) / 10
    return _days(table, depth_mm, table.texts(4), table.texts(5), "0.1mm", reading)


def _export(table: Table, reading: Reading) -> GaugeData:
    """NCEI writes tenths of a mm as whole numbers, mm with one decimal and inches with two."""
    labels = [label.upper() for label in table.header]
    column = labels.index("PRCP")
    values, unit = without_missing_depths(numbers(table, column), "0.1mm"), reading.unit
    if unit not in MM_PER_UNIT:
        if has_hundredths(values):
            raise unit_in_doubt(table.name, "NCEI gives two decimals in its 'standard' units")
        unit = "mm" if (values[values > 0] % 1).any() or not (values > 0).any() else "0.1mm"
    flags = np.full((len(table), 2), "", dtype=object)
    if "PRCP_ATTRIBUTES" in labels:
        texts, index = table.distinct(labels.index("PRCP_ATTRIBUTES"))
        flags = np.array([[part.strip() for part in f"{text},,".split(",")[:2]] for text in texts])[
            index
        ]
    return _days(table, values * MM_PER_UNIT[unit], flags[:, 0], flags[:, 1], unit, reading)


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    if _DLY_LINE.match(file.head.lstrip()):
        return _by_element(_dly_table(file), reading)
    if re.match(rf"(ID,.*\n)?{_ID},\d{{8}},[A-Z0-9*]{{4}},", file.head):
        # With a header, flag columns that are empty throughout keep their place.
        header = b"" if file.head.startswith("ID,") else ",".join(_BY_STATION).encode() + b"\n"
        table = read_delimited(str(file), file.source.names, header + file.utf8)
        shifted = replace(table, header=_BY_STATION, lines=lambda: table.lines() - bool(header))
        return _by_element(shifted, reading)
    if file.is_text and "PRCP" not in file.head.upper():
        return None
    table = file.tables[0]
    if {"STATION", "DATE", "PRCP"} <= {label.upper() for label in table.header} and re.fullmatch(
        _ID, table.texts(table.require("station"))[0]
    ):
        return _export(table, reading)
    return None
