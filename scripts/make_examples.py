"""`make examples`: remake data/, grids/, pipelines/ and docs/demo.png from the synthetic region."""

import os
import shutil
import tempfile
from pathlib import Path

import geopandas as gpd

import regional
from regional.design.layers import grid_of
from regional.methods.fitting import METHODS
from regional.report.curve_plots import draw_curves
from regional.report.figures import ACCENT, panels
from regional.synthetic import SyntheticRegion
from regional.workflows.demo import write_region

PIPELINE = """# The synthetic example region. To run it: ombrian run pipelines/{method}.toml
# Every flag of `ombrian run` can be a key here. Paths are relative to this file.
format_version = 1
method = "{method}"
stations = "../data/stations.csv"
maxima = "../data/maxima.csv"
dem = "../data/dem.tif"
boundary = "../data/boundary.geojson"
resolution = "2km"
window = "sliding"
out = "../out/{method}"
"""
GRIDS_README = """# Parameter grid of the synthetic region

Fitted to `../data` by the default method. It describes no real place.

    ombrian curves grids/parameters.nc --catchment data/catchments.geojson
"""


def draw_figure() -> None:
    """The README's map and curve."""
    with regional.open_parameters("grids") as grid:
        depth = regional.design_maps(grid, scales="24h", return_periods=100)["depth_24h_100y"]
        catchment = gpd.read_file("data/catchments.geojson")[:1].to_crs(grid_of(grid).crs)
        table = regional.design_curves(grid, catchment=catchment, return_periods="2,10,100").table
        figure, (left, right) = panels(2, size=(5.4, 3.6))
        depth.plot(ax=left, cmap="YlGnBu", cbar_kwargs={"label": "mm", "shrink": 0.8})
    catchment.boundary.plot(ax=left, color=ACCENT)
    left.set(title="100-year 24 h depth (synthetic island)")
    left.set_axis_off()
    draw_curves(right, table)
    right.set_title("The outlined catchment, with 90 % bounds")
    figure.savefig("docs/demo.png", dpi=90)


def main() -> None:
    os.chdir(Path(__file__).parent.parent)
    for folder in ("data", "grids", "pipelines"):
        Path(folder).mkdir(exist_ok=True)
    write_region(SyntheticRegion(), Path("data"))
    for method in METHODS:
        Path(f"pipelines/{method}.toml").write_text(PIPELINE.format(method=method))
    with tempfile.TemporaryDirectory() as out:
        regional.run(f"pipelines/{next(iter(METHODS))}.toml", out=out).parameters.close()
        for pattern in ("*.nc", "*.tif", "*.qml"):
            for file in Path(out).glob(pattern):
                shutil.copy(file, "grids")
    draw_figure()
    Path("grids/README.md").write_text(GRIDS_README)


if __name__ == "__main__":
    main()
