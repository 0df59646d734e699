"""From running totals to the rain of each interval."""

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints
from regional.io.tables.dates import clock_seconds
from regional.units import DAY_S, HOUR_S


def periods_of(seconds: Ints, restart: str) -> Ints:
    """Numbers the stretches between restarts. A time on a restart closes its stretch."""
    if restart == "monthly":
        return (seconds - 1).astype("M8[s]").astype("M8[M]").astype(np.int64)
    if ":" not in restart:
        return np.zeros_like(seconds)
    phase_s = (clock_seconds(restart.rjust(5, "0")) or (0,))[0]
    return (seconds - 1 - phase_s) // (HOUR_S if restart.startswith(":") else DAY_S)


def increments(totals: Floats, start: Ints, end: Ints, restart: str) -> Floats:
    """A total that falls by half has restarted too. After a gap, the increment is not known."""
    before = np.where(start == np.r_[start[0] - 1, end[:-1]], np.r_[np.nan, totals[:-1]], np.nan)
    opens = periods_of(start, restart) != periods_of(end, restart)
    change = np.where(opens | (totals < before / 2), totals, np.maximum(totals - before, 0))
    return change.round(6)


def routine_reports(times: Ints, totals: Floats) -> Ints:
    """The rows that close an hour's total, at an airport that also reports in between.

    Their minute may change over the years. In each month it is the one, among those that most
    hours have, after which the total most often falls; or else the last of the hour.
    """
    rows = pd.DataFrame({"month": periods_of(times, "monthly"), "minute": times % HOUR_S})
    rows["falls"] = np.r_[np.diff(pd.Series(totals).ffill()) < 0, False] & np.isfinite(totals)
    rows["measured"] = np.isfinite(totals)
    minutes = rows.groupby(["month", "minute"], as_index=False).sum()
    most = minutes.groupby("month")["measured"].transform("max")
    usual = minutes[minutes["measured"] >= most / 2].sort_values(["falls", "minute"])
    routine = usual.groupby("month")["minute"].last()
    return np.flatnonzero(rows["minute"] == rows["month"].map(routine))
