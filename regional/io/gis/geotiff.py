"""Cloud-optimised GeoTIFF, with a QGIS style beside it."""

import zlib
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import rasterio
import rasterio.shutil
import xarray as xr
from rasterio.errors import RasterioError
from rasterio.windows import Window

from regional.design.terms import LABELS
from regional.io.output.publishing import failed_write
from regional.spatial.grid import Grid

NODATA = -9999.0
_RAMP = ("#ffffd9", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")
_UNITS = {"mm h-1": "mm/h", "in h-1": "in/h", "year": "years"}
_BLOCK = 256


class _Written(NamedTuple):
    low: float
    high: float
    checksum: int


def _write_tiles(layer: xr.DataArray, grid: Grid, path: Path) -> _Written:
    low, high, checksum = np.inf, -np.inf, 0
    with rasterio.open(
        path, "w", "GTiff", grid.columns, grid.rows, 1, grid.crs.to_wkt(), grid.transform,
        "float32", NODATA, tiled=True, compress="zstd", zstd_level=1, bigtiff="if_safer",
    ) as raster:  # fmt: skip
        raster.descriptions = [layer.attrs["long_name"]]
        raster.update_tags(**{k: v for k, v in layer.attrs.items() if k in LABELS})
        raster.units = [_UNITS.get(layer.attrs["units"], layer.attrs["units"])]
        for rows, columns in grid.blocks(4 * _BLOCK):
            values = layer[rows, columns].to_numpy()
            low = np.fmin.reduce(values, axis=None, initial=low)
            high = np.fmax.reduce(values, axis=None, initial=high)
            stored = np.nan_to_num(values, nan=NODATA).astype(np.float32)
            raster.write(stored, 1, window=Window.from_slices(rows, columns))
            checksum = zlib.crc32(stored.tobytes(), checksum)
    return _Written(float(low), float(high), checksum)


def _style(low: float, high: float) -> bytes:
    high = high if high > low else low + max(abs(low), 1) * 1e-3
    style = ElementTree.Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = ElementTree.SubElement(
        ElementTree.SubElement(style, "pipe"),
        "rasterrenderer",
        {"type": "singlebandpseudocolor", "band": "1", "opacity": "1"},
        classificationMin=repr(low),
        classificationMax=repr(high),
    )
    ramp = ElementTree.SubElement(
        ElementTree.SubElement(renderer, "rastershader"),
        "colorrampshader",
        {"colorRampType": "INTERPOLATED", "minimumValue": repr(low), "maximumValue": repr(high)},
    )
    for value, colour in zip(np.linspace(low, high, len(_RAMP)).tolist(), _RAMP, strict=True):
        ElementTree.SubElement(
            ramp, "item", value=repr(value), color=colour, alpha="255", label=f"{value:.4g}"
        )
    ElementTree.indent(style)
    return bytes(ElementTree.tostring(style))


def write_geotiff(layer: xr.DataArray, grid: Grid, path: Path) -> None:
    """Write a (y, x) layer block by block, and its style as a .qml of the same name."""
    tiles = path.with_suffix(".tiles")
    # Small grids get one overview too, since some viewers and validators expect it.
    levels = max(int(np.ceil(np.log2(max(grid.shape) / _BLOCK))), int(min(grid.shape) > 1))
    try:
        with rasterio.Env(GDAL_CACHEMAX=64 * 2**20):
            written = _write_tiles(layer, grid, tiles)
            rasterio.shutil.copy(
                tiles, path, "COG", compress="deflate", level=3, predictor="yes", blocksize=_BLOCK,
                overview_resampling="average", num_threads=2,
                **({"overview_count": levels} if levels else {}),
            )  # fmt: skip
        _verify(path, grid, written.checksum)
    except (RasterioError, rasterio._err.CPLE_BaseError) as error:
        raise failed_write(path, error) from error
    tiles.unlink()
    path.with_suffix(".qml").write_bytes(_style(written.low, written.high))


def _verify(path: Path, grid: Grid, expected_checksum: int) -> None:
    """GDAL reports some failed writes only to its log, so read the file back."""
    checksum = 0
    with rasterio.open(path) as raster:
        for block in grid.blocks(4 * _BLOCK):
            stored = raster.read(1, window=Window.from_slices(*block))
            checksum = zlib.crc32(stored.tobytes(), checksum)
    if checksum != expected_checksum:
        raise RasterioError("the file was not written whole")
