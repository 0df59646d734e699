"""All the inputs of `ombrian station`, read and checked as one site."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional.arrays import Floats
from regional.gauges.extraction import Extraction, annual_totals_mm, extract_maxima
from regional.gauges.findings import Finding, findings_table
from regional.gauges.merging import by_step
from regional.gauges.network import combine_maxima, maxima_frame, stations_frame
from regional.gauges.quality import tell_findings
from regional.gauges.series import Series
from regional.gauges.series_checks import check_series
from regional.io.decisions import read_decisions
from regional.messages import InputError, some, tell
from regional.workflows.checking import checked
from regional.workflows.gathering import Gathered, extraction_findings, scratch_store
from regional.workflows.inputs import GaugeInputs, read_inputs


@dataclass(frozen=True)
class Site:
    name: str
    series: list[Series]
    """One for each step."""
    maxima: pd.DataFrame
    annual_totals_mm: Floats
    quality: pd.DataFrame


def _as_one_site(
    inputs: GaugeInputs, only: str | None
) -> tuple[list[str], list[Series], pd.DataFrame]:
    with scratch_store() as store:
        holdings = read_inputs(inputs, store, reusable=False)
        given = pd.concat([maxima_frame(), *holdings.maxima])
        ids = sorted({*holdings.series, *given["station"]})
        if only is not None and only not in ids:
            raise InputError(f"--id {only} is not among the gauges: {some(ids, 12)}.")
        ids = ids if only is None else [only]
        parts = [replace(part, station=ids[0]) for name in ids for part in holdings.series_of(name)]
    try:
        maxima = combine_maxima(
            [given[given["station"].isin(ids)].assign(station=ids[0])], inputs.duplicates
        )
        series = by_step(parts, inputs.duplicates) if parts else []
    except InputError as error:
        if len(ids) == 1:
            raise
        raise InputError(
            f"The inputs hold {len(ids)} gauges ({some(ids)}) that disagree, "
            "so they are not one site. Pick one with --id."
        ) from error
    if len(ids) > 1:
        tell(f"These gauges are taken as one site, {ids[0]}: {some(ids)}.")
    return ids, series, maxima


def read_site(inputs: GaugeInputs, only: str | None, rule: Extraction) -> Site:
    """At each scale, the maxima come from whichever series or table has the most years."""
    ids, all_series, given = _as_one_site(inputs, only)
    name, kept = ids[0], []
    totals: list[Floats] = [np.empty(0)]
    decisions = [
        d._replace(station=name)
        for d in read_decisions(inputs.decisions, inputs.encoding)
        if d.station in ids
    ]
    findings: list[Finding] = []
    options: list[tuple[int, pd.DataFrame, list[Finding]]] = [
        (len(rows), rows, []) for _, rows in given.groupby("scale_h")
    ]
    for whole in all_series:
        series, found = check_series(whole, inputs.qc, rule, decisions)
        findings += found
        table = extract_maxima(series, rule)[0]
        for _, rows in table.groupby("scale_h"):
            maxima = maxima_frame(
                name, rows["year"], rows["scale_h"], rows["depth_mm"], rule.window
            )
            options.append(
                (
                    len(rule.complete_years(rows)),
                    maxima,
                    list(extraction_findings(name, rows, rule)),
                )
            )
        totals.append(annual_totals_mm(series, rule.complete_years(table), rule))
        dropped = [d.year for d in decisions if not d.keep and d.year and d.scale_h is None]
        kept.append(series.outside(*rule.spans(np.array(dropped, dtype=int))))
    if not options:
        raise InputError(
            "No maxima could be taken. Choose --fit-scales that are multiples of the step."
        )
    best = {
        option[1]["scale_h"].iloc[0]: option
        for option in sorted(options, key=lambda option: option[0])
    }
    findings += [finding for option in best.values() for finding in option[2]]
    maxima = combine_maxima(option[1] for option in best.values())
    from_series = frozenset([name] if all_series else [])
    maxima, findings = checked(
        Gathered(stations_frame(), maxima, findings, decisions, from_series, {}, {}), inputs.qc
    )
    tell_findings(quality := findings_table(findings))
    longest = max(totals, key=lambda total: np.isfinite(total).sum())
    return Site(
        name, [series for series in kept if len(series.run_start)], maxima, longest, quality
    )
