"""All the inputs of `ombrian station`, read and checked as one site."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional.arrays import Floats
from regional.gauges.checks.findings import Finding, false_years
from regional.gauges.checks.of_series import checked_steps
from regional.gauges.merging import Steps
from regional.io.gauges.decisions import read_decisions
from regional.messages import InputError, listening, some, tell
from regional.stages.checked_maxima import checked
from regional.stages.holdings import GaugeInputs, Holdings, read_inputs
from regional.stages.raw_maxima import gather, scratch_store


@dataclass(frozen=True)
class Site:
    name: str
    steps: Steps
    """Its series, without what was excluded."""
    maxima: pd.DataFrame
    annual_totals_mm: Floats
    findings: list[Finding]


def _chosen_ids(holdings: Holdings, only: str | None) -> list[str]:
    ids = sorted(
        {
            *holdings.series,
            *(name for table in holdings.maxima for name in table["station"].unique()),
        }
    )
    if only is not None and only not in ids:
        raise InputError(f"--id {only} is not among the gauges: {some(ids, 12)}.")
    return ids if only is None else [only]


def _as_one_gauge(holdings: Holdings, ids: list[str]) -> Holdings:
    entries = [entry for name in ids for entry in holdings.series.get(name, [])]
    return replace(
        holdings,
        maxima=[
            table[table["station"].isin(ids)].assign(station=ids[0]) for table in holdings.maxima
        ],
        series={ids[0]: entries} if entries else {},
    )


def read_site(inputs: GaugeInputs, only: str | None) -> Site:
    with scratch_store() as store:
        holdings = read_inputs(inputs, store, reusable=False)
        ids = _chosen_ids(holdings, only)
        name, holdings = ids[0], _as_one_gauge(holdings, ids)
        decisions = [
            d._replace(station=name)
            for d in read_decisions(inputs.decisions, inputs.encoding)
            if d.station in ids
        ]
        try:
            gathered = gather(inputs, holdings, decisions)
        except InputError as error:
            if len(ids) == 1:
                raise
            raise InputError(
                f"The inputs hold {len(ids)} gauges ({some(ids)}). Pick one with --id. "
                f"As one site: {error}"
            ) from error
        parts = holdings.series_of(name) if holdings.series else []
    if len(ids) > 1:
        tell(f"These gauges are taken as one site, {name}: {some(ids)}.")
    maxima, findings = checked(gathered, inputs.qc)
    with listening(mute=True):  # `gather` has said it all
        steps = (
            checked_steps(parts, inputs.duplicates, inputs.qc, inputs, decisions)[0]
            if parts
            else Steps([])
        )
    false = inputs.spans(np.array([year for _, year in false_years(findings)], dtype=int))
    steps = Steps([series.outside(*false) for series in steps.series])
    return Site(name, steps, maxima, gathered.annual_totals_mm.get(name, np.empty(0)), findings)
