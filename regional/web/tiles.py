"""XYZ tiles in Web Mercator. Each pixel shows the cell that its centre lies in."""

import io

import numpy as np
from PIL import Image

from regional.arrays import Floats
from regional.messages import InputError
from regional.spatial.grid import LONLAT, near_lon, project
from regional.web.atlas import Atlas
from regional.web.themes import Theme

PIXELS = 256
MOST_ZOOM = 30
_ROUND_TRIP_DEGREES = 0.01


def _pixel_centres(zoom: int, x: int, y: int) -> tuple[Floats, Floats]:
    """Longitudes and latitudes. Tiles repeat to the east and west."""
    if not (0 <= zoom <= MOST_ZOOM and 0 <= y < 2**zoom):
        raise InputError(f"There is no such tile: z is 0 to {MOST_ZOOM}, and y is 0 to 2^z − 1.")
    within = (np.arange(PIXELS) + 0.5) / PIXELS
    east, south = (x % 2**zoom + within) / 2**zoom, (y + within) / 2**zoom
    lon, lat = np.meshgrid(
        360 * east - 180, np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * south))))
    )
    return lon.ravel(), lat.ravel()


def tile_values(atlas: Atlas, theme: Theme, zoom: int, x: int, y: int) -> Floats:
    """(row, column), with NaN off the grid."""
    grid = atlas.grid
    lon, lat = _pixel_centres(zoom, x, y)
    east, north = grid.from_lonlat(lon, lat)
    row, column = grid.cell_of(east, north)
    hit = np.flatnonzero(grid.holds(row, column))
    # Some projections fold the far side of the globe onto the grid; those pixels do not come back.
    back_lon, back_lat = project(east[hit], north[hit], grid.crs, LONLAT)
    miss = np.hypot(near_lon(back_lon - lon[hit], 0), back_lat - lat[hit])
    hit = hit[miss < _ROUND_TRIP_DEGREES]
    values = np.full(lon.shape, np.nan)
    values[hit] = theme.values(row[hit], column[hit])
    return values.reshape(PIXELS, PIXELS)


def tile_png(atlas: Atlas, theme: Theme, zoom: int, x: int, y: int) -> bytes:
    content = io.BytesIO()
    pixels = theme.legend.paint(tile_values(atlas, theme, zoom, x, y))
    Image.fromarray(pixels).save(content, "png", compress_level=3)
    return content.getvalue()
