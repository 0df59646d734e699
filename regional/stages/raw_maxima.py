"""From what the files hold to one table of maxima, gauge by gauge."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regional.arrays import Floats
from regional.gauges.checks.findings import EXCLUDED, FLAGGED, Decision, Finding, Thresholds
from regional.gauges.checks.of_series import checked_steps
from regional.gauges.extraction import Extraction, annual_totals_mm, extract_maxima, wet_days
from regional.gauges.network import MAXIMA_KEY, combine_maxima, maxima_frame, stations_frame
from regional.gauges.records import LONGEST_RECORDS, UNSTATED
from regional.gauges.series import Series, time_label
from regional.io.gauges.decisions import read_decisions
from regional.io.gauges.stations import read_stations
from regional.io.output.cache import Store, key_of
from regional.messages import InputError, Message, listening, send, some, tell
from regional.stages.holdings import GaugeInputs, Holdings, read_inputs
from regional.tasks import run_tasks
from regional.units import DAY_H, HOUR_S, scale_label

_WET_DAYS = ["wet_days_mm", "wet_years"]


@dataclass(frozen=True)
class Gathered:
    stations: pd.DataFrame
    maxima: pd.DataFrame
    """Before quality control: years under the coverage threshold are still here."""
    findings: list[Finding]
    decisions: list[Decision]
    from_series: frozenset[str]
    from_daily_series: frozenset[str]
    wet_days: dict[str, list[Any]]
    """Depths and their years, for the longest series."""
    annual_totals_mm: dict[str, Floats]


@contextmanager
def scratch_store() -> Iterator[Store]:
    with tempfile.TemporaryDirectory(prefix="ombrian-") as folder:
        yield Store(Path(folder))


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


def _summarise(
    rule: Extraction, limits: Thresholds, duplicates: str, item: tuple[list[Series], list[Decision]]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """All that is needed of one gauge's series, as an entry for the store."""
    with listening(mute=True) as heard:
        steps, findings = checked_steps(item[0], duplicates, limits, rule, item[1])
    table, skipped = extract_maxima(steps, rule)
    years = rule.complete_years(table)
    facts = {
        "messages": [astuple(message) for message in heard],
        "maxima": table[["year", "scale_h", "depth_mm"]].to_dict("list"),
        "findings": [*findings, *_extraction_findings(item[0][0].station, table, rule)],
        "skipped": skipped,
        "step_h": min(part.run_step.min() for part in item[0]) / HOUR_S,
        "years": len(years),
        "totals": annual_totals_mm(steps, years, rule),
    }
    return facts, dict(zip(_WET_DAYS, wet_days(steps, years, rule), strict=True))


def _summarised(
    holdings: Holdings, inputs: GaugeInputs, decisions: list[Decision]
) -> dict[str, str]:
    """Each gauge's key in the store. Only changed series, settings or decisions are redone."""
    rule, store = Extraction.within(inputs), holdings.store
    own = {
        station: [d for d in decisions if d.station == station]
        for station in sorted(holdings.series)
    }
    keys = {s: key_of(s, sorted(holdings.series[s]), rule, inputs.qc, own[s]) for s in own}
    new = [station for station, key in keys.items() if store.facts(key) is None]
    items = ((holdings.series_of(station), own[station]) for station in new)
    summarise = partial(_summarise, rule, inputs.qc, inputs.duplicates)
    for station, entry in zip(new, run_tasks(summarise, items, "Maxima", len(new)), strict=True):
        store.put(keys[station], *entry)
    return keys


def _positions(holdings: Holdings, inputs: GaugeInputs) -> pd.DataFrame:
    """The station table wins over the positions that the data files carry."""
    listed = [] if inputs.stations is None else [read_stations(inputs.stations, inputs)]
    stations = pd.concat([stations_frame(), *listed, *reversed(holdings.stations)]).drop_duplicates(
        "station"
    )
    return stations.sort_values("station", ignore_index=True)


def _tell_skipped(facts: dict[str, Any]) -> None:
    skipped = defaultdict(list)
    for station, own in facts.items():
        if own["skipped"]:
            skipped[own["step_h"], tuple(own["skipped"])].append(station)
    for (step_h, scales_h), stations in skipped.items():
        tell(
            f"Skipped for {some(stations, 3)}, as no multiple of the {scale_label(step_h)} "
            f"step: {some(map(scale_label, scales_h), 12)}."
        )


def _all_maxima(
    holdings: Holdings, inputs: GaugeInputs, facts: dict[str, Any]
) -> tuple[pd.DataFrame, list[Finding]]:
    """A maximum given in a table wins over the one from the same gauge's series."""
    given = combine_maxima(holdings.maxima, inputs.duplicates)
    given["window"] = given["window"].replace(UNSTATED, inputs.window or UNSTATED)
    taken = combine_maxima(
        maxima_frame(s, **own["maxima"], window=inputs.window or "fixed")
        for s, own in facts.items()
    )
    findings = [Finding(*row) for own in facts.values() for row in own["findings"]]
    twice = set(given[MAXIMA_KEY].merge(taken[MAXIMA_KEY]).itertuples(index=False, name=None))
    if twice:
        tell(f"{len(twice)} maxima are in both a table and a series; the table's are used.")
    maxima = (
        pd.concat([given, taken])
        .drop_duplicates(MAXIMA_KEY)
        .sort_values(MAXIMA_KEY, ignore_index=True)
    )
    if inputs.scales:
        maxima = maxima[maxima["scale_h"].isin(inputs.scales)]
    if maxima.empty:
        raise InputError(
            "No maxima could be taken. Choose --scales that the data have or that are multiples "
            "of their step, and check --season."
        )
    return maxima, [finding for finding in findings if finding[:3] not in twice]


def gather(inputs: GaugeInputs, holdings: Holdings, decisions: list[Decision]) -> Gathered:
    keys = _summarised(holdings, inputs, decisions)
    facts = {station: holdings.store.facts(key) for station, key in keys.items()}
    for message in (message for own in facts.values() for message in own["messages"]):
        send(Message(*message))
    _tell_skipped(facts)
    longest = sorted(facts, key=lambda station: -facts[station]["years"])[:LONGEST_RECORDS]
    return Gathered(
        _positions(holdings, inputs),
        *_all_maxima(holdings, inputs, facts),
        decisions=decisions,
        from_series=frozenset(facts),
        from_daily_series=frozenset(s for s, own in facts.items() if own["step_h"] >= DAY_H),
        wet_days={station: holdings.store.arrays(keys[station], _WET_DAYS) for station in longest},
        annual_totals_mm={s: np.array(own["totals"], dtype=float) for s, own in facts.items()},
    )


def read_and_gather(inputs: GaugeInputs, cache: Path | None = None) -> Gathered:
    """With a `cache` folder, work on files that have not changed is reused."""
    decisions = read_decisions(inputs.decisions, inputs.encoding)
    with nullcontext(Store(cache)) if cache else scratch_store() as store:
        gathered = gather(inputs, read_inputs(inputs, store, reusable=bool(cache)), decisions)
        store.drop_unused()
    return gathered
