"""What a study needs of one gauge's series, in a form that can wait in the cache."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints
from regional.gauges.checks.findings import EXCLUDED, FLAGGED, Decision, Finding, Thresholds
from regional.gauges.checks.of_series import checked_steps
from regional.gauges.extraction import Extraction, annual_totals_mm, extract_maxima, wet_days
from regional.gauges.merging import Steps
from regional.gauges.series import Series, time_label
from regional.io.output.cache import Entry
from regional.messages import Message, listening
from regional.units import HOUR_S


@dataclass(frozen=True)
class GaugeSeries:
    """A gauge's series as the files gave them, with the user's decisions on it."""

    parts: list[Series]
    decisions: list[Decision]


class WetDays(NamedTuple):
    depth_mm: Floats
    year: Ints


@dataclass(frozen=True)
class GaugeSummary:
    messages: list[Message]
    maxima: dict[str, list[float]]
    """The columns year, scale_h, depth_mm and step_h."""
    findings: list[Finding]
    skipped_scales_h: list[float]
    step_h: float
    complete_years: int
    annual_totals_mm: Floats

    @classmethod
    def from_facts(cls, facts: Any) -> Self:
        typed = {
            "messages": [Message(*message) for message in facts["messages"]],
            "findings": [Finding(*row) for row in facts["findings"]],
            "annual_totals_mm": np.array(facts["annual_totals_mm"], dtype=float),
        }
        return cls(**facts | typed)


@dataclass(frozen=True)
class CheckedGauge:
    steps: Steps
    summary: GaugeSummary
    wet_days: WetDays

    def as_entry(self) -> Entry:
        """All but the series itself."""
        messages = [astuple(message) for message in self.summary.messages]
        return Entry(vars(self.summary) | {"messages": messages}, self.wet_days._asdict())


def _extraction_findings(station: str, table: pd.DataFrame, rule: Extraction) -> Iterator[Finding]:
    thin = ~rule.is_complete(table)
    for row in table[thin].itertuples():
        detail = f"{row.coverage:.1%} measured, under the {rule.min_coverage:.0%} of --min-coverage"
        yield Finding(station, row.year, row.scale_h, "coverage", EXCLUDED, detail)
    for row in table[~thin & table["beside_gap"].astype(bool)].itertuples():
        detail = (
            f"{row.depth_mm:.1f} mm from {time_label(row.start)} adjoins a gap, and may be too low"
        )
        yield Finding(station, row.year, row.scale_h, "beside_gap", FLAGGED, detail)


def check_gauge(
    gauge: GaugeSeries, rule: Extraction, limits: Thresholds, duplicates: str
) -> CheckedGauge:
    """Merge and check the series, and take its maxima. Messages are kept in the summary."""
    with listening(mute=True) as heard:
        steps, findings = checked_steps(gauge.parts, duplicates, limits, rule, gauge.decisions)
    table, skipped_scales_h = extract_maxima(steps, rule)
    years = rule.complete_years(table)
    summary = GaugeSummary(
        messages=heard,
        maxima=table[["year", "scale_h", "depth_mm", "step_h"]].to_dict("list"),
        findings=[*findings, *_extraction_findings(gauge.parts[0].station, table, rule)],
        skipped_scales_h=skipped_scales_h,
        step_h=min(part.run_step.min() for part in gauge.parts) / HOUR_S,
        complete_years=len(years),
        annual_totals_mm=annual_totals_mm(steps, years, rule),
    )
    return CheckedGauge(steps, summary, WetDays(*wet_days(steps, years, rule)))
