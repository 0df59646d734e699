"""GeoPackage uploads without what SQLite gained in 3.36 and 3.37."""

import sqlite3
from contextlib import closing
from functools import partial

import geopandas as gpd
import pytest
import shapely

from regional import InputError
from regional.web.uploads import geopackage

BOX = shapely.box(7, 50, 8, 51)


class OldConnection(sqlite3.Connection):
    deserialize = None

    def execute(self, sql, *values):
        if "table_list" in sql or "table_xinfo" in sql:
            raise sqlite3.OperationalError("no such table")
        return super().execute(sql, *values)


def upload(tmp_path, monkeypatch, script):
    gpd.GeoDataFrame({"name": ["A"]}, geometry=[BOX], crs=4326).to_file(file := tmp_path / "a.gpkg")
    with closing(sqlite3.connect(file)) as database:
        database.executescript(script)
    monkeypatch.setattr(geopackage, "_IS_RECENT", False)
    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=OldConnection))
    return geopackage.read_geopackage(file.read_bytes(), None)


def test_a_layer_is_read_without_its_generated_columns(tmp_path, monkeypatch):
    script = "PRAGMA journal_mode = WAL; ALTER TABLE a ADD COLUMN made AS (name || 'x')"
    drawing = upload(tmp_path, monkeypatch, script)
    assert drawing.shapes == [BOX]
    assert drawing.fields == [{"fid": 1, "name": "A"}]


@pytest.mark.parametrize(
    "creation", ["VIEW other AS SELECT * FROM a", "VIRTUAL TABLE other USING rtree(id, x, geom)"]
)
def test_only_plain_tables_are_read(tmp_path, monkeypatch, creation):
    script = f"CREATE {creation}; UPDATE gpkg_geometry_columns SET table_name = 'other'"
    with pytest.raises(InputError, match="not a plain table"):
        upload(tmp_path, monkeypatch, script)
