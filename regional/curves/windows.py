"""Fixed and sliding windows, and the season, that depths stand for."""

import calendar

import numpy as np
from numpy.typing import ArrayLike

from regional.arrays import Floats, Numbers

FIXED, SLIDING, MIXED, UNSTATED = "fixed", "sliding", "mixed", "unstated"
HERSHFIELD_FACTOR = 1.13


def sliding_factor(steps: ArrayLike, of_one_step: Numbers = HERSHFIELD_FACTOR) -> Floats:
    """The true maximum over that of sums of n steps: 1 + 0.13 n^−1.4. A fixed window has n = 1.

    It is close to the measured 1.13, 1.05, 1.03 and 1.02 for n = 1 to 4.
    """
    return np.asarray(1 + (of_one_step - 1) * np.power(steps, -1.4))


def season_label(season: tuple[int, int] | None) -> str | None:
    """Such as 'April to October'. None for the whole year."""
    if season is None or (season[1] - season[0]) % 12 == 11:
        return None
    return " to ".join(dict.fromkeys(calendar.month_name[month] for month in season))


def describe_window(window: str, season: str | None) -> str:
    words = {
        FIXED: f"fixed windows (sliding ones would add {HERSHFIELD_FACTOR - 1:.0%})",
        SLIDING: "sliding windows",
        MIXED: "a mix of fixed and sliding windows",
    }.get(window, "windows of unstated kind")
    return f"{words}, {season} only" if season else words
