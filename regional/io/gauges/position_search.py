"""Which columns hold positions, and whether projected ones belong to their CRS."""

import re
from dataclasses import replace

import numpy as np
from pyproj import CRS

from regional.arrays import Floats, Mask
from regional.io.gauges.column_kinds import first_numbers, words_of
from regional.io.gauges.reading import Reading
from regional.io.tables.table import Table
from regional.messages import tell
from regional.spatial.grid import LONLAT, project

# Countries stretch one UTM zone well past its six degrees.
_MARGIN_EAST_DEG, _MARGIN_NORTH_DEG = 20.0, 5.0
_HEADER_WORDS = {"lon": r"\b(lon|long|longitud\w*)\b", "lat": r"\b(lat|latitud\w*)\b"}
_HEMISPHERES = {"lon": "EW", "lat": "NS"}


def distance_outside(x: Floats, y: Floats, crs: CRS) -> Floats:
    """How far each place is from the CRS's area of use, where 1 is the most that is credible."""
    lon, lat = project(x, y, crs, LONLAT)
    placed: Mask = np.isfinite(lon) & np.isfinite(lat)
    if (area := crs.area_of_use) is None:
        return np.where(placed, 0.0, np.inf)
    width = (area.east - area.west) % 360 or 360
    from_middle = np.abs((np.where(placed, lon, 0) - area.west - width / 2 + 180) % 360 - 180)
    east = np.maximum(from_middle - width / 2, 0) / _MARGIN_EAST_DEG
    north = np.maximum(np.maximum(area.south - lat, lat - area.north), 0) / _MARGIN_NORTH_DEG
    return np.where(placed, np.maximum(east, north), np.inf)


def _marked(table: Table, role: str) -> list[int]:
    """Columns with the role's name among other words, or with its hemisphere in each cell."""
    side = f"[{_HEMISPHERES[role]}]"
    angle = r"\d+[.,°º: ][\d.,°º:'′’\"″” ]+"
    return [
        n
        for n, label in enumerate(table.header)
        if re.search(_HEADER_WORDS[role], words_of(label).replace("_", " "))
        or all(re.fullmatch(f"{angle}{side}|{side} ?{angle}", text) for text in table.sample(n))
    ]


def _by_range(table: Table) -> list[int]:
    """Longitude and latitude, if just two columns are as fine as degrees, and one is over 90."""
    fine = [
        n
        for n in range(len(table.header))
        if any(re.fullmatch(r"-?\d{1,3}[.,]\d{3,}", text) for text in table.sample(n))
    ]
    values = [first_numbers(table, n) for n in fine] if len(fine) == 2 else []
    largest = [np.abs(v).max() for v in values if v is not None]
    if len(largest) < 2 or not min(largest) <= 90 < max(largest) <= 180:
        return []
    return fine if largest[0] > 90 else fine[::-1]


def _by_area_of_use(table: Table, crs: CRS) -> list[int]:
    """x and y, if just one pair of neighbouring columns lies where the CRS is used."""
    values = {n: first_numbers(table, n) for n in range(len(table.header))}
    large = {n: v for n, v in values.items() if v is not None and np.abs(v).max() > 1e4}
    pairs = [(x, y) for x in large for y in (x - 1, x + 1) if y in large]
    inside = [[x, y] for x, y in pairs if not distance_outside(large[x], large[y], crs).any()]
    return inside[0] if len(inside) == 1 else []


def with_positions(table: Table, reading: Reading, crs: CRS | None) -> Table:
    """The table with its coordinates known, where the values leave no doubt which is which."""
    lon, lat = _marked(table, "lon"), _marked(table, "lat")
    if crs is not None and crs.is_projected:
        roles, columns = ("x", "y"), _by_area_of_use(table, crs)
    elif len(lon) == len(lat) == 1 and lon != lat:
        roles, columns = ("lon", "lat"), lon + lat
    else:
        roles, columns = ("lon", "lat"), _by_range(table)
    found = dict(zip(roles, columns, strict=False))
    if not found or any(table.find(r, reading.column) not in (None, n) for r, n in found.items()):
        return table
    taken = " and ".join(f"{role} from column {table.label(n)}" for role, n in found.items())
    tell(f"{table.name}: took {taken} (--column).")
    return replace(table, roles={**table.roles, **found})
