"""Synthetic station files in two layouts of GHCN-Daily, as long and as mixed as real ones."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd

DAYS = pd.date_range("1961-01-01", "2020-12-31")
ELEMENTS = ("TMAX", "TMIN", "PRCP", "SNOW", "SNWD")
MISSING = -9999
RECORDS = 20


def _values(gauge: int) -> pd.DataFrame:
    """By day and element, in tenths. A few days are missing."""
    rng = np.random.default_rng(gauge)
    wet = rng.random(len(DAYS)) < 0.3
    rain = np.ceil(wet * 420 * rng.pareto(8, len(DAYS)))
    warmth = rng.normal(150, 80, len(DAYS))
    values = np.column_stack([warmth, warmth - 90, rain, 0 * rain, 0 * rain]).astype(int)
    values[rng.random(len(DAYS)) < 0.003] = MISSING
    return pd.DataFrame(values, DAYS, ELEMENTS)


def _by_station(station: str, values: pd.DataFrame) -> bytes:
    days = (DAYS.year * 10_000 + DAYS.month * 100 + DAYS.day).tolist()
    lines = [
        f"{station},{day},{element},{value},,,7,0700\n"
        for day, row in zip(days, values.to_numpy().tolist(), strict=True)
        for element, value in zip(ELEMENTS, row, strict=True)
        if value != MISSING
    ]
    return "".join(lines).encode()


def _dly(station: str, values: pd.DataFrame) -> bytes:
    lines = []
    for (year, month), days in values.groupby([DAYS.year, DAYS.month]):
        for element, row in zip(ELEMENTS, days.to_numpy().T.tolist(), strict=True):
            cells = "".join(f"{value:5}  7" for value in row + [MISSING] * (31 - len(row)))
            lines.append(f"{station}{year}{month:02}{element}{cells}\n")
    return "".join(lines).encode()


LAYOUTS = {".csv.gz": _by_station, ".dly": _dly}


def station_id(gauge: int) -> str:
    return f"XXC{gauge:08d}"


def annual_maxima_mm(gauge: int) -> pd.Series:
    """Of one day, by calendar year."""
    return _values(gauge)["PRCP"].groupby(DAYS.year).max() / 10


def write_ghcn(folder: Path, gauges: int, suffix: str) -> Path:
    """One file for each gauge, with 60 years of five elements."""
    folder.mkdir(parents=True, exist_ok=True)
    # Formatting is slow, and reading costs the same for any values: so the records repeat.
    texts = [LAYOUTS[suffix](station_id(0), _values(n)) for n in range(min(gauges, RECORDS))]
    for gauge in range(gauges):
        text = texts[gauge % RECORDS].replace(station_id(0).encode(), station_id(gauge).encode())
        content = gzip.compress(text, 1) if suffix.endswith(".gz") else text
        (folder / f"{station_id(gauge)}{suffix}").write_bytes(content)
    return folder
