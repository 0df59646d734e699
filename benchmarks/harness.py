"""Timing and inputs for the benchmarks."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv

from regional.synthetic import synthetic_series

OMBRIAN = (sys.executable, "-m", "regional")


@dataclass(frozen=True)
class Measured:
    seconds: float
    result: Any


def timed(function: Callable[[], Any], repeats: int = 1) -> Measured:
    """The quickest of some calls."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        runs.append(Measured(time.perf_counter() - start, result))
    return min(runs, key=lambda run: run.seconds)


def process(*command: object, repeats: int = 1) -> Measured:
    """A whole process: its quickest time and its stdout."""

    def once() -> str:
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout

    return timed(once, repeats)


def real_network(name: str) -> Path | None:
    folder = Path(os.environ.get("OMBRIAN_REAL_DATA", "")) / name
    if not folder.is_dir():
        print(f"Skipped: OMBRIAN_REAL_DATA has no {name}.")
    return folder if folder.is_dir() else None


def network_flags(folder: Path) -> list[object]:
    names = ("stations", "maxima", "dem", "boundary")
    return [part for name in names for part in (f"--{name}", next(folder.glob(f"{name}.*")))]


def write_series(folder: Path, gauges: int, years: int) -> Path:
    """Synthetic 10-minute series, stamped at the end."""
    folder.mkdir(exist_ok=True)
    for gauge in range(gauges):
        rain = synthetic_series(years, 1 / 6, gauge).shift(10, "min")
        table = pa.table({"time": rain.index.as_unit("s"), "depth_mm": rain.to_numpy()})
        csv.write_csv(table, folder / f"G{gauge:03d}.csv")
    return folder


def run_chosen(cases: list[Callable[[Path], None]]) -> None:
    """Run the cases named on the command line, or all, each in a scratch folder."""
    for case in cases:
        if case.__name__ in (sys.argv[1:] or [case.__name__]):
            with tempfile.TemporaryDirectory() as folder:
                case(Path(folder))
