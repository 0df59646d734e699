"""Checks of a gauge's record as a whole. These only flag."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from regional.arrays import Floats, Mask
from regional.gauges.checks.findings import Finding
from regional.gauges.checks.survey import LEAST_YEARS_FOR_SHAPE, Survey, median_of_present
from regional.messages import some
from regional.stats.kmoments import k_moments

# The L-skewness of the Gumbel distribution, the lightest tail that rain is known to have,
# and its standard error times √n.
_GUMBEL_SKEWNESS, _SKEWNESS_ERROR = 0.17, 0.45


def overflow(survey: Survey) -> Iterator[Finding]:
    """The largest maxima are all but equal, as when a gauge fills to its brim."""
    for gauge, _, depth in survey.main_records(LEAST_YEARS_FOR_SHAPE // 2):
        count = int((depth >= depth.max() * (1 - survey.limits.overflow_tolerance)).sum())
        if count >= survey.limits.overflow_count:
            yield survey.about_gauge(
                gauge, "overflow", f"the {count} largest maxima are all about {depth.max():g} mm"
            )


def bounded_tail(survey: Survey) -> Iterator[Finding]:
    for gauge, _, depth in survey.main_records(LEAST_YEARS_FOR_SHAPE):
        first, second, third = k_moments(depth, [1, 2, 3])
        skewness = (2 * third - 3 * second + first) / max(second - first, 1e-9)
        error = _SKEWNESS_ERROR / np.sqrt(len(depth))
        if skewness < _GUMBEL_SKEWNESS - survey.limits.bounded_deviations * error:
            yield survey.about_gauge(
                gauge, "bounded_tail", f"L-skewness is {skewness:.2f}; rain has 0.17 or more"
            )


def _over_neighbours(survey: Survey) -> tuple[Floats, Mask]:
    """Each typical maximum over the neighbours' median, and whether it is under each of theirs."""
    main = np.arange(len(survey.records)), survey.main_scale
    own = survey.own_typical_mm[main]
    theirs = survey.of_neighbours(survey.own_typical_mm)[main[0], :, main[1]]
    enough = np.isfinite(theirs).sum(axis=1) >= 3
    ratio = np.where(enough, own / median_of_present(theirs, axis=1), np.nan)
    return ratio, np.asarray(~(theirs <= own[:, None]).any(axis=1))


def below_neighbours(survey: Survey) -> Iterator[Finding]:
    ratio, lowest = _over_neighbours(survey)
    for gauge in np.flatnonzero(lowest & (ratio < survey.limits.low_gauge_ratio)):
        yield survey.about_gauge(
            int(gauge), "below_neighbours", f"its typical maximum is {ratio[gauge]:.0%} of theirs"
        )


def out_of_scale(survey: Survey) -> Iterator[Finding]:
    """So unlike the neighbours that the unit or the decimal point is probably wrong."""
    ratio = _over_neighbours(survey)[0]
    for gauge in np.flatnonzero(np.fmax(ratio, 1 / ratio) > survey.limits.out_of_scale_ratio):
        yield survey.about_gauge(
            int(gauge),
            "out_of_scale",
            f"its typical maximum is {ratio[gauge]:.2g} times the neighbours'",
        )


def duplicate(survey: Survey) -> Iterator[Finding]:
    """Two gauges with the very same maxima in most of their common years."""
    records = survey.records
    depth = records.depth_mm[np.arange(len(records)), survey.main_scale]
    gauge, year = np.nonzero(depth > 0)
    value = pd.MultiIndex.from_arrays([year, depth[gauge, year]]).factorize()[0]
    holds = sparse.csr_array(
        (np.ones(len(gauge), np.int16), (gauge, value)), (len(records), len(gauge))
    )
    equal = (holds @ holds.T).tocoo()
    many = (equal.data >= survey.limits.duplicate_years) & (equal.row != equal.col)
    for one, other, count in zip(equal.row[many], equal.col[many], equal.data[many], strict=True):
        if count >= 0.8 * np.isfinite(depth[one] + depth[other]).sum():
            yield survey.about_gauge(
                one, "duplicate", f"{count} maxima equal those of {records.names[other]}"
            )


def co_located(survey: Survey) -> Iterator[Finding]:
    site, names = survey.records.site_numbers, survey.records.names
    for gauge in np.flatnonzero(np.bincount(site)[site] > 1):
        others = names[(site == site[gauge]) & (names != names[gauge])]
        yield survey.about_gauge(
            int(gauge), "co_located", f"counts as one site with {some(others)}"
        )


def record_break(survey: Survey) -> Iterator[Finding]:
    """A shift in level, by Pettitt's (1979) rank test."""
    for gauge, years, depth in survey.main_records(LEAST_YEARS_FOR_SHAPE):
        drift = np.abs(np.sign(depth[:, None] - depth).sum(axis=1).cumsum())
        last, size = int(drift.argmax()), len(depth)
        if (
            2 * np.exp(-6 * drift[last] ** 2 / (size**3 + size**2))
            < survey.limits.break_probability
            and drift[last]
        ):
            before, after = np.median(depth[: last + 1]), np.median(depth[last + 1 :])
            yield survey.about_gauge(
                gauge,
                "break",
                f"the median goes from {before:g} to {after:g} mm after {years[last]}",
            )


def height(survey: Survey) -> Iterator[Finding]:
    """The stated height is far from the DEM's: a wrong height, unit or position."""
    stated, dem = survey.records.heights_m, survey.records.sites.elevation_m
    for gauge in np.flatnonzero(
        survey.records.sites.has_relief & (np.abs(stated - dem) > survey.limits.height_m)
    ):
        yield survey.about_gauge(
            int(gauge),
            "height",
            f"stated at {stated[gauge]:.0f} m; its cell averages {dem[gauge]:.0f} m",
        )


CHECKS = (
    overflow,
    bounded_tail,
    below_neighbours,
    out_of_scale,
    duplicate,
    co_located,
    record_break,
    height,
)
