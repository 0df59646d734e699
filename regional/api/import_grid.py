"""`regional.import_grid`"""

from typing import Literal

import xarray as xr

from regional.api.keywords import Data, File, Quantity, Values, suggesting
from regional.workflows.import_grid import ImportRequest, convert_grid


@suggesting
def import_grid(
    *,
    lambda_: str | None = None,
    beta: str | None = None,
    eta: str | None = None,
    cells: Data | None = None,
    alpha: Quantity | None = None,
    xi: float | None = None,
    crs: str | None = None,
    layer: str | None = None,
    resolution: Quantity | None = None,
    scales: Values | None = None,
    window: Literal["sliding", "fixed"] | None = None,
    out: File | None = None,
    title: str | None = None,
    publisher: str | None = None,
    edition: str | None = None,
    credit: str | None = None,
    licence: str | None = None,
) -> xr.Dataset:
    """Make a parameter grid from published λ, β and η, as `ombrian import` does.

    Keyword Args:
        lambda_: raster of λ in mm/h; with `cells`, its field.
        beta: raster of β in years; with `cells`, its field.
        eta: raster of η; with `cells`, its field.
        cells: a polygon layer of cells.
        alpha: the common α; written like "0.18h".
        xi: the common ξ.
        crs: the CRS of files that have none.
        layer: the layer of cells, if the file has several.
        resolution: cell size, for polygons that form no grid; written like "1km".
        scales: the range of scales that the grid is valid for; written like "5min,48h".
        window: the kind of window that the grid stands for.
        out: the parameters.nc to write.
        title: the atlas's title.
        publisher: who answers for it.
        edition: its edition or version.
        credit: the sources of its data.
        licence: the terms of its use.

    Returns:
        The grid, as `open_parameters` would give it.

    Example:
        >>> rasters = {"beta": "grids/beta.tif", "eta": "grids/eta.tif"}
        >>> grid = import_grid(lambda_="grids/lambda.tif", **rasters, alpha="0.18h", xi=0.18)
        >>> float(grid["alpha"])
        0.18
    """
    return convert_grid(ImportRequest.among(locals()))
