"""GeoPackage, read from plain tables. Views and virtual tables would run its code."""

import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import shapely

from regional.messages import InputError
from regional.web.limits import (
    LIMITS,
    require_bytes,
    require_features,
    require_fields,
)
from regional.web.uploads.drawing import Drawing, chosen_layer
from regional.web.uploads.wkb import read_shapes

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_MOST_SECONDS = 3
# From 3.37, SQLite can list the kinds of its tables, and open a database in memory.
_IS_RECENT = sqlite3.sqlite_version_info >= (3, 37) and hasattr(sqlite3.Connection, "deserialize")


def _only_read(action: int, table: Any, column: Any, database: Any, view: Any) -> int:
    is_plain = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ) and view is None
    return sqlite3.SQLITE_OK if is_plain else sqlite3.SQLITE_DENY


def _is_plain_table(database: sqlite3.Connection, table: str) -> bool:
    if _IS_RECENT:
        listed = "SELECT type = 'table' FROM pragma_table_list WHERE schema = 'main'"
    else:
        listed = "SELECT sql LIKE 'CREATE TABLE %' FROM sqlite_master WHERE type != 'trigger'"
    named = f"{listed} AND CAST(name AS TEXT) = ? COLLATE NOCASE"
    return database.execute(named, [table]).fetchall() == [(1,)]


def _rows(database: sqlite3.Connection, table: str) -> Iterator[dict[str, Any]]:
    """Without generated columns, which are code too."""
    database.set_authorizer(None)
    if not _is_plain_table(database, table):
        raise InputError(
            f"{table} is not a plain table of this GeoPackage. Export the layer to a new file."
        )
    stored = "SELECT name FROM pragma_table_info(?)"
    names = [name for (name,) in database.execute(stored, [table])]
    require_fields(len(names))
    *columns, source = ('"' + name.replace('"', '""') + '"' for name in (*names, table))
    database.set_authorizer(_only_read)
    size = 0
    for row in database.execute(f"SELECT {', '.join(columns)} FROM {source} NOT INDEXED"):
        size += sum(len(value) if isinstance(value, str | bytes) else 8 for value in row)
        require_bytes(size, LIMITS.unpacked_bytes, "The layer")
        yield dict(zip(names, row, strict=True))


def _wkb(blob: bytes | None) -> bytes | None:
    if blob is None:
        return None
    if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
        raise ValueError("a geometry has no header")
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]


def _crs(database: sqlite3.Connection, srs_id: int) -> str | None:
    for system in _rows(database, "gpkg_spatial_ref_sys"):
        if system["srs_id"] == srs_id and srs_id > 0:
            if str(system["organization"]).upper() == "EPSG":
                return f"EPSG:{system['organization_coordsys_id']}"
            return str(system["definition"])
    return None


def _read(database: sqlite3.Connection, wanted: str | None) -> Drawing:
    layers = {str(row["table_name"]): row for row in _rows(database, "gpkg_geometry_columns")}
    name = chosen_layer(list(layers), wanted)
    column = str(layers[name]["column_name"]).lower()
    shapes, fields = [], []
    for row in _rows(database, name):
        (key,) = (key for key in row if key.lower() == column)
        shapes.append(_wkb(row.pop(key)))
        fields.append({key: value for key, value in row.items() if not isinstance(value, bytes)})
        require_features(len(shapes))
    crs = _crs(database, layers[name]["srs_id"])
    return Drawing(read_shapes(shapes), fields, crs)


@contextmanager
def _opened(content: bytes) -> Iterator[sqlite3.Connection]:
    # These two bytes say that there is a write-ahead log, which an upload cannot have.
    content = content[:18] + b"\1\1" + content[20:]
    if _IS_RECENT:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content)
            yield database
        return
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "upload.gpkg").absolute()
        file.write_bytes(content)
        with closing(sqlite3.connect(f"{file.as_uri()}?mode=ro&immutable=1", uri=True)) as database:
            yield database


def read_geopackage(content: bytes, layer: str | None) -> Drawing:
    deadline = time.monotonic() + _MOST_SECONDS
    try:
        with _opened(content) as database:
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, LIMITS.upload_bytes)
            database.set_progress_handler(lambda: time.monotonic() > deadline, 1000)
            database.execute("PRAGMA trusted_schema = OFF")
            return _read(database, layer)
    except InputError:
        raise
    except (sqlite3.Error, shapely.GEOSException, LookupError, TypeError, ValueError) as error:
        raise InputError(f"The GeoPackage is damaged ({error}). Save it again.") from error
