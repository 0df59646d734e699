"""Which gauge a table's rows belong to."""

import re

import numpy as np

from regional.arrays import Ints
from regional.io.gauges.reading import Reading
from regional.io.tables.table import Table
from regional.units import DAY_S


def id_column(table: Table, reading: Reading) -> int | None:
    """The column of ids, else that of names."""
    station = table.find("station", reading.column)
    return table.find("name", reading.column) if station is None else station


def gauge_named_by_file(table: Table, seconds: Ints) -> str:
    """The name of the sheet or file, less the year or month of its data.

    A_2001.csv, A_2001-03.csv, A/2001.csv and the sheet 2001 of A.xlsx are all gauge A.
    """
    if np.ptp(seconds) > 367 * DAY_S:
        return table.names[0]
    first, last = (
        np.array([seconds.min(), seconds.max()], "M8[s]").astype("M8[Y]").astype(int) + 1970
    )
    # A part of a hydrological year may be named for the year before or after its own.
    year = "|".join(map(str, range(first - 1, last + 2)))
    period = rf"(?:{year})(?:[-_]?(?:\d\d)?\d\d)?"
    undated = (
        re.sub(rf"(?:[-_. ]+|(?<!\d)){period}$|^{period}[-_. ]+", "", name) for name in table.names
    )
    return next(filter(None, undated), table.names[0])
