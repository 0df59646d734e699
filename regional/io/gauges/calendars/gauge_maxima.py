"""Annual maxima with a row per year and a column per gauge."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from regional.gauges.extraction import Extraction
from regional.io.gauges.calendars.axes import axis_in
from regional.io.gauges.calendars.labels import NUMBER
from regional.io.gauges.contents import GaugeData
from regional.io.gauges.maxima import read_maxima
from regional.io.gauges.rain_units import RAIN_UNITS
from regional.io.gauges.reading import Reading
from regional.io.gauges.stamps import time_columns
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import is_known, scale_in
from regional.messages import InputError, some, tell

_LONGEST_SCALE_MIN = 14400
_SUMMARY = re.compile(
    r"(total|sum|mean|average|media|promedio|moyenne|mittel|max|min)\w{0,4}\W*", re.I
)
_DAILY = re.compile(r"\b(daily|di[aá]ri[oa]s?|journali[eè]re?s?|giornalier[aeio]|tages\w*)\b", re.I)
_DURATION = re.compile(r"(?<![\d.,])\d{1,4}(?:[.,]\d+)?[ _-]?[^\W\d_]+")
_TOTALS = re.compile(r"\b(totals?|totales|totaux|summen?)\b", re.I)


def _could_be_scale(label: str) -> bool:
    is_bare = NUMBER.fullmatch(label) and not re.match(r"0\d", label)
    return bool(is_bare) and float(label.replace(",", ".").replace("−", "-")) <= _LONGEST_SCALE_MIN


def _is_numeric(table: Table, column: int) -> bool:
    return any(map(NUMBER.fullmatch, table.distinct(column)[0]))


def _gauge_columns(table: Table, reading: Reading) -> list[int]:
    """None unless the table has years, and no other way to tell its gauges or its rain."""
    named = reading.column
    year, scale = table.find("year", named), table.find("scale", named)
    if year is None or table.find("station", named) is not None or time_columns(table, reading):
        return []
    if (axis := axis_in(table.header)) and axis.named:
        return []
    others = [n for n, label in enumerate(table.header) if label and n not in (year, scale)]
    if reading.gauge_columns and reading.gauge_columns != ("all",):
        return [n for n in others if table.header[n] in reading.gauge_columns]
    others = [n for n in others if not _SUMMARY.fullmatch(table.header[n])]
    labels = [table.header[n] for n in others]
    if reading.gauge_columns:
        return others
    if {"depth", "intensity"} & set(named or ()) or any(map(scale_in, labels)):
        return []
    if any(is_known(label) for label in labels if len(label) > 1) or all(
        map(_could_be_scale, labels)
    ):
        return []
    gauges = [n for n in others if _is_numeric(table, n)]
    return gauges if len(gauges) > 1 else []


def _titled_scales_h(table: Table) -> set[float]:
    for text in (table.preamble, *table.names[:2]):
        scales = {scale for words in _DURATION.findall(text) if (scale := scale_in(words))}
        if scales := scales or ({24.0} if _DAILY.search(text.replace("_", " ")) else set()):
            return scales
    return set()


def _scale_h(table: Table, gauges: list[str], rule: Extraction) -> float:
    if _TOTALS.search(table.preamble) and not re.search("m[aá]x", table.preamble, re.I):
        raise InputError(f"{table.name}: by its title it holds annual totals. Give annual maxima.")
    scales = _titled_scales_h(table) or set(rule.scales or ())
    if len(scales) != 1:
        raise InputError(
            f"{table.name} has a row per year, but names no one time scale. If {some(gauges, 3)} "
            "are gauges with their annual maxima, give the duration of those in a title line, "
            "like 'Maxima of 24 h', or as the only value of --scales. If they are time scales, "
            "write them like 30min."
        )
    return scales.pop()


def _gauge_name(table: Table, column: int) -> str:
    label = table.header[column]
    return re.sub(r"\s*[(\[].*", "", label) if table.unit(column) in RAIN_UNITS else label


def read_gauge_maxima(table: Table, reading: Reading, rule: Extraction) -> GaugeData | None:
    if not (columns := _gauge_columns(table, reading)):
        return None
    gauges = [_gauge_name(table, column) for column in columns]
    units = {table.unit(n) for n in columns} & set(RAIN_UNITS)
    if len(units) > 1:
        raise InputError(f"{table.name}: the rain columns have different units. Use only one.")
    stacked = table.keep(np.tile(np.arange(len(table)), len(columns)))
    if (scale := table.find("scale", reading.column)) is None:
        scale_h = _scale_h(table, gauges, rule)
        tell(f"{table.name}: read as maxima of {scale_h:g} h at the gauges {some(gauges)}.")
        scale_header, scales = "scale (h)", pa.array(np.full(len(stacked), scale_h))
    else:
        unit = table.unit(scale)
        scale_header, scales = f"scale ({unit})" if unit else "scale", stacked.columns[scale]
    long = replace(
        stacked,
        header=["station", "year", scale_header, f"depth ({units.pop()})" if units else "depth"],
        columns=[
            pa.array(np.repeat(gauges, len(table))),
            stacked.columns[table.require("year", reading.column)],
            scales,
            pa.array(np.concatenate([table.texts(n) for n in columns]), pa.string()),
        ],
    )
    maxima = read_maxima(long, replace(reading, column=None))
    return GaugeData("annual maxima, a column per gauge", maxima=[maxima])
