"""Tables and GIS layers of positions: gauges, or points at which curves are wanted."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from regional.arrays import Floats
from regional.gauges.network import stations_frame
from regional.io.gauges.id_search import with_list_ids
from regional.io.gauges.ids import id_column
from regional.io.gauges.position_search import distance_outside, with_positions
from regional.io.gauges.reading import Reading
from regional.io.gis.vectors import is_layer, layer_name, read_layer
from regional.io.tables.any_format import from_frame, read_tables
from regional.io.tables.numerals import blanked, numbers
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import name_and_unit
from regional.messages import InputError
from regional.spatial.grid import LONLAT, parse_crs, project
from regional.units import METRES_PER_FOOT

_MISSING_HEIGHTS = (-32768, -9999, -999.9, -999, -99.9, 9999)
_SEXAGESIMAL = re.compile(
    r"([-NSEW]?) ?(\d+(?:[.,]\d+)?)"  # degrees
    r"(?:[°º: ]+(\d+(?:[.,]\d+)?))?"  # minutes
    r"(?:['′’: ]+(\d+(?:[.,]\d+)?))?"  # seconds
    r"""[°º'′’"″” ]*([NSEW]?)"""
)
_WEST_OR_SOUTH = re.compile(r"(^|[\W_])([ws]|west|south)($|[\W_])")


def _spelled_degrees(table: Table, column: int) -> Floats:
    """Decimal degrees, from those or from the likes of 38°12'30"N."""
    texts, index = table.distinct(column)
    found = [match for text in texts if (match := _SEXAGESIMAL.fullmatch(text.upper()))]
    parts = np.array(
        [[float((p or "0").replace(",", ".")) for p in m.groups()[1:4]] for m in found]
    )
    if (
        len(found) < len(texts)
        or not any(m[3] or m[5] or m[1].isalpha() for m in found)
        or (parts[:, 1:] >= 60).any()
    ):
        return numbers(table, column, suffix="°")
    sign = np.array([-1 if {match[1], match[5]} & set("-SW") else 1 for match in found])
    return np.asarray((sign * (parts @ [1, 1 / 60, 1 / 3600]))[index])


def _degrees(table: Table, column: int, hemispheres: str) -> Floats:
    """With the sign that the header gives, or a column of the two `hemispheres` letters."""
    name = name_and_unit(table.header[column])[0]
    if any(name_and_unit(label) == (name, "min") for label in table.header):
        raise InputError(
            f"{table.name} has degrees and minutes in separate columns. Join them, like 38°12'N."
        )
    degrees = _spelled_degrees(table, column)
    for other in range(len(table.header)):
        says_side = re.search("^(e.?w|n.?s)$|hem|dir", table.header[other].lower())
        if says_side and set(table.distinct(other)[0]) <= set(hemispheres):
            return np.abs(degrees) * np.where(table.texts(other) == hemispheres[1], -1, 1)
    counted_west = _WEST_OR_SOUTH.search(table.header[column].lower()) and (degrees >= 0).all()
    return -degrees if counted_west else degrees


def _coordinate_columns(table: Table, reading: Reading) -> tuple[int, int] | None:
    pairs = [("lon", "lat"), ("x", "y")]
    for roles in reversed(pairs) if reading.stations_crs else pairs:
        east, north = (table.find(role, reading.column) for role in roles)
        if east is not None and north is not None:
            return east, north
    return None


def has_positions(table: Table, reading: Reading) -> bool:
    return _coordinate_columns(table, reading) is not None


def as_list_of_places(table: Table, reading: Reading, crs_flag: str = "--stations-crs") -> Table:
    """With positions and ids known by their values, where the headers do not tell."""
    if not has_positions(table, reading):
        crs = parse_crs(reading.stations_crs, crs_flag) if reading.stations_crs else None
        table = with_positions(table, reading, crs)
    return with_list_ids(table, reading) if has_positions(table, reading) else table


def _require_in_area_of_use(table: Table, x: Floats, y: Floats, crs: CRS, crs_flag: str) -> None:
    outside, if_swapped = distance_outside(x, y, crs), distance_outside(y, x, crs)
    # Less far out will do, when every place is outside and would be inside the other way round.
    all_swapped = outside.min() > 0.2 and not if_swapped.any()
    are_degrees = crs.is_projected and np.abs(x).max() <= 360 and np.abs(y).max() <= 90
    if outside.max() <= 1 and not all_swapped and not (are_degrees and outside.any()):
        return
    row = int(outside.argmax())
    if are_degrees:
        cause = f"These look like degrees; if they are, leave out {crs_flag}."
    elif if_swapped[row] < min(outside[row], 0.2):
        cause = "x and y look swapped: x is the easting. If so, exchange the two headers."
    else:
        cause = f"Check the position, its unit and {crs_flag}."
    place = f"({x[row]:.10g}, {y[row]:.10g})"
    raise table.error(row, f"{place} is far outside the area of use of {crs.name}. {cause}")


