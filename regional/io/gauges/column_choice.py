"""Which columns of a series table hold rain, and for which gauge."""

import re

import numpy as np

from regional.io.gauges.column_kinds import (
    cannot_be_rain,
    could_be_rain,
    is_text,
    names_other_quantity,
    names_rain,
)
from regional.io.gauges.ids import gauge_named_by_file
from regional.io.gauges.rain_units import RAIN_UNITS
from regional.io.gauges.reading import Reading
from regional.io.gauges.stamps import Stamps
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import name_and_unit
from regional.messages import InputError, some, tell

_NAME_THEM = "If each of them is a rain gauge, set --gauge-columns all, or list them."
_NOT_RAIN = ("station", "name", "lon", "lat", "elevation")


def numeric_columns(table: Table, stamps: Stamps, reading: Reading) -> list[int]:
    """Those that are no time, id, text or other quantity."""
    ids = {table.find(role, reading.column) for role in _NOT_RAIN}
    return [
        n
        for n, label in enumerate(table.header)
        if n not in (*stamps.columns, *ids)
        and (label or not any(table.header))
        and not names_other_quantity(label)
        and not is_text(table, n)
    ]


def _likely_rain(table: Table, columns: list[int], reading: Reading) -> list[int]:
    """Beside a column that behaves like rain, those that cannot be rain are left out."""
    if len(columns) < 2 or reading.cumulative or not any(could_be_rain(table, n) for n in columns):
        return columns
    return [n for n in columns if not cannot_be_rain(table, n)]


def _tell_of_unused(table: Table, used: list[int]) -> None:
    if unused := [label for n, label in enumerate(table.header) if label and n not in used]:
        tell(
            f"{table.name}: these columns were not read as gauges: {some(unused)}. "
            "To read one that is a rain gauge, list it by name in --gauge-columns."
        )


def _refuse_rivals(table: Table, rain: int, others: list[int]) -> None:
    """Regen and Rain are towns too."""
    if rivals := [table.header[n] for n in others if n != rain and could_be_rain(table, n)]:
        raise InputError(
            f"{table.name}: '{table.header[rain]}' looks like one gauge's rain, but {some(rivals)} "
            f"could be rain too. For one gauge, set --column depth=HEADER. {_NAME_THEM}"
        )


def _refuse_column_per_hour_or_day(table: Table, columns: list[int]) -> None:
    numbered = [re.fullmatch(r"[hd]?(\d\d?)(?::00|h)?", table.header[n].lower()) for n in columns]
    counts = [int(found[1]) for found in numbered if found]
    if len(counts) in (24, 31) and counts[0] <= 1 and (np.diff(counts) == 1).all():
        raise InputError(
            f"{table.name} seems to have a column per hour or day. Reshape it to a row per time. "
            "If the numbered columns are gauges, list them with --gauge-columns. "
            f"{table.as_read()}"
        )


def _as_gauges(table: Table, columns: list[int]) -> dict[str, int]:
    ids = [
        re.sub(r"\s*[(\[][^)\]]*[)\]]$|[ _]mm$", "", table.header[n])
        if table.unit(n) in RAIN_UNITS
        else table.header[n]
        for n in columns
    ]
    if len(set(ids)) < len(ids):
        raise InputError(
            f"{table.name}: several columns have the same header. Give each gauge one column."
        )
    return dict(zip(ids, columns, strict=True))


def _all_gauges(table: Table, stamps: Stamps, reading: Reading) -> dict[str, int]:
    """All that can be gauges: flags, positions and other quantities still are not."""
    columns = _likely_rain(table, numeric_columns(table, stamps, reading), reading)
    if not columns:
        raise table.lacks("depth")
    _refuse_column_per_hour_or_day(table, columns)
    _tell_of_unused(table, [*columns, *stamps.columns])
    return _as_gauges(table, columns)


def _listed(table: Table, stamps: Stamps, wanted: tuple[str, ...]) -> dict[str, int]:
    columns = _as_gauges(table, [n for n in range(len(table.header)) if n not in stamps.columns])
    if not (found := {name: columns[name] for name in wanted if name in columns}):
        raise InputError(
            f"{table.name} has none of --gauge-columns. Its columns are: {some(table.header, 12)}."
        )
    return found


def rain_columns(table: Table, stamps: Stamps, reading: Reading, *, long: bool) -> dict[str, int]:
    """Gauge and column. In a long table there is one column, and its gauge means nothing."""
    if reading.gauge_columns == ("all",):
        return _all_gauges(table, stamps, reading)
    if reading.gauge_columns:
        return _listed(table, stamps, reading.gauge_columns)
    named, others = reading.column or {}, numeric_columns(table, stamps, reading)
    roles = ("intensity", "depth") if "intensity" in named else ("depth", "intensity")
    rain = next((n for role in roles if (n := table.find(role, named)) is not None), None)
    with_unit = [n for n in others if table.unit(n) in RAIN_UNITS]
    if rain is not None and not (long or set(roles) & set(named) or rain in with_unit):
        _refuse_rivals(table, rain, others)
    columns = [rain] if rain is not None else _likely_rain(table, with_unit or others, reading)
    if not columns or (len(columns) > 1 and (long or not any(table.header))):
        raise table.lacks("depth")
    _refuse_column_per_hour_or_day(table, columns)
    label = table.header[columns[0]]
    is_quantity = rain is not None or not name_and_unit(label)[0] or names_rain(label)
    if len(columns) == 1 and (long or is_quantity):
        if set(others) - set(columns):
            tell(f"The rain was taken from the column {table.label(columns[0])} (--column).")
        return {gauge_named_by_file(table, stamps.seconds): columns[0]}
    _tell_of_unused(table, [*columns, *stamps.columns])
    return _as_gauges(table, columns)
