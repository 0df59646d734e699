"""Which interval a row of a series stands for, and when a running total restarts."""

import re
from dataclasses import dataclass

import numpy as np

from regional.arrays import Floats, Ints
from regional.io.detection.clocks import START
from regional.io.detection.proposal import Ground, Proposal
from regional.io.detection.statuses import holds_flags
from regional.io.detection.words.quantities import words_of
from regional.io.detection.words.vocabulary import name_and_unit
from regional.io.layouts.toml_form import duration_text
from regional.io.reader.running_totals import periods_of
from regional.io.reader.spans import STEADY_STEPS
from regional.io.reader.stamps import Stamps, read_stamps
from regional.io.reader.values import rain_values
from regional.io.tables.numerals import numbers
from regional.messages import InputError, tell
from regional.units import DAY_S, HOUR_S, duration_h

_SAYS_PERIOD = re.compile(r"(?i)p[eé]riod|a[ck]+umul|days|dapr|d[ií]as|jours|tage|giorni|span")
_FEWEST_EXTRA_ROWS = 3
_JUDGED_ROWS = 100_000


@dataclass(frozen=True)
class _Record:
    """Of one gauge, in order of time."""

    times: Ints
    values: Floats
    rows: Ints


def stamp_meant(stamps: Stamps, is_bare: bool, given: str | None) -> str:
    """A bare date names its day. So does one at 00:00, unless that is said to be an end."""
    return "day" if stamps.dates_only and (is_bare or given != "end") else given or "end"


def _clock_text(seconds: int) -> str:
    return f"{seconds // HOUR_S:02d}:{seconds % HOUR_S // 60:02d}"


