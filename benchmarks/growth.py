"""Time and peak memory as gauges, cells, tiles and series grow.

OMBRIAN_REAL_DATA=FOLDER python benchmarks/growth.py [CASE...]
"""

import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from harness import OMBRIAN, network_flags, process, real_network, run_chosen, write_series

from regional.synthetic import SyntheticRegion
from regional.workflows.demo import write_region

# A child starts with its parent's peak memory, so a small process stands between. Linux counts kB.
PEAK_MEMORY = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def measure(work: str, *arguments: object) -> None:
    run = process(sys.executable, "-c", PEAK_MEMORY, *OMBRIAN, *arguments)
    print(f"| {work} | {run.seconds:.0f} s | {int(run.result) / 1024:,.0f} MB |", flush=True)


def gauges(work: Path) -> None:
    for count in (700, 7000):
        write_region(SyntheticRegion(gauges=count, recorders=count // 3), work)
        # Spread over a country, so that few gauges share a site.
        stations = pd.read_csv(work / "stations.csv")
        stations.assign(lon=stations["lon"] * 6 + 165, lat=stations["lat"] * 6 - 176).to_csv(
            work / "stations.csv", index=False
        )
        inputs = ("--stations", work / "stations.csv", "--maxima", work / "maxima.csv")
        measure(f"`run`, {count:,} synthetic gauges, 5 km", "run", *inputs, "--out", work / "out")


def cells(work: Path) -> None:
    for resolution in ("10km", "3.16km", "1km") if (folder := real_network("canada")) else ():
        measure(
            f"`run`, Canada at {resolution}",
            "run",
            *network_flags(folder),
            "--resolution",
            resolution,
            "--out",
            work,
        )


def tiles(work: Path) -> None:
    """150 tiles are about 1.4 million km²."""
    write_region(SyntheticRegion(), work)
    (work / "srtm").mkdir()
    relief = np.random.default_rng(0).normal(size=(1201, 1201)).cumsum(axis=0).cumsum(axis=1)
    content = (np.abs(relief) / np.abs(relief).max() * 2500).astype(">i2").tobytes()
    for name in (f"N{lat}W{lon:03d}.hgt" for lat in range(30, 40) for lon in range(27, 42)):
        with zipfile.ZipFile(
            work / "srtm" / f"{name}.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive:
            archive.writestr(name, content)
    (work / "boundary.geojson").write_text(
        shapely.to_geojson(shapely.box(-40.9, 30.1, -26.1, 39.9))
    )
    inputs = [
        *network_flags(work)[:4],
        "--boundary",
        work / "boundary.geojson",
        "--dem",
        work / "srtm",
    ]
    measure(
        "`run`, 150 zipped 3″ tiles, 1 km",
        "run",
        *inputs,
        "--resolution",
        "1km",
        "--out",
        work / "out",
    )


def series(work: Path) -> None:
    for count, years in ((10, 13), (10, 130), (100, 13)):
        folder = write_series(work / f"{count}-{years}", count, years)
        measure(
            f"`maxima`, {count} series of {years} years at 10 min",
            "maxima",
            folder,
            "--out",
            work / "maxima.csv",
        )


if __name__ == "__main__":
    print("| Work | Time | Peak memory |\n|---|---|---|")
    run_chosen([gauges, cells, tiles, series])
