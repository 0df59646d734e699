"""Open results in real QGIS, check style and position, and render them side by side.

Needs QGIS's own Python (Debian: python3-qgis):

    /usr/bin/python3 scripts/render_in_qgis.py OUT_DIR picture.png
"""

import math
import os
import sys
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QImage, QPainter

PANEL = 450


def rendered(layers: list[core.QgsMapLayer], frame: core.QgsRasterLayer) -> QImage:
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(frame.crs())
    settings.setExtent(frame.extent())
    settings.setOutputSize(QSize(PANEL, PANEL))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def value_at(layer: core.QgsRasterLayer, gauge: core.QgsFeature, crs: object) -> float:
    transform = core.QgsCoordinateTransform(crs, layer.crs(), core.QgsProject.instance())
    return layer.dataProvider().sample(transform.transform(gauge.geometry().asPoint()), 1)[0]


def main(folder: Path, picture: str) -> None:
    gauges = core.QgsVectorLayer(str(folder / "stations.gpkg"))
    image = QImage(3 * PANEL, 2 * PANEL, QImage.Format_RGB32)
    painter = QPainter(image)
    for column, name in enumerate(("lambda", "beta", "eta")):
        tif = core.QgsRasterLayer(str(folder / f"{name}.tif"))
        netcdf = core.QgsRasterLayer(f'NETCDF:"{folder / "parameters.nc"}":{name}')
        assert tif.renderer().type() == "singlebandpseudocolor", f"{name}.qml was not applied"
        pairs = [
            [value_at(r, gauge, gauges.crs()) for r in (tif, netcdf)]
            for gauge in gauges.getFeatures()
        ]
        found = [(a, b) for a, b in pairs if not (math.isnan(a) and math.isnan(b))]
        assert found and all(a == b for a, b in found), f"{name}: GeoTIFF and NetCDF differ"
        print(f"{name}: styled; GeoTIFF and NetCDF agree at {len(found)} of {len(pairs)} gauges")
        painter.drawImage(column * PANEL, 0, rendered([tif], tif))
        painter.drawImage(column * PANEL, PANEL, rendered([gauges, netcdf], tif))
    painter.end()
    image.save(picture)


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    main(Path(sys.argv[1]), sys.argv[2])
    application.exitQgis()
