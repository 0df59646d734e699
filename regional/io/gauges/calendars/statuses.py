"""What the status beside a value means, and what that does to the series."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from regional.arrays import Ints, Mask, Texts
from regional.gauges.series import Series
from regional.io.gauges.calendars.cells import Cells
from regional.io.gauges.reading import Reading
from regional.messages import InputError, some, warn

Meaning: TypeAlias = Literal["measured", "missing", "trace", "doubtful", "accumulated"]

_WORDS: dict[Meaning, str] = {
    "accumulated": r"ac+umul|cumul|englob",
    "doubtful": r"doubt|suspe|duvid|dudos|douteu|dubbi|zweifel|invalid|erro|reject|not?$",
    "missing": r"miss|blank|branco|blanco|falt|ausen|manqu|mancan|fehl|no data|sin dato",
    "trace": r"trace|traza|traço|spur",
    "measured": r"est\.|real|ok$|good|valid|measured|observ|estim|checked",
}
_USUAL: dict[str, Meaning] = {"m": "missing", "t": "trace", "": "measured"}
_LEGEND_ENTRY = re.compile(
    r"(?<![\w.])(\w{1,2}|[*#?+])\s*[=:]\s*([^\W\d_][^=:,;]*?)(?=[,;]|\s+\S+\s*[=:]|$)"
)


@dataclass(frozen=True)
class Marked:
    text: Texts
    """The cells, emptied or made 0 where their statuses say so."""
    accumulated: Mask
    doubtful: Mask
    """Also rain in a cell that is said to be missing."""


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


def _each(texts: Texts, meaning: Callable[[str], object]) -> Texts:
    """Worked out once for each different text."""
    index, distinct = pd.factorize(texts)
    meant = np.array([meaning(text) for text in distinct], dtype=object)
    return np.asarray(meant[index], dtype=object)


def _matching(texts: Texts, pattern: str) -> Mask:
    return _each(texts, lambda text: bool(re.fullmatch(pattern, text))).astype(bool)


def _with_flags_apart(cells: Cells, missing: Sequence[str]) -> Cells:
    """A status may be written onto its value, like 12.5E."""
    text, status = cells.text.copy(), cells.status.copy()
    for cell in np.flatnonzero(_matching(text, r"\d+([.,]\d*)? ?[A-Za-z*#+]")):
        if text[cell] not in missing:
            text[cell], status[cell] = text[cell][:-1].strip(), text[cell][-1]
    return replace(cells, text=text, status=status)


def _unwritten_zeros(text: Texts, name: str, reading: Reading) -> Mask:
    """Many observers write only the wet days, and leave the dry ones blank or dashed."""
    blank = _matching(text, r"[-–.]*")
    if not 0.2 < blank.mean() < 1 or _matching(text, r"[.,]?0[.,0]*").mean() > 0.1:
        return np.zeros_like(blank)
    if reading.absent_rows != "dry":
        warn(
            f"{name}: {blank.mean():.0%} of the cells are blank or dashes, and hardly any is 0. "
            "They were read as gaps. If they are dry, set --absent-rows dry."
        )
    return blank & (reading.absent_rows == "dry")


def explained(cells: Cells, legend: Mapping[str, Meaning], name: str, reading: Reading) -> Marked:
    cells = _with_flags_apart(cells, reading.missing or ())
    if (depths := _matching(cells.status, r"\d+[.,]\d*[1-9]\d*")).any():
        raise InputError(
            f"{name}, line {cells.line[depths.argmax()]}: there is a second run of values beside "
            "the first. Keep only the rain, with one table below another."
        )
    known = {**_USUAL, **legend}
    meant = _each(cells.status, lambda code: known.get(code.lower()) or _meaning_of(code) or "")
    text, is_wet = cells.text, _matching(cells.text, r"[.,0]*[1-9][\d.,]*")
    text[_unwritten_zeros(text, name, reading) | (~is_wet & (meant == "trace"))] = "0"
    text[~is_wet & ((meant == "missing") | (meant == "accumulated"))] = ""
    unknown = set(cells.status[is_wet & (meant == "")])
    if unknown and len(set(cells.status[is_wet])) > 1:
        warn(
            f"{name}: nothing explains the statuses {some(sorted(unknown))}, so their values "
            "were used as they are. Explain them above the table, like 'A = accumulated, "
            "D = doubtful, M = missing, V = valid'."
        )
    return Marked(text, meant == "accumulated", (meant == "doubtful") | (meant == "missing"))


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
