"""Plain tables whose rows state both ends of their interval, like from,to,rain."""

import re
from dataclasses import replace

import numpy as np

from regional.arrays import Floats, Ints
from regional.gauges.series import Series
from regional.io.gauges.column_kinds import words_of
from regional.io.gauges.intervals import Refusal, standard_time
from regional.io.gauges.reading import Reading
from regional.io.gauges.spans import Spans, differenced, span_series
from regional.io.gauges.stamps import Stamps, read_stamps
from regional.io.gauges.time_columns import is_clock, opens_span
from regional.io.tables.summary_rows import DATE_OR_YEAR
from regional.io.tables.table import Table
from regional.messages import listening
from regional.units import DAY_S, HOUR_S

_START = re.compile(r"start|begin|debut|inici|inizio|anfang|\b(from|von|desde|van|dal)\b")
_END = re.compile(
    r"\b(end(e|ing|date|time)?|(date|time)end|to|until|stop|fi[nm]e?|bis|hasta|tot|al)\b"
)
_MOST_DRIFT_S = 3 * HOUR_S


def _dates_headed(table: Table, pattern: re.Pattern[str]) -> list[int]:
    labels = (words_of(label).replace("_", " ") for label in table.header)
    headed = (n for n, label in enumerate(labels) if pattern.search(label))
    return [n for n in headed if len(t := table.row(0)[n]) > 5 and DATE_OR_YEAR.fullmatch(t)]


def _stamps_at(table: Table, column: int, reading: Reading) -> Stamps:
    """With the time of day, where the next column has it."""
    own = [column, *(n for n in [column + 1] if n < len(table.header) and is_clock(table, n))]
    header, columns = [table.header[n] for n in own], [table.columns[n] for n in own]
    roles = dict(zip(("time", "clock"), ("1", "2")[: len(own)], strict=False))
    with listening(mute=True):
        alone = replace(table, header=header, columns=columns, roles={})
        return replace(read_stamps(alone, replace(reading, column=roles)), columns=tuple(own))


def span_stamps(table: Table, stamps: Stamps, reading: Reading) -> tuple[Stamps, Stamps] | None:
    """The starts and the ends, if the table's time is one of such a pair."""
    time = stamps.columns[0]
    if len(table.header) < 3:
        return None
    starts, ends = _dates_headed(table, _START), _dates_headed(table, _END)
    is_unnamed = table.find("time", reading.column) is None
    if len(starts) == len(ends) == 1 and starts != ends and time in (*starts, *ends):
        pair = starts[0], ends[0]
    elif (
        time and (is_unnamed or time in ends or time - 1 in starts) and opens_span(table, time - 1)
    ):
        pair = time - 1, time
    elif time + 1 in ends and opens_span(table, time):
        pair = time, time + 1
    else:
        return None
    start, end = (_stamps_at(table, column, reading) for column in pair)
    if not start.dates_only and np.array_equal(start.seconds, end.seconds):
        return None
    # Dates beside clocks that stand elsewhere do not give the interval.
    has_all = set(stamps.columns) <= {*start.columns, *end.columns}
    return (start, end) if has_all or stamps.dates_only or stamps.utc_offsets is not None else None


def _past_the_last_tick(start: Ints, end: Ints, are_dates: bool) -> Ints:
    """An end may be written as the last day, minute or second within the interval."""
    if are_dates and (start == end).any():
        return end + DAY_S
    if np.isin(end, start).any():
        return end
    if are_dates:
        return end + DAY_S if np.isin(end + DAY_S, start).mean() > 0.5 else end
    for tick, round_s in ((1, 60), (60, 300)):
        if np.mean((end - start + tick) % round_s == 0) > 0.9:
            return end + tick
    return end


def _on_the_usual_hour(start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """A daily reading that was made a little early or late is still that of one day."""
    if abs(np.median(end - start) - DAY_S) > _MOST_DRIFT_S:
        return start, end
    usual = int(np.bincount(end % DAY_S).argmax())
    first, last = ((t - usual + DAY_S // 2) // DAY_S * DAY_S + usual for t in (start, end))
    drift = np.maximum(np.abs(first - start), np.abs(last - end))
    fits = (drift <= _MOST_DRIFT_S) & (last > first)
    return (first, last) if fits.all() else (start, end)


def span_times(start: Stamps, end: Stamps, reading: Reading) -> tuple[Ints, Ints]:
    """For the rows of one gauge."""
    first, last = (standard_time(stamps, reading.timezone) for stamps in (start, end))
    return _on_the_usual_hour(
        first, _past_the_last_tick(first, last, start.dates_only and end.dates_only)
    )


def _dry_between(spans: Spans) -> Spans:
    spans = spans.in_order()
    before = np.flatnonzero(spans.start[1:] > spans.end[:-1])
    return Spans(
        np.r_[spans.start, spans.end[before]],
        np.r_[spans.end, spans.start[before + 1]],
        np.r_[spans.depth_mm, np.zeros(len(before))],
        np.r_[spans.row, spans.row[before]],
    )


def series_of_spans(
    station: str,
    times: tuple[Ints, Ints],
    values: Floats,
    is_rate: bool,
    reading: Reading,
    refuse: Refusal,
) -> list[Series]:
    """From values in mm, or mm/h."""
    start, end = times
    depth_mm = values * (end - start) / HOUR_S if is_rate else values
    spans = Spans(start, end, depth_mm, np.arange(len(start)))
    step_s = round(reading.step * HOUR_S) if reading.step else None
    if step_s and (short := (end - start < step_s) & (end > start)).any():
        raise refuse(int(short.argmax()), "the interval is shorter than --step. Leave out --step.")
    if reading.cumulative:
        spans = differenced(spans, is_running=True)
    if reading.absent_rows == "dry":
        lengths, counts = np.unique(spans.end - spans.start, return_counts=True)
        spans, step_s = _dry_between(spans), step_s or int(lengths[counts.argmax()])
        if (uneven := (spans.end - spans.start) % max(step_s, 1) > 0).any():
            problem = "--absent-rows dry needs one regular step. Give the gauge's own --step."
            raise refuse(int(spans.row[uneven.argmax()]), problem)
    return span_series(station, spans, step_s, reading.duplicates, refuse)