def _positions(table: Table, reading: Reading, crs_flag: str) -> tuple[Floats, Floats]:
    if (columns := _coordinate_columns(table, reading)) is None:
        east_role, north_role = ("x", "y") if reading.stations_crs else ("lon", "lat")
        has_east = table.find(east_role, reading.column) is not None
        raise table.lacks(north_role if has_east else east_role)
    east, north = _degrees(table, columns[0], "EW"), _degrees(table, columns[1], "NS")
    for column, values in zip(columns, (east, north), strict=True):
        if np.isnan(values).any():
            raise table.cell_error(int(np.isnan(values).argmax()), column, "is no coordinate.")
    if reading.stations_crs:
        crs = parse_crs(reading.stations_crs, crs_flag)
        _require_in_area_of_use(table, east, north, crs, crs_flag)
        east, north = project(east, north, crs, LONLAT)
    if (wrong := ~((np.abs(north) <= 90) & (np.abs(east) <= 360))).any():
        row = int(wrong.argmax())
        swapped = abs(east[row]) <= 90 and abs(north[row]) <= 360
        cause = (
            "Longitude and latitude look swapped; exchange the two headers."
            if swapped
            else f"For projected coordinates, state their CRS with {crs_flag} EPSG:n."
        )
        raise table.error(
            row, f"({east[row]:g}, {north[row]:g}) is no longitude and latitude. {cause}"
        )
    return np.where(east > 180, east - 360, east), north


def _heights_m(table: Table, reading: Reading) -> Floats:
    if (column := table.find("elevation", reading.column)) is None:
        return np.full(len(table), np.nan)
    heights = blanked(numbers(table, column, reading.missing or (), "m"), _MISSING_HEIGHTS)
    return heights * (METRES_PER_FOOT if table.unit(column) == "ft" else 1)


def stations_in(table: Table, reading: Reading, crs_flag: str = "--stations-crs") -> pd.DataFrame:
    """One row per row of the table. Without a column of ids, the names serve."""
    name = table.find("name", reading.column)
    if (station := id_column(table, reading)) is None:
        raise table.lacks("station")
    ids = table.ids(station)
    names = [""] * len(table) if name is None else table.texts(name)
    lon, lat = _positions(table, reading, crs_flag)
    return stations_frame(zip(ids, names, lon, lat, _heights_m(table, reading), strict=True))


def _layer_table(given: Any, what: str, reading: Reading, crs_flag: str) -> Table:
    layer = read_layer(given, what, reading.stations_crs, crs_flag).to_crs(LONLAT)
    name = layer_name(given, what)
    if (
        not layer.geom_type.isin(["Point", "MultiPoint"]).all()
        or (layer.count_geometries() != 1).any()
    ):
        raise InputError(f"{name}: every feature must be one point, but some are not.")
    places = layer.get_coordinates().to_numpy()
    attributes = pd.DataFrame(layer.drop(columns=layer.geometry.name)).dropna(axis=1, how="all")
    for label in ("lat", "lon"):
        attributes = attributes.drop(columns=label, errors="ignore")
        attributes.insert(0, label, places[:, int(label == "lat")])
    return from_frame(attributes, name)


def read_stations(
    given: Any, reading: Reading, what: str = "stations", crs_flag: str = "--stations-crs"
) -> pd.DataFrame:
    """Canonical stations from a table, a GIS layer, or a (Geo)DataFrame."""
    if is_layer(given):
        tables = [_layer_table(given, what, reading, crs_flag)]
        reading = Reading(column=reading.column, missing=reading.missing)
    else:
        tables = list(
            read_tables(given, what, reading.encoding, lambda t: has_positions(t, reading))
        )
    tables = [as_list_of_places(table, reading, crs_flag) for table in tables]
    parts = [stations_in(table, reading, crs_flag) for table in tables]
    stations = pd.concat(parts, keys=range(len(parts))).drop_duplicates(["station", "lon", "lat"])
    if (again := stations.duplicated("station")).any():
        part, row = again.idxmax()
        raise tables[part].error(
            row,
            f"the id '{stations['station'][part, row]}' appears again, at another position. "
            "Give each place an id of its own.",
        )
    return stations.reset_index(drop=True)
