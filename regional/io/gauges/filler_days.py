"""Rows for days that do not exist, which some agencies write to make all years alike."""

import re

import numpy as np

from regional.io.gauges.reading import Reading
from regional.io.gauges.stamps import calendar_days
from regional.io.gauges.time_columns import time_columns
from regional.io.tables.header_row import STARTS_AS_NUMBER
from regional.io.tables.table import Table
from regional.messages import tell

_NOT_VALUES = ("station", "name", "lon", "lat", "elevation", "hour", "minute", "clock")
_GAP_CODE = re.compile(r"(-9{2,}|9{4,})([.,]\d*)?")


def _is_gap(cell: str, reading: Reading) -> bool:
    is_marked = cell in (reading.missing or ()) or bool(_GAP_CODE.fullmatch(cell))
    return is_marked or not STARTS_AS_NUMBER.match(cell)


def without_filler_days(table: Table, reading: Reading) -> Table:
    """A row that has a value on such a day stays, to be refused: its date may be mistyped."""
    if len(dated := time_columns(table, reading)) != 3:
        return table
    _, filler = calendar_days(table, dated)
    labels = {*dated, *(table.find(role, reading.column) for role in _NOT_VALUES)}
    for row in np.flatnonzero(filler):
        values = (cell for n, cell in enumerate(table.row(int(row))) if n not in labels)
        filler[row] = all(_is_gap(cell, reading) for cell in values)
    if not filler.any() or filler.all():
        return table
    tell(f"{table.name}: {filler.sum()} empty row(s) on days that do not exist were passed over.")
    return table.keep(~filler)
