"""What the lines above a table say about its columns of rain."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from regional.io.tables.table import Table
from regional.io.tables.unit_names import units_within

_OTHER_QUANTITY = re.compile(
    r"snow|sneeuw|schnee|neige|nieve|\bneve|evap|verdunst|alti|elev|height|h[oö]e?he\b|"
    r"diamet|funnel|orifice|resolution|accuracy|bucket|\btip"
)
_RAIN = re.compile(r"rain|preci|niedersch|neerslag|plu[iv]|lluvia|chuva|piogg|nedb|осад")
_DEFINITION = re.compile(r"[#\s]*([^\s=:]+)\s*[=:]")
_TRACE = r"<|≤|less than|under|below|trace|spur|traza|inapr|kleiner|minder dan|inf[eé]rieur"
# '-1 for <0.05 mm', '-1 = trace' or 'trace: -1'.
_TRACE_MARK = re.compile(
    rf"(?<![\w.])(-\d+(?:\.\d+)?|888+(?:\.\d)?)(?:[^\d,;()]{{0,25}}?)(?:{_TRACE})"
    r"|trace[a-z ]{0,15}[:=] ?(-\d+(?:\.\d+)?)"
)


@dataclass(frozen=True)
class Legend:
    titles: tuple[str, ...]
    """The lines that speak of the whole table."""
    entries: dict[str, str]
    """By header, the line that explains that column."""

    def _about(self, header: str) -> str:
        return self.entries.get(_plain(header), "")

    def own_unit(self, header: str) -> str | None:
        return next(iter(units_within(self._about(header))), None)

    @property
    def title_unit(self) -> str | None:
        """The one unit in the titles, leaving aside what they say of other quantities."""
        clauses = [clause for line in self.titles for clause in re.split(r"[;|]|, ", line)]
        of_rain = [clause for clause in clauses if _RAIN.search(clause)]
        neutral = [clause for clause in clauses if not _OTHER_QUANTITY.search(clause)]
        for chosen in (of_rain, neutral):
            units = {unit for clause in chosen for unit in units_within(clause)}
            if chosen is neutral and not any("unit" in clause for clause in chosen):
                units.discard("metres")
            if len(units) == 1:
                return units.pop()
        return None

    def trace_marks(self, header: str) -> list[float]:
        """The numbers that stand for too little rain to measure."""
        lines = "\n".join((self._about(header), *self.titles))
        return [float(before or after) for before, after in _TRACE_MARK.findall(lines)]


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().replace("−", "-"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


@lru_cache(maxsize=16)
def _legend(preamble: str, header: tuple[str, ...]) -> Legend:
    labels = "|".join(re.escape(_plain(label)) for label in sorted(header, key=len)[::-1] if label)
    names_a_column = re.compile(rf"[#\s]*({labels})(?:\s*[=:(\[]|\s+[-–]\s|\s\s|\t)")
    titles, entries, subject = [], {}, None
    for raw in preamble.splitlines():
        line = _plain(raw)
        if labels and (found := names_a_column.match(line)):
            subject = found[1]
            entries[subject] = line[found.end(1) :]
        elif subject and not _DEFINITION.match(line):
            entries[subject] += f" {line}"  # an entry runs on, as in a list of codes
        else:
            subject = None
            titles.append(line)
    return Legend(tuple(titles), entries)


def legend_of(table: Table) -> Legend:
    return _legend(table.preamble, tuple(table.header) if table.preamble else ())
