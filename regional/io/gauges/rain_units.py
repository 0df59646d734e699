"""Columns of rain, and their unit."""

import re

import numpy as np

from regional.arrays import Floats
from regional.io.gauges.reading import MM_PER_UNIT, RATE_UNITS, Reading
from regional.io.tables.numerals import blanked, numbers
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import name_and_unit
from regional.messages import InputError, some

RAIN_UNITS = MM_PER_UNIT | RATE_UNITS
_MISSING_DEPTHS = (
    -9999.9,
    -9999,
    -999.99,
    -999.9,
    -999,
    -99.99,
    -99.9,
    -99,
    99.99,
    999,
    999.9,
    9999,
    9999.9,
    99999,
)


def without_missing_depths(values: Floats, unit: str) -> Floats:
    """NaN for the usual marks. Counted in tenths or hundredths, 999 is a real storm."""
    real = {999} if unit in ("0.1mm", "0.01in") else set()
    return blanked(values, set(_MISSING_DEPTHS) - real)


def rain_values(table: Table, column: int, reading: Reading) -> Floats:
    """In the file's own unit, NaN where missing."""
    unit = stated_unit([table.unit(column)], table, reading) or "mm"
    values = numbers(table, column, reading.missing or (), re.escape(unit), trace=True)
    return without_missing_depths(values, unit)


def stated_unit(in_headers: list[str | None], table: Table, reading: Reading) -> str | None:
    """From the headers, else from --unit, else from the title above the table."""
    if len(stated := {unit for unit in in_headers if unit in RAIN_UNITS}) > 1:
        raise InputError(f"{table.name}: the rain columns have different units. Use only one.")
    if stated:
        return settled_unit(table.name, stated.pop(), reading)
    for column in (n for n, label in enumerate(table.header) if label.lower() in ("unit", "units")):
        if len(spelled := set(filter(None, table.distinct(column)[0]))) > 1:
            raise InputError(
                f"{table.name} mixes units ({some(sorted(spelled))}). Keep only the rain, "
                "in one unit."
            )
        if unit := unit_named(table.name, "".join(spelled), reading):
            return settled_unit(table.name, unit, reading)
    titles = (
        part for line in table.preamble.splitlines() for part in re.split(r"(?<=[)\],;])", line)
    )
    noted = {name_and_unit(title.strip(" ,;."))[1] for title in titles} & set(RAIN_UNITS)
    return reading.unit or (noted.pop() if len(noted) == 1 else None)


def settled_unit(name: str, stated: str | None, reading: Reading) -> str | None:
    """A file's own unit, which --unit may not contradict."""
    if stated and reading.unit and stated != reading.unit:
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
    if unit in RAIN_UNITS and not rest:
        return unit
    if text.strip() and not reading.unit:
        raise InputError(
            f"{name}: the unit '{text}' is not known. Set --unit to one of: "
            f"{', '.join(RAIN_UNITS)}."
        )
    return None
