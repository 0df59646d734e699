"""What the benchmarks on real networks share: finding their files, and printing tables."""

import os
import sys
from pathlib import Path

import pandas as pd

CELLS = {"wupper": "3km", "canada": "10km", "norway": "5km", "ceara": "5km", "queensland": "10km"}


def network_folder(name: str) -> Path:
    if not (root := os.environ.get("OMBRIAN_REAL_DATA")):
        sys.exit("Set OMBRIAN_REAL_DATA to the folder of real data; see docs/development.md.")
    if not (folder := Path(root) / name).is_dir():
        sys.exit(f"{folder}: no such folder. Name a network under OMBRIAN_REAL_DATA.")
    return folder


def network_settings(folder: Path) -> dict[str, object]:
    """The raw files and a cell size. Only what one scale cannot show is fixed."""
    settings: dict[str, object] = {
        "stations": folder / "stations.csv",
        "maxima": folder / "maxima.csv",
        "dem": folder / "dem.tif",
        "resolution": CELLS.get(folder.name, "2km"),
    }
    if pd.read_csv(folder / "maxima.csv", usecols=["scale_h"])["scale_h"].nunique() == 1:
        settings |= {"alpha": "0.1h", "eta": 0.7}
    return settings


def markdown(table: pd.DataFrame) -> str:
    """Of a table of text, without its index."""
    header, *body = (
        f"| {' | '.join(map(str, cells))} |" for cells in [table.columns, *table.to_numpy()]
    )
    return "\n".join([header, "|---" * table.shape[1] + "|", *body])
