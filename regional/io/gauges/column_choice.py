"""Which columns of a series table hold rain, and for which gauge."""

import re

import numpy as np

from regional.io.gauges.ids import gauge_named_by_file
from regional.io.gauges.rain_units import RAIN_UNITS
from regional.io.gauges.reading import Reading
from regional.io.gauges.stamps import Stamps
from regional.io.tables.numerals import numbers
from regional.io.tables.table import Table, distinct_texts
from regional.io.tables.vocabulary import name_and_unit
from regional.messages import InputError, some, tell

_OTHER_QUANTITY = re.compile(
    r"(^|[\W_])(flags?|qc|qn|quality|status|temp|temperature?|t(max|min|avg)|snow\w*|snwd)($|[\W_\d])"
    r"|°[cf]|%|hpa|m/s|^unnamed"
    r"|^(index|t?obs|eor|notes?|comments?|remarks?|units?|wind|windspeed|humidity|pressure|mean|"
    r"average|total|sum|year|month|day|hour|minute|time|date|lon|lat|longitude|latitude|elevation)$",
    re.IGNORECASE,
)
_SNIFFED_ROWS = 5000
_NAME_THEM = "For a column per gauge, set --gauge-columns all, or list them."


def numeric_columns(table: Table, stamps: Stamps, reading: Reading) -> list[int]:
    """Those that are no time, id, text or other quantity."""
    ids = {table.find(role, reading.column) for role in ("station", "name")}
    return [
        n
        for n, label in enumerate(table.header)
        if n not in (*stamps.columns, *ids)
        and (label or not any(table.header))
        and not _OTHER_QUANTITY.search(label)
        and not _is_text(table, n)
    ]


def _is_text(table: Table, column: int) -> bool:
    texts = distinct_texts(table.columns[column][:_SNIFFED_ROWS])[0]
    return any(len(text) > 4 for text in texts) and not any(
        re.fullmatch(r"\W*\d[\d.,]*([eE][-+]?\d+)? ?\w{0,2}", text) for text in texts
    )


def _could_be_rain(table: Table, column: int) -> bool:
    """Often 0, and not just a few small codes."""
    try:
        values = numbers(table.keep(np.arange(min(len(table), _SNIFFED_ROWS))), column, trace=True)
    except InputError:
        return False
    return bool(np.mean(values == 0) > 0.2 and ((values % 1 > 0) | (values > 9))[values > 0].any())


def _refuse_rivals(table: Table, rain: int, others: list[int]) -> None:
    """Regen and Rain are towns too."""
    if rivals := [table.header[n] for n in others if n != rain and _could_be_rain(table, n)]:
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
            f"{_NAME_THEM}"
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


def _listed(table: Table, stamps: Stamps, wanted: tuple[str, ...]) -> dict[str, int]:
    columns = _as_gauges(table, [n for n in range(len(table.header)) if n not in stamps.columns])
    if wanted == ("all",):
        return columns
    if not (found := {name: columns[name] for name in wanted if name in columns}):
        raise InputError(
            f"{table.name} has none of --gauge-columns. Its columns are: {some(table.header, 12)}."
        )
    return found


def rain_columns(table: Table, stamps: Stamps, reading: Reading, *, long: bool) -> dict[str, int]:
    """Gauge and column. In a long table there is one column, and its gauge means nothing."""
    if reading.gauge_columns:
        return _listed(table, stamps, reading.gauge_columns)
    named, others = reading.column or {}, numeric_columns(table, stamps, reading)
    roles = ("intensity", "depth") if "intensity" in named else ("depth", "intensity")
    rain = next((n for role in roles if (n := table.find(role, named)) is not None), None)
    with_unit = [n for n in others if table.unit(n) in RAIN_UNITS]
    if rain is not None and not (long or set(roles) & set(named) or rain in with_unit):
        _refuse_rivals(table, rain, others)
    columns = [rain] if rain is not None else with_unit or others
    if not columns or (len(columns) > 1 and (long or not any(table.header))):
        raise table.lacks("depth")
    _refuse_column_per_hour_or_day(table, columns)
    label = table.header[columns[0]]
    is_quantity = (
        rain is not None
        or not name_and_unit(label)[0]
        or re.search("rain|prec|prcp|depth", label.lower())
    )
    if len(columns) == 1 and (long or is_quantity):
        if set(others) - set(columns):
            tell(f"The rain was taken from the column '{label}' (--column).")
        return {gauge_named_by_file(table, stamps.seconds): columns[0]}
    if unused := [
        h for n, h in enumerate(table.header) if h and n not in (*columns, *stamps.columns)
    ]:
        tell(
            f"{table.name}: these columns were not read as gauges (--gauge-columns): "
            f"{some(unused)}."
        )
    return _as_gauges(table, columns)
