"""From a project's files to the checked records that the methods take."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from regional.arrays import Floats
from regional.gauges.checks.control import long_records, tell_findings
from regional.gauges.checks.findings import FLAGGED, Finding, false_years, findings_table
from regional.gauges.extraction import COVERAGE_REMEDY
from regional.gauges.records import Records
from regional.messages import InputError, some, tell, warn
from regional.methods.mapping import LEAST_SITES
from regional.stages.checked_maxima import checked
from regional.stages.project import Project
from regional.stages.raw_maxima import Gathered, read_and_gather
from regional.stages.study_area import Siting, site_study


@dataclass(frozen=True)
class Prepared:
    gathered: Gathered
    """With only the gauges that have both data and a position."""
    siting: Siting
    records: Records
    quality: pd.DataFrame
    left_out: list[str]


def _placed(gathered: Gathered, project: Project) -> Gathered:
    stations, maxima = gathered.stations, gathered.maxima
    placed = maxima["station"].isin(stations["station"].tolist())
    lost = maxima["station"][~placed].unique()
    if project.stations is None and not placed.any():
        raise InputError("The data files carry no positions. Give them with --stations.")
    if not placed.any():
        raise InputError(
            f"No gauge in the data ({some(lost, 3)}) is among the stations "
            f"({some(stations['station'], 3)}). "
            "Ids are text, so 007 is not 7. Make them agree, "
            "or name their column with --column station=HEADER."
        )
    if len(lost):
        warn(f"{len(lost)} gauge(s) have data but no position, and were left out: {some(lost)}.")
    notes = [
        Finding(
            name, None, None, "no_position", FLAGGED, "not among the stations; left out of the fit"
        )
        for name in lost
    ]
    return replace(
        gathered,
        stations=stations[stations["station"].isin(maxima["station"].unique())].reset_index(
            drop=True
        ),
        maxima=maxima[placed],
        findings=gathered.findings + notes,
    )


def _sound_wet_days(gathered: Gathered, findings: list[Finding]) -> dict[str, Floats]:
    false = false_years(findings)
    kept = {
        station: depth_mm[~np.isin(years, [year for name, year in false if name == station])]
        for station, (depth_mm, years) in gathered.wet_days.items()
    }
    return {station: depth_mm for station, depth_mm in kept.items() if len(depth_mm)}


def prepare(project: Project, cache: Path | None = None) -> Prepared:
    everything = read_and_gather(project, cache)
    gathered = _placed(everything, project)
    stations = gathered.stations
    siting = site_study(project, stations)
    heights_m = stations["elevation"].fillna(pd.Series(siting.sites.elevation_m)).to_numpy()

    def network(maxima: pd.DataFrame) -> Records:
        return Records.from_table(maxima, pd.Index(stations["station"]), siting.sites, heights_m)

    maxima, findings = checked(gathered, project.qc, network(gathered.maxima))
    maxima, short = long_records(maxima, project.min_years, gathered.decisions)
    quality = findings_table(findings + short)
    tell_findings(quality)
    if (count := maxima["station"].nunique()) < LEAST_SITES:
        raise InputError(
            f"Too few gauges: {count} have a position and {project.min_years} usable years, "
            "and a map "
            f"needs {LEAST_SITES}. Add gauges, lower --min-years, or use `ombrian station`."
            + (f" {COVERAGE_REMEDY}" if (quality["check"] == "coverage").any() else "")
        )
    # A day read once is a fixed window, whatever was asked for.
    daily = maxima["station"].isin(gathered.from_daily_series)
    maxima = maxima.assign(window=maxima["window"].where(~daily, "fixed"))
    records = replace(network(maxima), wet_days_mm=_sound_wet_days(gathered, findings))
    records = records[records.lengths.sum(axis=1) > 0]
    left_out = sorted(
        {*everything.maxima["station"].unique(), *everything.from_series} - set(records.names)
    )
    if left_out:
        tell(f"{len(records)} gauges are used. Left out, with reasons in qc.csv: {some(left_out)}.")
    return Prepared(gathered, siting, records, quality, left_out)
