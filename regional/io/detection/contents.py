"""Whether a table holds a series, maxima, or just a list of places."""

import numpy as np

from regional.io.detection.gauges import count_repeats
from regional.io.detection.places import lists_places
from regional.io.detection.proposal import NothingToReadError, Proposal
from regional.io.detection.scales import named_scales_h
from regional.io.detection.times.dates import date_columns, date_orders
from regional.io.layouts.layout import Layout
from regional.io.reader.stamps import column_stamps
from regional.io.tables.date_parts import dates_in, months_in, year_or_two
from regional.messages import InputError
from regional.units import DAY_S

_MOST_ANNUAL_ROWS, _FEWEST_YEARS = 200_000, 3


def is_bare_list(proposal: Proposal) -> bool:
    """Four columns with no header, and years in the second: station, year, scale and depth."""
    table = proposal.table
    is_bare = len(table.header) == 4 and not (any(table.header) or proposal.taken)
    return is_bare and all(map(year_or_two, table.distinct(1)[0]))


def year_column(proposal: Proposal) -> int | None:
    """By its header, which may also just say 'date'."""
    year, time = proposal.headed("year"), proposal.headed("time")
    is_open = year is None and time is not None and not proposal.has("columns.time")
    return time if is_open and all(map(year_or_two, proposal.table.sample(time or 0))) else year


def _repeats_years(proposal: Proposal, year: int) -> bool:
    table, others = proposal.table, proposal.headed_any(("station", "name", "scale", "window"))
    if len(table) > _MOST_ANNUAL_ROWS:
        return True
    return count_repeats(*(table.distinct(n)[1] for n in (year, *others))) > len(table) / 20


def month_order(texts: list[str]) -> str | None:
    """If these name months, by 2001-03 or by their first days: the order in which they do."""
    if not months_in(texts[0]) or len(texts) < (13 if dates_in(texts[0]) else 3):
        return None
    months = [months_in(text) for text in texts]
    orders = ("ymd", "dmy", "mdy")
    return next((o for o in orders if all(o in m and m[o].day == 1 for m in months)), None)


def month_column(proposal: Proposal) -> int | None:
    """In a table with a row per month."""
    table, year, month = proposal.table, proposal.headed("year"), proposal.headed("month")
    if proposal.has("columns.month") and proposal.headed("day") is None:
        return month
    if year is not None:
        is_monthly = proposal.headed("day") is None and not date_columns(proposal)
        return month if is_monthly and _repeats_years(proposal, year) else None
    time = date_columns(proposal).get("time")
    for column in range(min(len(table.header), 4)) if time is None else [time]:
        texts = table.sample(column)[:14]
        # The first days of years name months too, but always the same.
        if (order := month_order(texts)) and len({months_in(t)[order].month for t in texts}) > 2:
            return column
    return None


def refuse_monthly_totals(name: str) -> NothingToReadError:
    return NothingToReadError(
        f"{name}: the table has one value for each month, and rows a month apart. Monthly totals "
        "say nothing of storms: give daily or finer rain. If these are monthly maxima, say so in "
        'a title line, or set holds = "maxima" in a layout.'
    )


def _has_a_row_a_year(proposal: Proposal, time: int) -> bool:
    table = proposal.table.head(60)
    try:
        stamps = column_stamps(table, time, Layout(date_order=date_orders(table, time)[0]))
    except InputError:
        return False
    return len(table) > 2 and bool(np.median(np.abs(np.diff(stamps.seconds))) > 150 * DAY_S)


def _holds_maxima(proposal: Proposal) -> bool:
    table, is_expected = proposal.table, proposal.expected == "maxima"
    year, dates = year_column(proposal), date_columns(proposal)
    has_scale, has_scales = proposal.headed("scale") is not None, bool(named_scales_h(table))
    if month_column(proposal) is not None or is_bare_list(proposal):
        return True
    if year is not None and (has_scale or not dates or dates.get("time") == year):
        return True
    if is_expected and (has_scale or has_scales or not dates):
        return True
    if year is not None:
        return len(table.distinct(year)[0]) >= _FEWEST_YEARS and not _repeats_years(proposal, year)
    is_dated = (has_scales or has_scale) and "time" in dates
    return is_dated and _has_a_row_a_year(proposal, dates["time"])


def what_it_holds(proposal: Proposal) -> str:
    if proposal.expected == "stations" or lists_places(proposal):
        return "stations"
    if _holds_maxima(proposal):
        return "maxima"
    if not date_columns(proposal):
        raise NothingToReadError(proposal.lacks("time"))
    return "series"
