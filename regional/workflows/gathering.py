"""From what the files hold to one table of maxima, gauge by gauge."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regional.arrays import Floats
from regional.gauges.extraction import Extraction, annual_totals_mm, extract_maxima, wet_days_mm
from regional.gauges.findings import EXCLUDED, FLAGGED, Decision, Finding, Thresholds
from regional.gauges.merging import merge_series
from regional.gauges.network import combine_maxima, maxima_frame, stations_frame
from regional.gauges.records import LONGEST_RECORDS
from regional.gauges.series import HOUR_S, Series, time_label
from regional.gauges.series_checks import check_series
from regional.io.decisions import read_decisions
from regional.io.stations import read_stations
from regional.io.store import Store, key_of
from regional.messages import InputError, Message, listening, send, some, tell
from regional.tasks import run_tasks
from regional.units import scale_label
from regional.workflows.inputs import GaugeInputs, Holdings, read_inputs


@dataclass(frozen=True)
class Gathered:
    stations: pd.DataFrame
    maxima: pd.DataFrame
    """Before quality control: years under the coverage threshold are still here."""
    findings: list[Finding]
    decisions: list[Decision]
    from_series: frozenset[str]
    wet_days_mm: dict[str, Floats]
    annual_totals_mm: dict[str, Floats]


@contextmanager
def scratch_store() -> Iterator[Store]:
    with tempfile.TemporaryDirectory(prefix="ombrian-") as folder:
        yield Store(Path(folder))


def extraction_findings(station: str, table: pd.DataFrame, rule: Extraction) -> Iterator[Finding]:
    thin = ~rule.is_complete(table)
    for row in table[thin].itertuples():
        detail = f"{row.coverage:.1%} measured, under the {rule.min_coverage:.0%} of --min-coverage"
        yield Finding(station, row.year, row.scale_h, "coverage", EXCLUDED, detail)
    for row in table[~thin & table["beside_gap"].astype(bool)].itertuples():
        detail = (
            f"{row.depth_mm:.1f} mm from {time_label(row.start)} adjoins a gap, and may be too low"
        )
        yield Finding(station, row.year, row.scale_h, "beside_gap", FLAGGED, detail)


def _summarise(
    rule: Extraction, limits: Thresholds, duplicates: str, item: tuple[list[Series], list[Decision]]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """All that is needed of one gauge's series, as an entry for the store."""
    with listening(mute=True) as heard:
        whole = merge_series(item[0], duplicates)
    series, findings = check_series(whole, limits, rule, item[1])
    table, skipped = extract_maxima(series, rule)
    years = rule.complete_years(table)
    facts = {
        "messages": [astuple(message) for message in heard],
        "maxima": table[["year", "scale_h", "depth_mm"]].to_dict("list"),
        "findings": [*findings, *extraction_findings(series.station, table, rule)],
        "skipped": skipped,
        "step_h": whole.run_step.min() / HOUR_S,
        "years": len(years),
        "totals": annual_totals_mm(series, years, rule),
    }
    return facts, {"wet_days": wet_days_mm(series, years, rule)}


def _summaries(
    holdings: Holdings, inputs: GaugeInputs, decisions: list[Decision]
) -> Iterator[tuple[str, str, Any]]:
    """Gauge, key and facts. Only gauges whose series, settings or decisions changed are redone."""
    rule, store = Extraction.within(inputs), holdings.store
    own = {
        station: [d for d in decisions if d.station == station]
        for station in sorted(holdings.series)
    }
    keys = {s: key_of(sorted(holdings.series[s]), rule, inputs.qc, own[s]) for s in own}
    new = [station for station, key in keys.items() if store.facts(key) is None]
    items = ((holdings.series_of(station), own[station]) for station in new)
    summarise = partial(_summarise, rule, inputs.qc, inputs.duplicates)
    for station, entry in zip(new, run_tasks(summarise, items, "Maxima", len(new)), strict=True):
        store.put(keys[station], *entry)
    return ((station, key, store.facts(key)) for station, key in keys.items())


def _positions(holdings: Holdings, inputs: GaugeInputs) -> pd.DataFrame:
    """The station table wins over the positions that the data files carry."""
    listed = [] if inputs.stations is None else [read_stations(inputs.stations, inputs)]
    stations = pd.concat([stations_frame(), *listed, *reversed(holdings.stations)]).drop_duplicates(
        "station"
    )
    return stations.sort_values("station", ignore_index=True)


def gather(inputs: GaugeInputs, holdings: Holdings) -> Gathered:
    decisions = read_decisions(inputs.decisions, inputs.encoding)
    parts, findings, skipped = list(holdings.maxima), [], defaultdict(list)
    lengths, totals = {}, {}
    for station, key, facts in _summaries(holdings, inputs, decisions):
        for message in facts["messages"]:
            send(Message(*message))
        parts.append(maxima_frame(station, **facts["maxima"], window=inputs.window))
        findings += [Finding(*row) for row in facts["findings"]]
        skipped[facts["step_h"], tuple(facts["skipped"])].append(station)
        lengths[station, key], totals[station] = (
            facts["years"],
            np.array(facts["totals"], dtype=float),
        )
    for (step_h, scales_h), stations in skipped.items():
        if scales_h:
            tell(
                f"Skipped for {some(stations, 3)}, as no multiple of the {scale_label(step_h)} "
                f"step: {some(map(scale_label, scales_h), 12)}."
            )
    maxima = combine_maxima(parts, inputs.duplicates)
    if inputs.scales:
        maxima = maxima[maxima["scale_h"].isin(inputs.scales)]
    if maxima.empty:
        raise InputError(
            "No maxima could be taken. "
            "Choose --scales that the data have or that are multiples of their step, "
            "and check --season."
        )
    longest = sorted((gauge for gauge in lengths if lengths[gauge]), key=lambda g: -lengths[g])[
        :LONGEST_RECORDS
    ]
    wet_days = {
        station: days
        for station, key in longest
        if len(days := holdings.store.arrays(key, ["wet_days"])[0])
    }
    return Gathered(
        _positions(holdings, inputs),
        maxima,
        findings,
        decisions,
        frozenset(holdings.series),
        wet_days,
        totals,
    )


def read_and_gather(inputs: GaugeInputs, cache: Path | None = None) -> Gathered:
    """With a `cache` folder, work on files that have not changed is reused."""
    if cache is None:
        with scratch_store() as store:
            return gather(inputs, read_inputs(inputs, store, reusable=False))
    gathered = gather(inputs, read_inputs(inputs, store := Store(cache), reusable=True))
    store.drop_unused()
    return gathered
