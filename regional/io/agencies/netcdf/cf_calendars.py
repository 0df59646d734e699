"""Times in any calendar of the CF conventions, as seconds on the real one."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints, Mask
from regional.units import DAY_S, HOUR_S

SINCE = re.compile(r"\s*([a-z]+?)s? +since +(\S.*)", re.IGNORECASE)
_SECONDS_IN = {
    **dict.fromkeys(("day", "d"), DAY_S),
    **dict.fromkeys(("hour", "hr", "h"), HOUR_S),
    **dict.fromkeys(("minute", "min"), 60),
    **dict.fromkeys(("second", "sec", "s"), 1),
    "millisecond": 1e-3,
    "microsecond": 1e-6,
    "nanosecond": 1e-9,
}
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_FARTHEST_S = 1000 * 366 * DAY_S


@dataclass(frozen=True)
class Calendar:
    """Its methods raise ValueError for an axis that cannot be read."""

    name: str

    def own_seconds(self, values: Floats, units: str) -> Ints:
        """Seconds since 1970, as this calendar counts them."""
        import cftime  # only now, since most inputs are text

        since = SINCE.match(units)
        if since is None or since[1].lower() not in _SECONDS_IN:
            raise ValueError(f"'{units}' does not count days or a shorter unit")
        origin = since[2]
        if re.fullmatch(r"\d{4}(-\d\d?|\d{4})?", origin):
            origin = str(pd.Timestamp(origin))
        date = cftime.num2date(0, f"seconds since {origin}", self.name)
        origin_s = cftime.date2num(date, "seconds since 1970-01-01", self.name)
        seconds = values * _SECONDS_IN[since[1].lower()] + float(origin_s)
        if not (np.abs(seconds) < _FARTHEST_S).all():
            raise ValueError("a time is missing, or centuries away")
        return np.asarray(np.rint(seconds), dtype=np.int64)

    def real_seconds(self, own_seconds: Ints) -> tuple[Ints, Mask]:
        """The same dates on the real calendar, and which of them exist there."""
        import cftime

        if self.name in _REAL_CALENDARS:
            return own_seconds, np.ones(len(own_seconds), dtype=bool)
        own_days, index = np.unique(own_seconds // DAY_S, return_inverse=True)
        dates = cftime.num2date(own_days, "days since 1970-01-01", self.name)
        year, month, day = np.array([(date.year, date.month, date.day) for date in dates]).T
        january = (year - 1970).astype("M8[Y]").astype("M8[M]")
        if self.name == "360_day":
            # A year's days stay in a row, so that none is lost and no storm is split.
            # Counted from 1 October, each is in its own calendar and hydrological year.
            days = (january + 9).astype("M8[D]") + 30 * (month - 10) + day - 1
            exists = np.ones(len(days), dtype=bool)
        else:
            days = (january + month - 1).astype("M8[D]") + day - 1
            exists = days.astype("M8[M]") == january + month - 1
        return days.astype(np.int64)[index] * DAY_S + own_seconds % DAY_S, exists[index]