def _find_next_day(proposal: Proposal, seconds: Ints) -> None:
    """The rows after midnight may keep the date of the day that they end."""
    seconds = seconds[:_JUDGED_ROWS]
    gaps = np.diff(seconds)
    back = np.flatnonzero((gaps < 0) & (np.diff(seconds // DAY_S) == 0))
    if not len(back) or np.mean(gaps > 0) < 0.5:
        return
    closing = np.flatnonzero(np.diff(seconds // DAY_S) == 1)
    until_s = int(np.bincount(seconds[closing if len(closing) else back + 1] % DAY_S).argmax())
    moved = np.diff(seconds + DAY_S * (seconds % DAY_S <= until_s))
    # With those rows moved, time goes back only where another gauge starts.
    if not ((moved < 0) & (moved > -2 * DAY_S)).any() and np.mean(moved > 0) > 0.95:
        until = _clock_text(until_s)
        tell(
            f"{proposal.table.name}: times up to {until} were read as of the day after their date."
        )
        proposal.settle(Ground.VALUES, next_day_until=until)


def _find_stamp(proposal: Proposal, stamps: Stamps) -> None:
    table, given = proposal.table, proposal.flags.stamp
    column = proposal.role("clock") or proposal.role("time") or 0
    is_start = bool(START.search(words_of(table.header[column]).replace("_", " ")))
    is_bare = proposal.role("clock") is None and ":" not in table.row(0)[column]
    stamp = stamp_meant(stamps, is_bare, given or ("start" if is_start else None))
    is_shown = is_start or (is_bare and stamp == "day")
    ground = Ground.USER if given else Ground.WORDS if is_shown else Ground.ASSUMED
    proposal.settle(ground, stamp=stamp)


def restart_of(times: Ints, totals: Floats) -> str | None:
    """The hour, day or month whose turn explains the falls of a running total."""
    falls = np.diff(totals) < -totals[:-1] / 10
    if falls.sum() < 2:
        return None
    before = times[:-1][falls]

    def commonest(period_s: int) -> int:
        return int(np.bincount(before % period_s).argmax())

    hourly, daily = _clock_text(commonest(HOUR_S))[2:], _clock_text(commonest(DAY_S))
    on_the_hour = _clock_text((commonest(DAY_S) + HOUR_S - 1) // HOUR_S * HOUR_S % DAY_S)
    for restart in ("monthly", daily, on_the_hour, hourly, ":00"):
        turns = np.diff(periods_of(times, restart)) != 0
        # At a turn that is no restart, a total stays as it is; and not every row is a turn.
        stays = turns & (totals[:-1] > 0) & (np.diff(totals) == 0)
        if turns[falls].mean() >= 0.9 and stays.sum() < falls.sum() / 2 and turns.mean() < 0.999:
            return restart
    return None


def _looks_running(record: _Record, restart: str) -> bool:
    """Between restarts the values rise or stay, and mostly stay."""
    within = (np.diff(periods_of(record.times, restart)) == 0) & (record.values[:-1] > 0)
    changes = np.diff(record.values)[within]
    level, rising = np.count_nonzero(changes == 0), np.count_nonzero(changes > 0)
    return bool(level >= max(STEADY_STEPS, len(changes) / 3) and rising > 1)


def _find_restart(proposal: Proposal, record: _Record) -> None:
    is_cumulative = proposal.layout.cumulative
    if proposal.has("restart") or (proposal.has("cumulative") and not is_cumulative):
        return
    restart = restart_of(record.times, record.values)
    if is_cumulative:
        proposal.settle(Ground.VALUES if restart else Ground.ASSUMED, restart=restart or "falls")
    elif restart and _looks_running(record, restart):
        proposal.ask(
            f"{proposal.table.name}: the values stay level or rise until they restart, like a "
            "running total. If they are one, set --cumulative; else check which column is read.",
            [{"cumulative": True, "restart": restart}, {"cumulative": False}],
        )


def _rises_within(record: _Record, coarse_s: int, is_extra: Ints) -> bool:
    """Whether the rows between the usual ones never fall, as totals since the usual one."""
    changes = np.diff(record.values)[is_extra[is_extra < len(record.values) - 1]]
    return bool((changes >= 0).all() and (changes > 0).any() and coarse_s <= DAY_S)


def _find_denser_rows(proposal: Proposal, record: _Record) -> None:
    """Many loggers report seldom when it is dry, and often in rain."""
    times, values, layout = record.times, record.values, proposal.layout
    gaps = np.diff(times)
    is_still = np.diff(values) == 0 if layout.cumulative else values[1:] == 0
    if gaps.min() == gaps.max() or is_still.sum() < STEADY_STEPS:
        return None
    lengths, counts = np.unique(gaps[is_still], return_counts=True)
    coarse_s = int(lengths[counts.argmax()])
    is_denser = gaps < coarse_s - 5
    is_wet = (~is_still[is_denser]).mean() > 0.5 if is_denser.any() else False
    is_uneven = layout.cumulative and np.mean(gaps % gaps.min() > 0) > 0.01
    if coarse_s > 6 * HOUR_S or not (
        is_uneven or (is_wet and is_denser.sum() >= _FEWEST_EXTRA_ROWS)
    ):
        return None
    fine_s = int(gaps.min())
    step_s = (
        fine_s if fine_s >= 60 and not (gaps % fine_s).any() and not coarse_s % fine_s else coarse_s
    )
    said = {"step": step_s / HOUR_S, "longest_gap": coarse_s / HOUR_S}
    phase_s = np.bincount(times % coarse_s).argmax()
    extra = np.flatnonzero(times % coarse_s != phase_s)
    after_usual = extra[(extra > 0) & (times[extra - 1] % coarse_s == phase_s)]
    # A first wet row that comes at any step was sent because it rained: before it, it was dry.
    is_triggered = step_s < coarse_s and (gaps[after_usual - 1] > step_s).any()
    if layout.step or (is_triggered and not layout.cumulative and layout.absent_rows != "dry"):
        said |= {"absent_rows": "dry"}  # type: ignore[dict-item]
    if not (layout.cumulative or layout.step) and _rises_within(record, coarse_s, extra):
        return proposal.ask(
            f"{proposal.table.name}: rows come more often in rain, and rise until the next usual "
            "one. If each is the total since the last usual row, set --cumulative. If each is the "
            'rain since the row before, set stamp = "since" in a layout.',
            [{"cumulative": True, "stamp": "since", **said}, {"stamp": "since", **said}],
        )
    step, usual = duration_text(layout.step or said["step"]), duration_text(coarse_s / HOUR_S)
    reading = f"that of {step}" if "absent_rows" in said else "the rain since the one before"
    tell(f"{proposal.table.name}: rows come every {usual}, and at times sooner. Each is {reading}.")
    return proposal.settle(Ground.VALUES, **said, stamp="end" if "absent_rows" in said else "since")


def _bears_out(record: _Record, counts: Floats, unit_s: float | None, is_named: bool) -> bool:
    """Whether the other steps of these periods were left unread. Zeros need a telling header."""
    times, values = record.times, record.values
    step_s = np.diff(times).min()
    length_s = np.nan_to_num(counts[record.rows]) * (unit_s or step_s)
    if not (several := length_s > step_s).any():
        return False
    is_read = values > 0 if is_named else np.isfinite(values)
    first = np.searchsorted(times, times[several] - length_s[several] + step_s // 2)
    read_before = np.r_[0, np.cumsum(is_read)]
    return bool(np.mean(read_before[np.flatnonzero(several)] == read_before[first]) >= 0.8)


def _find_period(proposal: Proposal, records: list[_Record]) -> None:
    """A column that says over how many days or steps each value was gathered."""
    table, taken = proposal.table, proposal.taken
    for column, label in enumerate(table.header if not proposal.has("columns.period") else ()):
        unit_h = duration_h(f"1{name_and_unit(label)[1]}")
        first = table.head(2000).texts(column) if column not in taken else ()
        is_mostly_single = np.isin(first, ("", "0", "1", "1.0")).sum() > len(first) / 2
        if column in taken or not (unit_h or is_mostly_single) or holds_flags(proposal, column):
            continue
        try:
            counts = numbers(table, column)
        except InputError:
            continue
        is_named, unit_s = bool(_SAYS_PERIOD.search(label)), unit_h and unit_h * HOUR_S
        if not (counts % 1 > 0).any() and any(
            _bears_out(r, counts, unit_s, is_named) for r in records
        ):
            tell(f"The column '{label}' marks totals over several steps; qc.csv lists them.")
            proposal.assign(Ground.VALUES, period=column)
    if (column_or_none := proposal.role("period")) is not None:
        unit_h = duration_h(f"1{name_and_unit(table.header[column_or_none])[1]}")
        proposal.settle(Ground.WORDS, **({"period_unit": unit_h} if unit_h else {}))


def _records(proposal: Proposal, seconds: Ints) -> list[_Record]:
    """Of the first column of rain, and the longest first."""
    rows = proposal.rows
    values = rain_values(rows, 0, proposal.layout)[0]
    is_long = rows.station is not None and proposal.layout.across != "gauges"
    groups = rows.table.groups(rows.station or 0).values() if is_long else [np.arange(len(values))]
    found = []
    for own in sorted(groups, key=len, reverse=True)[:50]:
        times = seconds if len(own) == len(seconds) else seconds[own]
        if not (times[1:] > times[:-1]).all():
            times, first = np.unique(times, return_index=True)
            own = own[first]
        if len(own) > 1:
            found.append(
                _Record(
                    times,
                    values if len(times) == len(seconds) and times is seconds else values[own],
                    own,
                )
            )
    return found


def find_intervals(proposal: Proposal) -> None:
    if proposal.layout.tip_mm:
        return
    if not proposal.has("next_day_until"):
        role = (
            "start_clock"
            if proposal.role("start") is None and proposal.role("start_clock") is not None
            else "clock"
        )
        _find_next_day(proposal, read_stamps(proposal.rows, proposal.layout, role).seconds)
    stamps = read_stamps(proposal.rows, proposal.layout)
    has_ends = {"start", "start_clock"} & set(proposal.rows.roles)
    if records := _records(proposal, stamps.seconds):
        is_free = not (has_ends or proposal.has("stamp") or proposal.flags.stamp == "start")
        start = _Record(*(part[:_JUDGED_ROWS] for part in vars(records[0]).values()))
        _find_restart(proposal, start)
        if is_free or (proposal.layout.stamp == "since" and not proposal.has("longest_gap")):
            _find_denser_rows(proposal, records[0])
        if not (has_ends or proposal.layout.cumulative or len(proposal.rain) > 1):
            _find_period(proposal, records)
    if not has_ends:
        _find_stamp(proposal, stamps)
