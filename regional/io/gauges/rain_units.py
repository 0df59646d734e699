"""Columns of rain, and their unit."""

import re

import numpy as np

from regional.arrays import Floats
from regional.io.gauges.legend import legend_of
from regional.io.gauges.reading import MM_PER_UNIT, RATE_UNITS, Reading
from regional.io.gauges.value_marks import unmarked_values
from regional.io.tables.numerals import blanked
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import SYNONYMS, folded, name_and_unit, scale_in
from regional.messages import InputError, some, warn

RAIN_UNITS = MM_PER_UNIT | RATE_UNITS
_METRES = {"metres": "m", "metres/s": "m/s", "metres/d": "m/d"}
_UNIT_COLUMN = re.compile(r"(?i)units?|unit[eéàa]|unidade?s?|einheit|eenheid|enhet|uom")
_BRACKETED = re.compile(r"[(\[]\s*([^)\]]*[^)\]\s])\s*[)\]]")
# Such as 'daily total', '24 h', '09:00-09:00' or a gauge's height.
_NO_UNIT = re.compile(
    r"((daily|hourly|total|sum|observed|measured|corrected|raw|max|utc|gmt|local|to|"
    r"\d+ ?(min|h|hrs?|hours?|d|days?|am|pm|m)|\d\d?:\d\d|[1-9]\d{4,})\b[\s,-]*)+"
)
_MULTIPLE = re.compile(r"(?i)[(\[](in )?(0?[.,]\d+|1/\d+|10+|\w+ths( of( an?)?)?) ?(mm|cm|in)")
_MISSING_DEPTHS = (
    *(-9999.9, -9999, -999.99, -999.9, -999, -99.99, -99.9, -99),
    *(99.99, 999, 999.9, 8888, 9999, 9999.9, 88888, 99999),
)


def without_missing_depths(values: Floats, unit: str) -> Floats:
    """NaN for the usual marks. Counted in tenths or hundredths, 999 is a real storm."""
    real = {999} if unit in ("0.1mm", "0.1mm/d", "0.01in") else set()
    return blanked(values, set(_MISSING_DEPTHS) - real)


def rain_values(table: Table, column: int, reading: Reading) -> Floats:
    """In the file's own unit. NaN is missing, and a trace is 0."""
    unit = unit_of(table, [column], reading) or "mm"
    suffix = re.escape(unit) + ('|"' if unit == "in" else "")
    values = unmarked_values(table, column, reading.missing or (), suffix)
    return without_missing_depths(values, unit)


def _is_headed_rain(header: str) -> bool:
    name = name_and_unit(header)[0]
    return name == "tp" or bool(re.search("rain|prec|prcp", name)) or name in SYNONYMS["depth"]


def _in_header(table: Table, column: int) -> str | None:
    """Metres count only under a name for rain: beside a gauge's name they are its height."""
    header = table.header[column]
    unit = name_and_unit(header)[1]
    if not _is_headed_rain(header):
        return unit
    if unit not in RAIN_UNITS:  # as in 'Rain (cm) at 9 am'
        within = (name_and_unit(f"({text})") for text in _BRACKETED.findall(header))
        unit = next((each for rest, each in within if each in RAIN_UNITS and not rest), unit)
    return _METRES.get(unit or "", unit)


def check_unit(table: Table, columns: list[int], unit: str | None) -> None:
    """Against what else the table says. `unit` is the one that was found, if any."""
    if others := legend_of(table).aside_units - {unit or "mm"}:
        raise InputError(
            f"{table.name}: a note among its rows gives the unit {min(others)}, where the table's "
            f"is {unit or 'not stated'}. Use a file for each unit, and state it in the header."
        )
    _check_brackets(table, columns, unit)


