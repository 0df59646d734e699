"""What a competent user would write with the usual libraries, to be timed beside ours."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

MINUTES = (10, 20, 30, 60, 120, 180, 360, 720, 1440, 2880)


def pandas_maxima(folder: Path) -> pd.DataFrame:
    parts = []
    for file in sorted(folder.glob("*.csv")):
        rain = pd.read_csv(file, parse_dates=["time"], index_col="time")["depth_mm"]
        rain.index -= pd.Timedelta("10min")
        for minutes in MINUTES:
            sums = rain.resample(f"{minutes}min", origin="start").sum()
            peaks = sums.groupby(sums.index.year - (sums.index.month < 10)).max()
            parts.append(
                pd.DataFrame(
                    {
                        "station": file.stem,
                        "year": peaks.index,
                        "minutes": minutes,
                        "depth_mm": peaks,
                    }
                )
            )
    return pd.concat(parts, ignore_index=True)


def pyarrow_read(folder: Path) -> int:
    from pyarrow import csv

    return sum(len(csv.read_csv(file)) for file in folder.glob("*.csv"))


def ghcn_csv_read(folder: Path) -> int:
    from pyarrow import csv

    options = csv.ReadOptions(autogenerate_column_names=True)
    return sum(len(csv.read_csv(file, options)) for file in folder.glob("*.csv.gz"))


def ghcn_dly_read(folder: Path) -> int:
    """The values of each line as numbers. pandas' `read_fwf` takes many times as long."""
    line = np.dtype([("key", "S21"), ("days", [("value", "S5"), ("flags", "S3")], 31), ("", "S1")])
    return sum(
        np.fromfile(file, line)["days"]["value"].astype(int).size for file in folder.glob("*.dly")
    )


def idf_analysis_depth(file: Path) -> float:
    """The 10-year depth of 1 h, after fitting all durations."""
    from idf_analysis import IntensityDurationFrequencyAnalyse
    from idf_analysis.definitions import METHOD, SERIES

    analysis = IntensityDurationFrequencyAnalyse(
        SERIES.ANNUAL, METHOD.KOSTRA, extended_durations=True
    )
    analysis.set_series(pd.read_csv(file, parse_dates=["time"], index_col="time")["depth_mm"])
    analysis.result_table()
    return float(analysis.depth_of_rainfall(60, 10))


def kriged_depths(
    stations: pd.DataFrame, maxima: pd.DataFrame, cells: pd.DataFrame
) -> dict[float, np.ndarray]:
    """10-year depths by scale: the log mean kriged with elevation drift, times a regional GEV."""
    from lmoments3 import distr
    from pykrige.uk import UniversalKriging

    depths = {}
    for scale_h, rows in maxima.groupby("scale_h"):
        rows = rows[rows.groupby("station")["year"].transform("size") >= 12]
        by_gauge = rows.groupby("station")["depth_mm"]
        known = stations.assign(mean=by_gauge.mean()).dropna().drop_duplicates(["x", "y"])
        growth = distr.gev(**distr.gev.lmom_fit(rows["depth_mm"] / by_gauge.transform("mean"))).ppf(
            0.9
        )
        kriging = UniversalKriging(
            known["x"], known["y"], np.log(known["mean"]), "exponential",
            drift_terms=["specified"], specified_drift=[known["elevation"].to_numpy()],
        )  # fmt: skip
        parts = (cells[n : n + 20_000] for n in range(0, len(cells), 20_000))
        logs = [
            kriging.execute(
                "points", p["x"], p["y"], specified_drift_arrays=[p["elevation"].to_numpy()]
            )[0]
            for p in parts
        ]
        depths[scale_h] = growth * np.exp(np.concatenate(logs))
    return depths


def dense_gcv(lattice: Any, sites: Any, values: np.ndarray, penalties: np.ndarray) -> float:
    """BSSE's GCV from the normal equations over all nodes."""
    from scipy import linalg, sparse

    (i, u), (j, v) = lattice.x.locate(sites.x_m), lattice.y.locate(sites.y_m)
    count, size_x, size_y = len(values), lattice.x.cells + 1, lattice.y.cells + 1
    weights = np.zeros((count, size_x, size_y))
    for di, dj in np.ndindex(2, 2):
        weights[np.arange(count), i + di, j + dj] = (u if di else 1 - u) * (v if dj else 1 - v)
    design = np.hstack(
        [
            weights.reshape(count, -1) * t[:, None]
            for t in (np.ones(count), sites.elevation_m / 1000)
        ]
    )
    bend_x, bend_y = (np.diff(np.eye(size), 2, axis=0) for size in (size_x, size_y))
    along_x, along_y = (
        sparse.kron(bend_x.T @ bend_x, np.eye(size_y)),
        sparse.kron(np.eye(size_x), bend_y.T @ bend_y),
    )
    normal = (
        design.T @ design
        + sparse.block_diag([x * along_x + y * along_y for x, y in penalties]).toarray()
    )
    hat = design @ linalg.cho_solve(linalg.cho_factor(normal, overwrite_a=True), design.T)
    return float(count * np.sum((values - hat @ values) ** 2) / (count - np.trace(hat)) ** 2)


if __name__ == "__main__":
    result = globals()[sys.argv[1]](Path(sys.argv[2]))
    result.to_csv(sys.stdout, index=False) if isinstance(result, pd.DataFrame) else print(result)
