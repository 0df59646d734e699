"""A stuck gauge, found from its maxima alone.

A gauge that repeats one reading has the same greatest intensity at every scale, up to the length
of the fault. Rain comes in bursts, so its greatest intensity falls with scale. The steadiest true
rain comes close for a few hours or, on mountains, for days, but then the neighbours get it too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from regional.arrays import Floats, Mask
from regional.gauges.checks.findings import EXCLUDED, FLAGGED, Finding
from regional.gauges.checks.survey import LEAST_WITNESSES, Survey
from regional.gauges.records import Records
from regional.units import DAY_H, scale_label

# Two scales can be in proportion by chance.
_LEAST_SCALES = 3
# A neighbour shared the rain if it had this share of the suspect's excess over a typical year.
_WITNESS_SHARE = 0.4


@dataclass(frozen=True)
class _Span:
    """Scales that reach `end_h` or more, the longest at least `width` times the shortest."""

    end_h: float
    width: float

    def fits(self, short_h: float, long_h: float) -> bool:
        return long_h >= self.end_h and round(long_h / short_h, 1) >= self.width


# The shorter the time, the more easily rain keeps its rate, so the wider the span must be.
_SPANS = (_Span(end_h=4, width=4), _Span(end_h=DAY_H, width=2.5))
# Fronts and upslope flow often keep a nearly even rate for a day or two, but seldom for three.
_LONGER_THAN_A_STORM_H = 3 * DAY_H


@dataclass(frozen=True)
class _Plateau:
    """A span of one gauge-year's scales over which the intensity hardly changes."""

    gauge: int
    year: int
    short: int
    long: int
    evenness: float
    """The least intensity over the greatest."""


def _plateaus(records: Records, least_evenness: float) -> Iterator[_Plateau]:
    scales_h, present = records.scales_h, np.isfinite(records.depth_mm)
    # Daily totals hide the bursts, and a few of them are often alike.
    recorded = present[:, scales_h < DAY_H].any(axis=1)
    gauges, years = np.nonzero(recorded)
    intensity = records.depth_mm[gauges, :, years] / scales_h
    for short, short_h in enumerate(scales_h):
        rows = np.flatnonzero(intensity[:, short] > 0)
        onward = intensity[rows, short:]
        evenness = np.fmin.accumulate(onward, axis=1) / np.fmax.accumulate(onward, axis=1)
        wide = [any(span.fits(short_h, h) for span in _SPANS) for h in scales_h[short:]]
        enough = np.isfinite(onward) & (np.isfinite(onward).cumsum(axis=1) >= _LEAST_SCALES)
        for row, step in np.argwhere((evenness >= least_evenness) & wide & enough):
            gauge, year = gauges[rows[row]], years[rows[row]]
            yield _Plateau(gauge, year, short, short + step, evenness[row, step])


def _years_of(plateaus: list[_Plateau], records: Records) -> Mask:
    """(gauge, 1, year)."""
    marked = np.zeros((len(records), 1, len(records.years)), dtype=bool)
    for plateau in plateaus:
        marked[plateau.gauge, 0, plateau.year] = True
    return marked


def _ratio_to_sound_years(survey: Survey, doubtful: Mask) -> Floats:
    """A gauge that is often stuck would otherwise make the fault look typical."""
    records = survey.records
    sound = replace(records, depth_mm=np.where(doubtful, np.nan, records.depth_mm))
    return np.asarray(records.depth_mm / replace(survey, records=sound).typical_mm[:, :, None])


def _is_alone(survey: Survey, ratio: Floats, credible: Floats, plateau: _Plateau) -> bool:
    """Whether credible neighbours were reporting, and none had a year anything like as wet."""
    seen = survey.of_neighbours(credible[:, plateau.long, plateau.year], plateau.gauge)
    unusual = 1 + _WITNESS_SHARE * (ratio[plateau.gauge, plateau.long, plateau.year] - 1)
    return bool(np.isfinite(seen).sum() >= LEAST_WITNESSES and not (seen >= unusual).any())


def _longest_by_year(plateaus: list[_Plateau]) -> dict[tuple[int, int], _Plateau]:
    widest_last = sorted(plateaus, key=lambda plateau: (plateau.long, -plateau.short))
    return {(plateau.gauge, plateau.year): plateau for plateau in widest_last}


def _words(records: Records, plateau: _Plateau) -> str:
    short_h, long_h = records.scales_h[[plateau.short, plateau.long]]
    rate = records.depth_mm[plateau.gauge, plateau.long, plateau.year] / long_h
    return (
        f"the year's maxima keep about {rate:.3g} mm/h "
        f"from {scale_label(short_h)} to {scale_label(long_h)}"
    )


def stuck(survey: Survey) -> Iterator[Finding]:
    """Depth in proportion to scale, up to a depth far over the typical one."""
    records, limits = survey.records, survey.limits
    even = list(_plateaus(records, min(limits.stuck_flag, limits.stuck_exclude)))
    if not even:
        return
    exact = [p for p in even if p.evenness >= limits.stuck_exclude]
    ratio = _ratio_to_sound_years(survey, _years_of(exact, records))
    # Light rain is often even, the more so when coarsely measured, and it harms no design.
    large = [p for p in even if ratio[p.gauge, p.long, p.year] >= limits.stuck_ratio]
    proven = [p for p in large if p.evenness >= limits.stuck_exclude]
    sticks = _years_of(proven, records).any(axis=(1, 2))
    lasting = records.scales_h >= _LONGER_THAN_A_STORM_H
    suspect = [p for p in large if sticks[p.gauge] or lasting[p.long]]
    credible = np.where(_years_of(suspect, records) & sticks[:, None, None], np.nan, ratio)
    alone = [p for p in suspect if _is_alone(survey, ratio, credible, p)]

    false = _longest_by_year(proven + alone)
    for (gauge, year), plateau in _longest_by_year(suspect).items():
        if (gauge, year) in false:
            # The fault lies under the year's true bursts too, so no scale is sound.
            detail = _words(records, false[gauge, year])
            yield from survey.about_year(gauge, year, "stuck", EXCLUDED, detail)
        else:
            detail = _words(records, plateau)
            yield survey.about_value(gauge, plateau.long, year, "stuck", FLAGGED, detail)
