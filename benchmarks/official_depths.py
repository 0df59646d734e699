"""Depths from a network's raw maxima over the official ones: medians by scale and return period.

python benchmarks/official_depths.py [NETWORK] [--basis peaks|annual] [--method METHOD]

Its official.csv has scale_h, return_period_y, depth_mm, and either lon and lat or station.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod
from real_data import markdown, network_folder, network_settings

import regional
from regional.curves.curve import BASES
from regional.messages import listening
from regional.units import scale_label

NEAR_M = 4000


def official_near_gauges(folder: Path) -> pd.DataFrame:
    """The official depths at places within `NEAR_M` of a gauge, each place with an id."""
    if not (file := folder / "official.csv").is_file():
        sys.exit(f"{folder} has no official.csv. Name a network that has one.")
    gauges = pd.read_csv(folder / "stations.csv", dtype={"station": str})
    official = pd.read_csv(file, dtype={"station": str})
    if "lon" not in official:
        official = official.merge(gauges[["station", "lon", "lat"]], on="station")
    places = official[["lon", "lat"]].drop_duplicates()
    pairs = places.merge(gauges[["lon", "lat"]], how="cross", suffixes=("", "_gauge"))
    distance_m = Geod(ellps="WGS84").inv(*pairs.to_numpy().T)[2]
    near = pairs.loc[distance_m <= NEAR_M, ["lon", "lat"]].drop_duplicates()
    if near.empty:
        sys.exit(f"{file} has no place within {NEAR_M} m of a gauge.")
    return official.merge(near.assign(id=[f"P{n}" for n in range(len(near))]))


def median_ratios(official: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """A row per scale in minutes, and a column per period."""
    key = ["id", "minutes", "return_period_y"]
    official, ours = (
        table.assign(minutes=np.round(table["scale_h"] * 60)) for table in (official, ours)
    )
    both = official.merge(ours, on=key, suffixes=("_official", ""))
    both["ratio"] = both["depth_mm"] / both["depth_mm_official"]
    return both.pivot_table("ratio", "minutes", "return_period_y", aggfunc="median")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", nargs="?", default="wupper")
    parser.add_argument("--basis", choices=BASES, default="peaks", help="of the official depths")
    parser.add_argument("--method", default="calibrated")
    options = parser.parse_args()
    folder = network_folder(options.network)
    official = official_near_gauges(folder)
    points = official[["id", "lon", "lat"]].drop_duplicates()
    with listening(mute=True):
        study = regional.run(**network_settings(folder), method=options.method)
        ours = regional.design_curves(
            study.parameters,
            points=points,
            scales=official["scale_h"].unique(),
            return_periods=official["return_period_y"].unique(),
            basis=options.basis,
        ).table
    ratios = median_ratios(official, ours)
    table = ratios.map("{:.2f}".format).rename(columns="T = {:g}".format)
    table.insert(0, "Scale", [scale_label(minutes / 60) for minutes in ratios.index])
    print(markdown(table))
    print(
        f"\nMedians over {len(points)} places, from {ratios.min(axis=None):.2f} to "
        f"{ratios.max(axis=None):.2f}. Kind of window: {study.summary['window']}; "
        f"ξ = {study.summary['xi']:.3f}."
    )


if __name__ == "__main__":
    main()
