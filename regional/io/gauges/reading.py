"""What the user can state about input files when their content does not say."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from regional.messages import InputError, require_choice
from regional.settings import Settings, choice, items, number, pairs, setting, switch, text
from regional.units import hours

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": 25.4, "0.1mm": 0.1, "0.01in": 0.254, "m": 1000.0}
# In mm/h.
RATE_UNITS = {
    "mm/h": 1.0,
    "in/h": 25.4,
    "mm/min": 60.0,
    "l/s/ha": 0.36,
    "mm/d": 1 / 24,
    "0.1mm/d": 0.1 / 24,
    "in/d": 25.4 / 24,
    "m/d": 1000 / 24,
    "mm/s": 3600.0,
    "m/s": 3.6e6,
}
ROLES = (
    *("station", "name", "lon", "lat", "x", "y", "elevation"),
    *("time", "clock", "year", "month", "day", "hour", "minute"),
    *("scale", "depth", "intensity", "window", "tips", "period"),
)


def _columns(value: Any, flag: str) -> dict[str, str]:
    named = pairs(value, flag)
    for role in named:
        require_choice(f"The role in {flag}", role, ROLES)
    return {role: str(header) for role, header in named.items()}


def _unit(value: Any, flag: str) -> str:
    unit = str(value).lower().replace("inches", "in").replace("inch", "in")
    require_choice(flag, unit, [*MM_PER_UNIT, *RATE_UNITS])
    return unit


def _zone(value: Any, flag: str) -> str:
    try:
        return ZoneInfo(str(value)).key
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(f"{flag} {value!r} is not known. Write it like Europe/Athens.") from error


def _texts(value: Any, flag: str) -> tuple[str, ...]:
    return tuple(str(item) for item in items(value, flag))


@dataclass(frozen=True, kw_only=True)
class Reading(Settings):
    """How to read the files. All of this is optional."""

    column: Mapping[str, str] | None = setting(
        None, _columns, f"name a column, once per role: {', '.join(ROLES)}", "ROLE=HEADER"
    )
    gauge_columns: tuple[str, ...] | None = setting(
        None, _texts, "the columns of a wide series that are gauges, or all", "A,B"
    )
    cumulative: bool = setting(False, switch, "the series are running totals, which may restart")
    unit: str | None = setting(
        None,
        _unit,
        "unit of rain, for files that do not state it",
        "|".join(MM_PER_UNIT | RATE_UNITS),
    )
    scale_unit: str | None = choice(("min", "h", "d"), "unit of bare time scales", optional=True)
    date_order: str | None = choice(("dmy", "mdy", "ymd"), "order within dates", optional=True)
    stamp: str | None = choice(
        ("end", "start"), "which end of its interval a time marks (default: end)", optional=True
    )
    timezone: str | None = setting(
        None, _zone, "the zone of the clock in the files", "Europe/Athens"
    )
    step: float | None = setting(
        None,
        hours,
        "the step of a series, or of those that maxima came from; or to sum tips to",
        "10min",
    )
    tip_mm: float | None = setting(None, number(0.001, 25), "depth of one tip of a bucket")
    absent_rows: str = choice(("missing", "dry"), "what a time that a series leaves out means")
    duplicates: str = choice(
        ("refuse", "largest", "sum", "missing"), "what to do when one time has different values"
    )
    missing: tuple[str, ...] | None = setting(None, _texts, "more marks of a missing value", "A,B")
    encoding: str | None = setting(None, text, "the encoding of text files", "cp1253")
    stations_crs: str | None = setting(None, text, "the CRS of the stations' x and y", "EPSG:n")
