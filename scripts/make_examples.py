"""Remake data/, grids/ and pipelines/ from the synthetic region. Run by `make examples`."""

import os
import shutil
import tempfile
from pathlib import Path

import regional
from regional.methods.fitting import METHODS
from regional.synthetic import SyntheticRegion
from regional.workflows.demo import write_region

PIPELINE = """# The synthetic example region by the `{method}` method: ombrian run pipelines/{method}.toml
# Every flag of `ombrian run` can be a key here. Paths are relative to this file.
format_version = 1
method = "{method}"
stations = "../data/stations.csv"
maxima = "../data/maxima.csv"
dem = "../data/dem.tif"
boundary = "../data/boundary.geojson"
resolution = "2km"
out = "../out/{method}"
"""
GRIDS_README = """# Parameter grid of the synthetic region

Fitted to `../data` by the default method. It describes no real place.

    ombrian curves grids/parameters.nc --catchment data/catchments.geojson
"""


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
    Path("grids/README.md").write_text(GRIDS_README)


if __name__ == "__main__":
    main()
