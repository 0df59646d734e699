"""The towns and gauges of an atlas, by name."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from regional.io.gis.towns import towns_within
from regional.io.tables.spelling import folded
from regional.web.atlas import Atlas
from regional.web.search.match import Match, are_mapped

# Letters that Unicode does not take apart into a plain one and an accent.
_PLAIN = str.maketrans({"æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"})
_LEAST_LIKENESS = 0.8


def _key(name: str) -> str:
    """Without case, accents or punctuation."""
    return re.sub(r"[\W_]+", " ", folded(name).translate(_PLAIN)).strip()


@dataclass(frozen=True)
class Entry:
    match: Match
    key: str
    other_keys: frozenset[str]
    """These count only when they are typed in full."""

    def rank(self, wanted: str) -> int | None:
        if self.key == wanted:
            return 0
        if wanted in self.other_keys:
            return 1
        if self.key.startswith(wanted):
            return 2
        return 3 if all(f" {word}" in f" {self.key}" for word in wanted.split()) else None


def _town(town: Any, is_mapped: bool) -> Entry:
    size = f", {town.population:,} people" if town.population else ""
    detail = f"town in {town.country}{size}, at {town.lat:.2f}, {town.lon:.2f}"
    match = Match(town.name, town.lon, town.lat, "town", detail, is_mapped, True)
    others = [*town.other_names, f"{town.name} {town.country}"]
    return Entry(match, _key(town.name), frozenset(map(_key, others)))


def _gauge(gauge: dict[str, Any]) -> Entry:
    station = str(gauge["properties"]["station"])
    name = str(gauge["properties"]["name"] or station)
    lon, lat = gauge["geometry"]["coordinates"][:2]
    match = Match(name, lon, lat, "gauge", f"gauge {station}", True, True, station)
    return Entry(match, _key(name), frozenset(map(_key, [station, f"{name} {station}"])))


def list_names(atlas: Atlas) -> list[Entry]:
    """Towns within the atlas's bounds, largest first, and then the gauges."""
    towns = towns_within(*atlas.bounds)
    mapped = are_mapped(atlas, np.array(towns["lon"]), np.array(towns["lat"]))
    return [*map(_town, towns.itertuples(), mapped.tolist()), *map(_gauge, atlas.gauges)]


def find_names(entries: list[Entry], query: str) -> list[Match]:
    """Whole names before parts and near spellings, and of each those on the grid first."""
    if not (wanted := _key(query)):
        return []
    ranked = [(rank, entry) for entry in entries if (rank := entry.rank(wanted)) is not None]
    if not ranked:
        near = get_close_matches(wanted, {entry.key for entry in entries}, cutoff=_LEAST_LIKENESS)
        ranked = [(2 + near.index(entry.key), entry) for entry in entries if entry.key in near]
    ranked.sort(key=lambda pair: (pair[0] > 1, not pair[1].match.is_mapped, pair[0]))
    return [replace(entry.match, is_exact=rank <= 1) for rank, entry in ranked]
