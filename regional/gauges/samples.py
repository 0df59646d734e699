"""One site's intensities at one time scale: its annual maxima, or all of its series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.extraction import Extraction
from regional.gauges.series import DAY_S, HOUR_S, MOST_STEPS, Series
from regional.messages import InputError
from regional.stats.kmoments import k_moments_of_top
from regional.units import HOURS_PER_YEAR

_LEAST_BLOCKS = 5
# Longer blocks carry the persistence between years, which resampling years would destroy.
_LONGEST_RESAMPLED_H = 800.0


@dataclass(frozen=True)
class Sample:
    scale_h: float
    intensity_mm_h: Floats
    """The non-zero values, largest first."""
    year: Ints
    """Of each of those values."""
    years: Ints
    counts: Ints
    """For each of `years`, its number of values, zeros included."""

    @classmethod
    def of(cls, scale_h: float, intensity_mm_h: Floats, year: Ints) -> "Sample":
        wet = np.flatnonzero(intensity_mm_h > 0)
        order = wet[np.argsort(-intensity_mm_h[wet], kind="stable")]
        return cls(
            scale_h, intensity_mm_h[order], year[order], *np.unique(year, return_counts=True)
        )

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    @property
    def length_y(self) -> float:
        """Of a series."""
        return self.size * self.scale_h / HOURS_PER_YEAR

    @property
    def wet_share(self) -> float:
        return len(self.intensity_mm_h) / self.size

    @property
    def mean_mm_h(self) -> float:
        return float(self.intensity_mm_h.sum() / self.size)

    @property
    def variance(self) -> float:
        return float((self.intensity_mm_h**2).sum() / self.size - self.mean_mm_h**2)

    def k_moments(self, orders: Floats) -> Floats:
        return k_moments_of_top(self.intensity_mm_h, self.size, orders)

    def resampled(self, first_year: int, times: Ints) -> "Sample":
        """With each year taken so many times. Unchanged if too little would remain."""
        repeats = times[self.year - first_year]
        if self.scale_h > _LONGEST_RESAMPLED_H or repeats.sum() < 3:
            return self
        counts = self.counts * times[self.years - first_year]
        return replace(
            self,
            intensity_mm_h=self.intensity_mm_h.repeat(repeats),
            year=self.year.repeat(repeats),
            counts=counts,
        )


def _aggregated(series: Series, scale_s: int, rule: Extraction) -> Sample:
    """Fixed blocks. Up to a day they must be whole; longer ones may have `min_coverage`."""
    origin = series.run_start[0] // DAY_S * DAY_S + series.run_start[0] % min(
        series.run_step[0], DAY_S
    )
    if (blocks := (series.run_end[-1] - origin) // scale_s + 1) > MOST_STEPS:
        raise InputError(
            f"The series spans {blocks:,} steps; the limit is {MOST_STEPS:,}. "
            "Look for a stray date."
        )
    edges = origin + scale_s * np.arange(blocks + 1)
    measured_s = series.measured_s(edges[:-1], edges[1:])
    depth_mm = np.bincount((series.wet_start - origin) // scale_s, series.depth_mm, blocks)
    kept = measured_s >= max(scale_s * (1 if scale_s <= DAY_S else rule.min_coverage), 1)
    years = np.arange(*rule.year_of(edges[[0, -1]]) + np.array([0, 1]))
    year = years[np.searchsorted(rule.spans(years)[0], edges[:-1][kept], "right") - 1]
    return Sample.of(scale_s / HOUR_S, depth_mm[kept] / measured_s[kept] * HOUR_S, year)


def series_samples(
    all_series: Sequence[Series], scales_h: Sequence[float], rule: Extraction
) -> list[Sample]:
    """At each scale, from whichever series of the site is the longest there. Each has one step."""
    samples = []
    for scale_s in (round(scale_h * HOUR_S) for scale_h in scales_h):
        options = [
            _aggregated(s, scale_s, rule) for s in all_series if scale_s % s.run_step[0] == 0
        ]
        if (
            options
            and len((best := max(options, key=lambda sample: sample.size)).intensity_mm_h)
            >= _LEAST_BLOCKS
        ):
            samples.append(best)
    return samples
