"""Annual maxima from a series."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints, Mask
from regional.gauges.merging import Steps
from regional.gauges.series import Series
from regional.gauges.totals import Totals
from regional.messages import InputError
from regional.settings import Settings, choice, durations, number, setting, whole
from regional.units import DAY_S, HOUR_S, USUAL_SCALES_H

_HYDROLOGICAL_YEAR_START = 10


def _season(value: Any, flag: str) -> tuple[int, int]:
    months = re.split(r"\s*[-–]\s*", value.strip()) if isinstance(value, str) else value
    if not isinstance(months, list | tuple) or len(months) != 2:
        raise InputError(f"{flag} cannot be {value!r}. Give the first and last month, like 4-10.")
    return whole(1, 12)(months[0], flag), whole(1, 12)(months[1], flag)


@dataclass(frozen=True, kw_only=True)
class Extraction(Settings):
    """How maxima are taken from series."""

    scales: tuple[float, ...] | None = setting(
        None,
        durations,
        "time scales (default: those from 5min to 48h that the step allows)",
        "10min,1h,24h",
    )
    year_start: int | None = setting(
        None, whole(1, 12), "first month of the year (default: 10, or the season's first)", "MONTH"
    )
    season: tuple[int, int] | None = setting(None, _season, "use only these months", "4-10")
    window: str | None = choice(
        ("fixed", "sliding"),
        "the kind of window (default: fixed); also labels given maxima that do not say",
        optional=True,
    )
    min_coverage: float = setting(0.9, number(0, 1), "least measured share of a year or season")

    @property
    def first_month(self) -> int:
        return self.year_start or (self.season[0] if self.season else _HYDROLOGICAL_YEAR_START)

    @property
    def about_files(self) -> tuple[object, ...]:
        """The settings that bear on reading: the years of dated maxima, and an unstated scale."""
        return self.year_start, self.season, self.scales

    def year_of(self, seconds: Ints) -> Ints:
        """The year that each time belongs to. A season belongs to the year in which it starts."""
        opening = self.season[0] if self.season else self.first_month
        month = seconds.astype("M8[s]").astype("M8[M]").astype(int)
        return np.asarray(1970 + (month - opening + 1) // 12 - (opening < self.first_month))

    def spans(self, years: Ints) -> tuple[Ints, Ints]:
        """Start and end of the part of each year that is used."""
        opening, closing = self.season or (self.first_month, self.first_month - 1)
        first = (years - 1970 + (opening < self.first_month)) * 12 + opening - 1
        months = np.array([first, first + (closing - opening) % 12 + 1])
        start, end = months.astype("M8[M]").astype("M8[s]").astype(np.int64)
        return start, end

    def is_complete(self, extracted: pd.DataFrame) -> Mask:
        return np.asarray(extracted["coverage"] >= self.min_coverage - 1e-9)

    def complete_years(self, extracted: pd.DataFrame) -> Ints:
        return np.unique(extracted["year"].to_numpy(dtype=int)[self.is_complete(extracted)])

    def years_of(self, series: Series) -> Ints:
        first, last = self.year_of(np.array([series.run_start[0], series.run_end[-1] - 1]))
        return np.arange(first, last + 1)


COVERAGE_REMEDY = (
    "If the series cover only some months, set --season; if they list only wet intervals or bucket "
    "tips, set --absent-rows dry or --tip-mm; else lower --min-coverage."
)


def _by_year(series: Series, start: Ints, end: Ints) -> list[slice]:
    """The wet intervals that start within each span."""
    return list(map(slice, *np.searchsorted(series.wet_start, [start, end])))


def _heaviest(
    series: Series, wet: slice, origin: int, scale_s: int, sliding: bool, totals: Totals
) -> tuple[float, int]:
    """Depth and start of the heaviest window over these wet intervals."""
    start, depth = series.wet_start[wet], series.depth_mm[wet]
    if not len(start):
        return 0.0, origin
    if sliding:
        # A window loses nothing by moving forward until its first interval is wet.
        beyond = np.searchsorted(start + series.wet_step[wet], start + scale_s, "right")
        total = np.concatenate([[0], np.cumsum(depth)])
        sums = total[beyond] - total[:-1]
        return sums.max(), start[sums.argmax()]
    window = (start - origin) // scale_s
    if totals:  # one that straddles two windows counts for neither
        straddles = (start + series.wet_step[wet] - 1 - origin) // scale_s > window
        depth = np.where(straddles & np.isin(start, totals.start), 0, depth)
    sums = np.bincount(window, depth)
    return sums.max(), origin + scale_s * int(sums.argmax())


def _maxima_at(series: Series, totals: Totals, scale_s: int, rule: Extraction) -> dict[str, Any]:
    measured, series = series, totals.put_into(series)
    years = rule.years_of(series)
    start, end = rule.spans(years)
    found = [
        _heaviest(series, wet, origin, scale_s, rule.window == "sliding", totals)
        for wet, origin in zip(_by_year(series, start, end), start.tolist(), strict=True)
    ]
    depth_mm, opens = map(np.array, zip(*found, strict=True))
    run = np.maximum(np.searchsorted(measured.run_start, opens, "right") - 1, 0)
    around = np.maximum(opens - 1, start), np.minimum(opens + scale_s + 1, end)
    return {
        "year": years,
        "scale_h": np.full(len(years), scale_s / HOUR_S),
        "depth_mm": depth_mm,
        "start": opens,
        "step_h": measured.run_step[run] / HOUR_S,
        "coverage": series.measured_s(start, end) / (end - start),
        "beside_gap": (series.measured_s(*around) < around[1] - around[0]) & (depth_mm > 0),
    }


def extract_maxima(steps: Steps, rule: Extraction) -> tuple[pd.DataFrame, list[float]]:
    """A row for each year and scale with any data, and the scales that the step rules out.

    An interval belongs to the year, and to the fixed window, in which it starts. A total over
    several steps counts only for the windows that hold all of it.
    """
    found, skipped = [], []
    for scale_h in rule.scales or USUAL_SCALES_H:
        scale_s = round(scale_h * HOUR_S)
        if series := steps.at_scale(scale_s):
            totals = steps.totals.needed_at(series, scale_s)
            found.append(_maxima_at(series, totals, scale_s, rule))
        else:
            skipped.append(scale_h)
    columns = ("year", "scale_h", "depth_mm", "start", "step_h", "coverage", "beside_gap")
    table = pd.DataFrame(
        {name: np.concatenate([part[name] for part in found] or [[]]) for name in columns}
    )
    return table[table["coverage"] > 0], skipped


def wet_days(steps: Steps, years: Ints, rule: Extraction) -> tuple[Floats, Ints]:
    """The non-zero daily totals in these years, and the year of each."""
    series, (start, end) = steps.at_scale(DAY_S), rule.spans(years)
    if series is None or not len(years):
        return np.empty(0), years[:0]
    days = [
        np.bincount((series.wet_start[wet] - origin) // DAY_S, series.depth_mm[wet])
        for wet, origin in zip(_by_year(series, start, end), start, strict=True)
    ]
    totals = np.concatenate(days, dtype=float)
    return totals[totals > 0], years.repeat([len(year) for year in days])[totals > 0]


def annual_totals_mm(steps: Steps, years: Ints, rule: Extraction) -> Floats:
    """For every year of the series, scaled up for its gaps. NaN but in these years."""
    if (series := steps.at_scale()) is None:
        return np.empty(0)
    series = steps.totals.needed_at(series, None).put_into(series)
    span = rule.years_of(series)
    start, end = rule.spans(span)
    total = np.r_[0, series.depth_mm.cumsum()][np.searchsorted(series.wet_start, [start, end])]
    share = np.where(np.isin(span, years), series.measured_s(start, end) / (end - start), np.nan)
    return np.asarray((total[1] - total[0]) / share)
