"""The search box: a town, a gauge or coordinates."""

import threading
from dataclasses import asdict
from typing import Any

from regional.io.gis.towns import CREDIT
from regional.web.atlas import Atlas
from regional.web.limits import require_at_most
from regional.web.search.match import Match
from regional.web.search.names import Entry, find_names, list_names
from regional.web.search.positions import find_positions

_MOST_CHARACTERS = 200
_MOST_MATCHES = 12
_MOST_TOWNS = 20_000


def _is_clear(matches: list[Match]) -> bool:
    """Whether the first can be taken without asking. A gauge may bear its town's name."""
    if not matches or not matches[0].is_exact:
        return False
    first, *others = matches
    return not any(m.is_exact and m.is_mapped and m.kind == first.kind for m in others)


class Search:
    """The towns take seconds to read, so that waits until they are wanted."""

    def __init__(self, atlas: Atlas) -> None:
        self._atlas, self._lock = atlas, threading.Lock()
        self._entries: list[Entry] | None = None

    def _names(self) -> list[Entry]:
        with self._lock:
            if self._entries is None:
                self._entries = list_names(self._atlas)
            return self._entries

    def find(self, query: str) -> dict[str, Any]:
        require_at_most(len(query), _MOST_CHARACTERS, "characters", "Search for one place.")
        matches = find_positions(self._atlas, query) or find_names(self._names(), query)
        places = [asdict(match) for match in matches[:_MOST_MATCHES]]
        return {"places": places, "is_clear": _is_clear(matches), "credit": CREDIT}

    def towns(self) -> dict[str, Any]:
        """Those on the grid, largest first."""
        matches = (entry.match for entry in self._names())
        towns = [m for m in matches if m.kind == "town" and m.is_mapped][:_MOST_TOWNS]
        places = [{"name": town.name, "lon": town.lon, "lat": town.lat} for town in towns]
        return {"places": places, "credit": CREDIT}
