"""Reading every gauge file once. Series wait on disk until their gauge's turn."""

import uuid
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, fields
from functools import partial
from typing import Any

import pandas as pd

from regional.gauges.checks.control import QualityControl
from regional.gauges.extraction import Extraction
from regional.gauges.network import maxima_frame, stations_frame
from regional.gauges.series import Series, time_label
from regional.io.gauge_files import read_gauge_data
from regional.io.gauges.reading import Reading
from regional.io.output.cache import Store, key_of
from regional.io.sources import Source, checksum, sources_in
from regional.messages import InputError, Message, listening, send, some, tell
from regional.settings import one_path, paths, setting
from regional.tasks import run_tasks
from regional.units import HOUR_S, scale_label

_SERIES_ARRAYS = [declared.name for declared in fields(Series)][1:]


@dataclass(frozen=True, kw_only=True)
class GaugeInputs(Extraction, QualityControl, Reading):
    """The gauges."""

    stations: Any = setting(None, one_path, "table or layer of gauge positions", "F")
    maxima: tuple[Any, ...] = setting((), paths, "annual maxima: files, a folder or a pattern", "F")
    series: tuple[Any, ...] = setting((), paths, "rain series: files, a folder or a pattern", "F")


@dataclass
class Holdings:
    """What the files hold."""

    store: Store
    maxima: list[pd.DataFrame] = field(default_factory=list)
    stations: list[pd.DataFrame] = field(default_factory=list)
    series: dict[str, list[tuple[str, int]]] = field(default_factory=lambda: defaultdict(list))
    """For each gauge, the entries of the store with its series, and their numbers within."""

    def series_of(self, station: str) -> list[Series]:
        return [
            Series(
                station, *self.store.arrays(key, [f"{number}.{name}" for name in _SERIES_ARRAYS])
            )
            for key, number in self.series[station]
        ]


def _read(
    reading: Reading, rule: Extraction, item: tuple[Any, bool]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """One file, as an entry for the store."""
    with listening(mute=True) as heard:
        data = read_gauge_data(item[0], reading, rule, item[1])
    facts = {
        "understood": data.understood,
        "messages": [astuple(message) for message in heard],
        "maxima": [frame.to_dict("list") for frame in data.maxima],
        "stations": [frame.to_numpy().tolist() for frame in data.stations],
        "series": [
            (s.station, sorted(set(s.run_step.tolist())), s.run_start[0], s.run_end[-1])
            for s in data.series
        ],
    }
    return facts, {
        f"{n}.{name}": getattr(s, name)
        for n, s in enumerate(data.series)
        for name in _SERIES_ARRAYS
    }


def _items(inputs: GaugeInputs) -> Iterator[tuple[Any, bool]]:
    """Each source or DataFrame, and whether it was given as maxima."""
    for given, as_maxima in ((inputs.maxima, True), (inputs.series, False)):
        yield from (
            (source, as_maxima) for source in sources_in(g for g in given if isinstance(g, str))
        )
        yield from ((frame, as_maxima) for frame in given if not isinstance(frame, str))


def _keys(inputs: GaugeInputs, items: list[tuple[Any, bool]], reusable: bool) -> list[str]:
    files = sorted({item.path for item, _ in items if reusable and isinstance(item, Source)})
    digests = dict(zip(files, run_tasks(checksum, files, "Checksums"), strict=True))
    settings = Reading.within(inputs), inputs.year_start, inputs.season
    return [
        key_of(item, digests[item.path], as_maxima, settings)
        if reusable and isinstance(item, Source)
        else uuid.uuid4().hex
        for item, as_maxima in items
    ]


def _tell_understood(understood: str, entries: list[dict[str, Any]]) -> None:
    series = [part for facts in entries for part in facts["series"]]
    maxima = [part for facts in entries for part in facts["maxima"] if part["year"]]
    gauges = {part[0] for part in series} | {name for part in maxima for name in part["station"]}
    said = (
        f"Read {len(entries)} file(s) of {understood}: "
        f"{len(gauges)} gauge(s) ({some(sorted(gauges), 3)})"
    )
    if series:
        steps = sorted({step / HOUR_S for part in series for step in part[1]})
        first, last = min(part[2] for part in series), max(part[3] for part in series)
        said += f"; step {some(map(scale_label, steps))}; {time_label(first)} to {time_label(last)}"
    if maxima:
        scales, years = (
            sorted({value for part in maxima for value in part[name]})
            for name in ("scale_h", "year")
        )
        said += f"; scales {some(map(scale_label, scales), 20)}; {years[0]} to {years[-1]}"
    tell(said + ".")


def read_inputs(inputs: GaugeInputs, store: Store, reusable: bool) -> Holdings:
    """With `reusable`, files whose content the store already holds are not parsed again."""
    if not (inputs.maxima or inputs.series):
        raise InputError("Give the rain data with --maxima or --series.")
    items = list(_items(inputs))
    keys = _keys(inputs, items, reusable)
    entries = {key: store.facts(key) for key in keys}
    new = {key: item for key, item in zip(keys, items, strict=True) if entries[key] is None}
    read = partial(_read, Reading.within(inputs), Extraction.within(inputs))
    for key, entry in zip(new, run_tasks(read, list(new.values()), "Reading"), strict=True):
        store.put(key, *entry)
        entries[key] = store.facts(key)
    if len(new) < len(keys):
        tell(
            f"{len(keys) - len(new)} of {len(keys)} file(s) are unchanged since the last run, "
            "and were not read again."
        )
    holdings, kinds = Holdings(store), defaultdict(list)
    for message in dict.fromkeys(
        Message(*m) for facts in entries.values() for m in facts["messages"]
    ):
        send(message)
    for key, facts in entries.items():
        kinds[facts["understood"]].append(facts)
        holdings.maxima += [maxima_frame(**columns) for columns in facts["maxima"]]
        holdings.stations += [stations_frame(rows) for rows in facts["stations"]]
        for number, (station, *_) in enumerate(facts["series"]):
            holdings.series[station].append((key, number))
    for understood in filter(None, kinds):
        _tell_understood(understood, kinds[understood])
    if not (holdings.maxima or holdings.series):
        raise InputError("The files hold no rain data. Check --maxima and --series.")
    return holdings
