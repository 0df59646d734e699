"""Well-known binary, as a GeoPackage holds its shapes."""

import io
import struct
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from regional.messages import InputError
from regional.web.limits import require_vertices

_POINT, _LINE, _POLYGON, _COLLECTION, _ARCS, _MULTISURFACE = 1, 2, 3, 7, 8, 12
_MOST_NESTING = 4
# GDAL draws an arc, which takes two vertices, in steps of 4°.
_MOST_STEPS_PER_ARC_VERTEX = 45


class _Walker:
    """Steps through WKB before GEOS or GDAL does, to bound its vertices and its nesting."""

    def __init__(self) -> None:
        self.vertices = 0
        self.has_curve_types = False

    def end_of(self, wkb: bytes, at: int = 0, nesting: int = 0) -> int:
        order = "<I" if wkb[at] else ">I"
        extra, kind = divmod(struct.unpack_from(order, wkb, at + 1)[0], 1000)
        if not _POINT <= kind <= _MULTISURFACE or extra > 3 or nesting > _MOST_NESTING:
            raise InputError("The layer has 3D or nested shapes. Save it as plain polygons.")
        self.has_curve_types |= kind > _COLLECTION
        at, vertex_bytes = at + 5, (16, 24, 24, 32)[extra]
        if kind == _POINT:
            self._count(1)
            return at + vertex_bytes
        parts = 1
        if kind not in (_LINE, _ARCS):
            parts, at = struct.unpack_from(order, wkb, at)[0], at + 4
        for _ in range(parts):
            if kind in (_LINE, _POLYGON, _ARCS):
                vertices = struct.unpack_from(order, wkb, at)[0]
                self._count(vertices * (_MOST_STEPS_PER_ARC_VERTEX if kind == _ARCS else 1))
                at += 4 + vertices * vertex_bytes
            else:
                self._count(0)
                at = self.end_of(wkb, at, nesting + 1)
        return at

    def _count(self, vertices: int) -> None:
        self.vertices += max(vertices, 1)
        require_vertices(self.vertices / 2)


def _straightened(shapes: Any) -> Any:
    """By GDAL, through a file of our own making, so that they equal those of the commands."""
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the missing CRS, and the types of the shapes
        try:
            pyogrio.raw.write(file, shapes, [], [], driver="GPKG", geometry_type="Unknown")
            _, _, straight, _ = pyogrio.raw.read(file.getvalue(), force_2d=True)
        except (DataSourceError, DataLayerError) as error:
            raise ValueError("a curved shape is not valid") from error
    return straight


def read_shapes(blobs: Sequence[bytes | None]) -> list[Any]:
    walker = _Walker()
    shapes = np.array([None if wkb is None else wkb[: walker.end_of(wkb)] for wkb in blobs], object)
    if walker.has_curve_types:
        shapes = _straightened(shapes)
    return list(shapely.from_wkb(shapes, on_invalid="fix"))
