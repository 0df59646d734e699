"""What the status beside a value means, and what that does to the series."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from regional.arrays import Ints, Texts
from regional.gauges.series import Series

Meaning: TypeAlias = Literal["measured", "missing", "trace", "doubtful", "accumulated"]

_WORDS: dict[Meaning, str] = {
    "accumulated": r"ac+umul|cumul|englob",
    "doubtful": r"doubt|suspect|d[uo]+vid|dudos|douteu|dubbi|zweifel|invalid|erron|error|reject",
    "missing": r"miss|blank|branco|blanco|falt|ausen|manqu|mancan|fehl|no data|sin dato",
    "trace": r"trace|traza|traço|spur",
    "measured": r"real|ok$|good|valid|measured|observ|estim|checked",
}
_USUAL: dict[str, Meaning] = {"m": "missing", "t": "trace", "": "measured"}
_LEGEND_ENTRY = re.compile(r"(?<![\w.])(\w{1,2}|[*#?+])\s*[=:]\s*([^\W\d_][^=:,;]*)")


def _meaning_of(words: str) -> Meaning | None:
    found = (meaning for meaning, stems in _WORDS.items() if re.match(stems, words.lower()))
    return next(found, None)


def legend_in(lines: Iterable[str]) -> dict[str, Meaning]:
    """From notes such as '1 = real, 4 = accumulated'."""
    legend = {}
    for line in lines:
        for code, words in _LEGEND_ENTRY.findall(line):
            if meaning := next(filter(None, map(_meaning_of, [words, *words.split()])), None):
                legend[code.lower()] = meaning
    return legend


def meanings(statuses: Texts, legend: Mapping[str, Meaning]) -> Texts:
    """Empty for a code that nothing explains."""
    known = {**_USUAL, **legend}
    meant = {code: known.get(code.lower()) or _meaning_of(code) or "" for code in set(statuses)}
    return np.array([meant[code] for code in statuses], dtype=object)


def with_statuses(series: Series, accumulated_s: Ints, doubtful_s: Ints) -> Series:
    """An accumulated value is the total since the last reading.

    Where the step before has a reading, its period is not known, so it is doubted instead.
    """
    flagged = np.isin(series.wet_start, accumulated_s)
    after_gap = np.isin(series.wet_start, series.run_start[1:])
    total = flagged & after_gap
    doubted = (flagged & ~after_gap) | np.isin(series.wet_start, doubtful_s)
    series = replace(series, doubted_start=series.wet_start[doubted])
    if not total.any():
        return series
    start = series.run_end[series.wet_run[total] - 1]
    end = (series.wet_start + series.wet_step)[total]
    return series.with_totals(start, end, series.depth_mm[total])