def _check_brackets(table: Table, columns: list[int], unit: str | None) -> None:
    """Brackets that may hold a unit must not pass for mm."""
    headers = [table.header[column] for column in columns]
    if unit in ("mm", "cm", "in") and (odd := next(filter(_MULTIPLE.search, headers), None)):
        warn(
            f"{table.name}: column '{odd}' was read as plain {unit}. If its values count steps "
            f"of that size, convert them to mm and head it '(mm)'."
        )
    if unit:
        return
    unknown = [
        {text for text in _BRACKETED.findall(header) if not _NO_UNIT.fullmatch(folded(text))}
        for header in headers
    ]
    remedy = f"Set --unit to one of {', '.join(RAIN_UNITS)}; if none fits, convert the rain to mm."
    for header, texts in zip(headers, unknown, strict=True):
        if texts and (_is_headed_rain(header) or scale_in(_BRACKETED.sub("", header))):
            problem = f"'{min(texts)}' in the header '{header}' is no known unit of rain"
            raise InputError(f"{table.name}: {problem}. {remedy}")
    if shared := set.intersection(*unknown):
        warn(f"{table.name}: '{min(shared)}' in the headers may be a unit; mm was taken. {remedy}")


def unit_of(table: Table, columns: list[int], reading: Reading) -> str | None:
    """From the columns' headers, else from --unit, their own legend lines or the title."""
    in_headers = [_in_header(table, column) for column in columns]
    legend = legend_of(table)
    explained = {legend.own_unit(table.header[column]) for column in columns} - {None}
    if len(explained) != 1 or set(in_headers) & set(RAIN_UNITS):
        return _unit_outside_legend(in_headers, table, reading)
    unit = str(explained.pop())
    unit = _METRES.get(unit, unit)
    if reading.unit and not _agree(unit, reading.unit):
        warn(f"{table.name}: its legend gives the unit {unit}, but --unit {reading.unit} is used.")
    return reading.unit or unit


def _agree(stated: str, given: str) -> bool:
    """A day's depth is often headed as a rate per day."""
    return given in (stated, stated.removesuffix("/d"))


def _unit_outside_legend(
    in_headers: list[str | None], table: Table, reading: Reading
) -> str | None:
    """From the headers, else from --unit, else from the title above the table."""
    if len(stated := {unit for unit in in_headers if unit in RAIN_UNITS}) > 1:
        raise InputError(f"{table.name}: the rain columns have different units. Use only one.")
    if stated:
        return settled_unit(table.name, stated.pop(), reading)
    for column in (n for n, label in enumerate(table.header) if _UNIT_COLUMN.fullmatch(label)):
        if len(spelled := set(filter(None, table.distinct(column)[0]))) > 1:
            raise InputError(
                f"{table.name} mixes units ({some(sorted(spelled))}). Keep only the rain, "
                "in one unit."
            )
        if unit := unit_named(table.name, "".join(spelled), reading):
            return settled_unit(table.name, unit, reading)
    in_title = legend_of(table).title_unit
    return reading.unit or _METRES.get(in_title or "", in_title)


def settled_unit(name: str, stated: str | None, reading: Reading) -> str | None:
    """A file's own unit, which --unit may not contradict."""
    if stated and reading.unit and not _agree(stated, reading.unit):
        raise InputError(
            f"{name} says its rain is in {stated}, but --unit says {reading.unit}. "
            "Leave out --unit, or correct the file."
        )
    return stated or reading.unit


def has_hundredths(values: Floats) -> bool:
    """Gauges read inches to 0.01 and millimetres to 0.1, so this hints at inches."""
    tenths = values[values > 0] * 10
    return bool(len(tenths)) and bool(np.mean(np.abs(tenths - np.round(tenths)) > 1e-4) > 0.3)


def unit_in_doubt(name: str, evidence: str) -> InputError:
    return InputError(
        f"{name} does not state its unit, and {evidence}: these may be inches rather than mm. "
        "Set --unit in or --unit mm."
    )


def unit_named(name: str, text: str, reading: Reading) -> str | None:
    """The unit that a file's metadata spell out. One that is not known needs --unit."""
    rest, unit = name_and_unit(f"({text})")
    unit = _METRES.get(unit or "", unit)
    if unit in RAIN_UNITS and not rest:
        return unit
    if text.strip() and not reading.unit:
        raise InputError(
            f"{name}: the unit '{text}' is not known. Set --unit to one of: "
            f"{', '.join(RAIN_UNITS)}."
        )
    return None
