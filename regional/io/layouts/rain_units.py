"""The units in which rain is written."""

from typing import Any

from regional.messages import require_choice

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
RAIN_UNITS = MM_PER_UNIT | RATE_UNITS


def rain_unit(value: Any, flag: str) -> str:
    unit = str(value).lower().replace("inches", "in").replace("inch", "in")
    require_choice(flag, unit, RAIN_UNITS)
    return unit
