"""Load the atlas's XYZ tiles in real QGIS, and check that they lie where lambda.tif does.

Start `ombrian serve OUT_DIR/parameters.nc`, then use QGIS's own Python (Debian: python3-qgis):

    /usr/bin/python3 scripts/tiles_in_qgis.py OUT_DIR 8000 picture.png

The picture shows the GeoTIFF in the legend's colours, the tiles, and where they differ.
"""

import json
import os
import sys
import tempfile
from http.client import HTTPConnection
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage, QPainter

PANEL = 600
COLOUR_TOLERANCE = 12
LEAST_AGREEMENT = 0.99
SHIFT_PIXELS = 3


def tile_layer(port: int) -> core.QgsRasterLayer:
    source = core.QgsDataSourceUri()
    source.setParam("type", "xyz")
    source.setParam("url", f"http://127.0.0.1:{port}/tiles/{{z}}/{{x}}/{{y}}.png?quantity=lambda")
    return core.QgsRasterLayer(bytes(source.encodedUri()).decode(), "tiles", "wms")


def geotiff_layer(folder: Path, port: int) -> core.QgsRasterLayer:
    """Coloured by QGIS, from the stops of the atlas's legend."""
    connection = HTTPConnection("127.0.0.1", port, timeout=30)
    connection.request("GET", "/api/legend?quantity=lambda")
    stops = json.load(connection.getresponse())["stops"]
    ramp = core.QgsColorRampShader(stops[0]["value"], stops[-1]["value"])
    ramp.setColorRampItemList(
        [ramp.ColorRampItem(stop["value"], QColor(stop["colour"])) for stop in stops]
    )
    shader = core.QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    layer = core.QgsRasterLayer(str(folder / "lambda.tif"))
    layer.setRenderer(core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
    return layer


def rendered(layer: core.QgsRasterLayer, crs: object, extent: core.QgsRectangle) -> np.ndarray:
    """(row, column, RGBA)"""
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(crs)
    settings.setExtent(extent)
    settings.setOutputSize(QSize(PANEL, PANEL))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage().convertToFormat(QImage.Format_RGBA8888)
    content = image.constBits().asstring(4 * PANEL * PANEL)
    return np.frombuffer(content, np.uint8).reshape(PANEL, PANEL, 4)


def differing(geotiff: np.ndarray, tiles: np.ndarray) -> np.ndarray:
    """QGIS smooths tiles as it warps them, so a pixel may blend the colours next to it."""
    padded = np.pad(geotiff.astype(int), ((1, 1), (1, 1), (0, 0)), "edge")
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), (0, 1))
    beyond = np.maximum(around.min(axis=(3, 4)) - tiles, tiles - around.max(axis=(3, 4)))
    return beyond.max(axis=2) > COLOUR_TOLERANCE


def panels(geotiff: np.ndarray, tiles: np.ndarray) -> np.ndarray:
    red = np.array([200, 0, 0, 255], np.uint8)
    return np.hstack([geotiff, tiles, differing(geotiff, tiles)[..., None] * red])


def agree(title: str, geotiff: np.ndarray, tiles: np.ndarray) -> bool:
    """The tiles must agree, and better than if they were moved a little."""
    drawn = (geotiff[..., 3] > 0) | (tiles[..., 3] > 0)
    wrong = differing(geotiff, tiles)
    moved = [np.roll(tiles, way * SHIFT_PIXELS, axis) for axis in (0, 1) for way in (-1, 1)]
    agreement = 1 - wrong.sum() / drawn.sum()
    if_moved = 1 - min(differing(geotiff, other).sum() for other in moved) / drawn.sum()
    print(f"{title}: {agreement:.1%} of pixels agree; moved by {SHIFT_PIXELS}, {if_moved:.1%}")
    return bool(agreement > max(LEAST_AGREEMENT, if_moved))


def close_up(geotiff: core.QgsRasterLayer, whole: np.ndarray) -> core.QgsRectangle:
    """Forty cells across, at the region's western edge, where a shift by one cell would show."""
    extent, reach = geotiff.extent(), 20 * geotiff.rasterUnitsPerPixelX()
    pixel = max(extent.width(), extent.height()) / PANEL
    column = np.flatnonzero(whole[PANEL // 2, :, 3])[0]
    x, y = extent.center().x() + (column - PANEL / 2) * pixel, extent.center().y()
    return core.QgsRectangle(x - reach, y - reach, x + reach, y + reach)


def main(folder: Path, port: int, picture: str) -> None:
    layers = geotiff, _ = geotiff_layer(folder, port), tile_layer(port)
    whole = [rendered(layer, geotiff.crs(), geotiff.extent()) for layer in layers]
    near = [rendered(layer, geotiff.crs(), close_up(geotiff, whole[0])) for layer in layers]
    content = np.vstack([panels(*whole), panels(*near)]).tobytes()
    image = QImage(3 * PANEL, 2 * PANEL, QImage.Format_RGB32)
    image.fill(QColor("white"))
    painter = QPainter(image)
    painter.drawImage(0, 0, QImage(content, 3 * PANEL, 2 * PANEL, QImage.Format_RGBA8888))
    painter.end()
    image.save(picture)
    verdicts = agree("Whole", *whole), agree("Close up", *near)
    assert all(verdicts), "The tiles are not where the GeoTIFF is."


if __name__ == "__main__":
    # A profile of its own, so that no tiles come from an earlier run's cache.
    with tempfile.TemporaryDirectory() as profile:
        application = core.QgsApplication([], False, profile)
        application.initQgis()
        main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
        application.exitQgis()
