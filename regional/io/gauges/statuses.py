"""What the statuses beside values do to them, in plain tables and calendars alike."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from regional.arrays import Floats, Ints, Mask
from regional.gauges.series import Series
from regional.io.gauges.legend import legend_of
from regional.io.gauges.meanings import Meaning, meaning_of, meaning_within
from regional.io.gauges.status_columns import StatusColumn, status_columns
from regional.io.gauges.value_marks import carried_over
from regional.io.tables.table import Table
from regional.messages import some, warn

_USUAL: dict[str, Meaning] = {"m": "missing", "t": "trace"}
_HARMFUL = ("missing", "doubtful", "accumulated")
_KINDS: tuple[Meaning, ...] = ("trace", "missing", "doubtful", "accumulated")
_HINTS_AT_A_TOTAL = re.compile(r"(?i)total|\d[ -]?days|weekend")


@dataclass(frozen=True)
class Statuses:
    """Of each row of one column of rain."""

    accumulated: Mask
    doubtful: Mask
    """Also rain in a row that is said to be missing."""
    carried: Mask
    """A mark stands for rain that is part of the next value."""


def _warn_of_unused(table: Table, rain: int, status: StatusColumn, rows: Mask) -> None:
    texts = some(sorted(set(table.keep(rows).distinct(status.column)[0])))
    # Not its line, which takes a second reading of the whole file to find.
    first = " | ".join(filter(None, table.row(int(rows.argmax()))))[:60]
    place = f"{table.name}, from the row '{first}'"
    if not status.is_sure:
        name = re.sub(r"\s*[(\[].*", "", table.header[rain])
        warn(
            f"{place}: column {table.label(status.column)} has {texts}, but may not be about "
            f"{table.label(rain)}, whose values were used as they are. If it is, head it "
            f"'{name} flag'."
        )
    else:
        warn(
            f"{place}: nothing explains the statuses {texts}, so their values were used as they "
            "are. Explain them above the table, like 'A = accumulated, D = doubtful, "
            "M = missing, V = valid', or empty the values that are wrong."
        )


def _meant(
    table: Table, rain: int, status: StatusColumn, is_wet: Mask, codes: Mapping[str, Meaning]
) -> dict[Meaning, Mask]:
    """The rows of each meaning. Those that cannot be trusted to have one give a warning."""
    texts, index = table.distinct(status.column)
    known = {**(_USUAL if status.is_flag else {}), **codes}
    known |= legend_of(table).status_codes(table.header[status.column])
    if not status.is_flag and any(
        text.lower() not in known for text in texts if text[:1].isdigit()
    ):
        known = {code: meaning for code, meaning in known.items() if not code.isdigit()}
    if len(texts) == 1 and texts[0].lower() not in known:
        return {}  # such as 'accumulated rain' in every row, which names the quantity
    meant = [known.get(text.lower()) or meaning_of(text) for text in texts]
    if not status.is_sure:
        unused = [meaning in _HARMFUL for meaning in meant]
    elif status.is_flag:
        varies = len(np.unique(index[is_wet])) > 1
        unused = [varies and bool(t) and not m for t, m in zip(texts, meant, strict=True)]
    else:
        unused = [
            not meaning and (meaning_within(t) in _HARMFUL or bool(_HINTS_AT_A_TOTAL.search(t)))
            for t, meaning in zip(texts, meant, strict=True)
        ]
    if (rows := np.array(unused)[index] & is_wet).any():
        _warn_of_unused(table, rain, status, rows)
    kinds = {meaning for meaning in meant if meaning and status.is_sure}
    return {kind: np.array([meaning == kind for meaning in meant])[index] for kind in kinds}


def by_statuses(
    table: Table, values: dict[int, Floats], used: Collection[int], codes: Mapping[str, Meaning]
) -> tuple[dict[int, Floats], dict[int, Statuses]]:
    """By column: the values, made gaps or 0 where statuses say so, and the statuses, if any.

    `codes` are an agency's own.
    """
    columns, values, statuses = status_columns(table, list(values), used), dict(values), {}
    for rain, depth in values.items():
        carried = carried_over(table, rain)
        if carried is None and not columns.get(rain):
            continue
        is_wet, none = depth > 0, np.zeros(len(depth), dtype=bool)
        found = [_meant(table, rain, status, is_wet, codes) for status in columns.get(rain, [])]
        trace, missing, doubtful, accumulated = (
            np.any([none, *(rows.get(kind, none) for rows in found)], axis=0) for kind in _KINDS
        )
        depth = np.where(trace & ~is_wet, 0, depth)
        values[rain] = np.where((missing | accumulated) & ~is_wet, np.nan, depth)
        statuses[rain] = Statuses(
            accumulated & is_wet,
            (doubtful | missing) & is_wet,
            none if carried is None else carried,
        )
    return values, statuses


def _near(times: Ints, marked: Ints, steps: Ints) -> Mask:
    """Within half a step, since an observer's stamp may be off its interval's."""
    first, last = np.searchsorted(np.sort(marked), [times - (steps - 1) // 2, times + steps // 2])
    return np.asarray((last > first) | np.isin(times, marked))


def _without_totals_at(series: Series, moments: Ints) -> Series:
    first, last = np.searchsorted(np.sort(moments), [series.total_start, series.total_end])
    kept = first == last
    return replace(
        series,
        total_start=series.total_start[kept],
        total_end=series.total_end[kept],
        total_mm=series.total_mm[kept],
    )


def with_statuses(
    series: Series, statuses: Statuses, rows: Ints, times: Ints, at_start: bool
) -> Series:
    """`times` are the stamps of the gauge's `rows`.

    An accumulated value is the total since the last reading. Where the step before has a
    reading, its period is not known, so it is doubted instead.
    """
    accumulated, doubtful, carried = (
        times[kind[rows]] for kind in (statuses.accumulated, statuses.doubtful, statuses.carried)
    )
    series = _without_totals_at(series, doubtful if at_start else doubtful - 1)
    step = series.wet_step
    stamp = series.wet_start if at_start else series.wet_start + step
    flagged = _near(stamp, accumulated, step) | _near(stamp - step, carried, step)
    read_until = np.sort(np.r_[series.run_end, series.total_end])
    before = np.searchsorted(read_until, series.wet_start, "right") - 1
    opens_run = series.wet_start == series.run_start[series.wet_run]
    after_gap = opens_run & (before >= 0) & (read_until[before] < series.wet_start)
    is_doubtful = _near(stamp, doubtful, step)
    total = flagged & after_gap & ~is_doubtful
    series = replace(series, doubted_start=series.wet_start[(flagged & ~total) | is_doubtful])
    end = series.wet_start + step
    return series.with_totals(read_until[before[total]], end[total], series.depth_mm[total])
