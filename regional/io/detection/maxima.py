"""Whether a table holds maxima, and which columns give their years, scales and values."""

import re
from collections.abc import Sequence

import numpy as np

from regional.io.detection.column_kinds import first_numbers
from regional.io.detection.dates import date_columns, date_orders, find_dates
from regional.io.detection.gauges import count_repeats
from regional.io.detection.proposal import Ground, NothingToReadError, Proposal
from regional.io.detection.rain import as_gauges, listed_gauges, without_summaries
from regional.io.detection.words.quantities import SAYS_MAXIMUM, names_other_quantity, names_rain
from regional.io.detection.words.vocabulary import is_known, name_and_unit, roles_named, scale_in
from regional.io.layouts.layout import Layout
from regional.io.layouts.toml_form import duration_text
from regional.io.reader.stamps import column_stamps
from regional.io.tables.date_parts import NUMBER, dates_in, months_in, year_or_two
from regional.io.tables.numerals import numbers
from regional.io.tables.table import Table
from regional.messages import InputError, some, tell, warn
from regional.units import DAY_S, duration_h

_ABOUT_A_MAXIMUM = re.compile("date|datum|fecha|flag|quality", re.IGNORECASE)
_DAILY = re.compile(r"\b(daily|di[aá]ri[oa]s?|journali[eè]re?s?|giornalier[aeio]|tages\w*)\b", re.I)
_DURATION = re.compile(r"(?<![\d.,])\d{1,4}(?:[.,]\d+)?[ _-]?[^\W\d_]+")
_TOTALS = re.compile(r"\b(totals?|totales|totaux|summen?)\b", re.I)
_USUAL_MINUTES = {5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 540, 720, 1080, 1440, 2880}
_USUAL_HOURS = {0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 18, 24, 48, 72, 96}
_LONGEST_SCALE_MIN = 14400
_MOST_ANNUAL_ROWS = 200_000


def _named_scales_h(table: Table) -> dict[int, float]:
    labels = (
        (n, label) for n, label in enumerate(table.header) if not _ABOUT_A_MAXIMUM.search(label)
    )
    return {n: scale_h for n, label in labels if (scale_h := scale_in(label))}


def _is_bare_list(proposal: Proposal) -> bool:
    """Four columns with no header, and years in the second: station, year, scale and depth."""
    table = proposal.table
    is_bare = len(table.header) == 4 and not (any(table.header) or proposal.taken)
    return is_bare and all(map(year_or_two, table.distinct(1)[0]))


def _repeats_years(proposal: Proposal) -> bool:
    columns = proposal.headed_any(("year", "station", "name", "scale", "window"))
    return (
        count_repeats(*(proposal.table.distinct(n)[1] for n in columns)) > len(proposal.table) / 20
    )


def _month_column(proposal: Proposal) -> int | None:
    """In a table with a row per month."""
    table, month = proposal.table, proposal.headed("month")
    if proposal.has("columns.month") and proposal.headed("day") is None:
        return month
    if proposal.headed("year") is not None:
        is_monthly = proposal.headed("day") is None and not date_columns(proposal)
        return month if month is not None and is_monthly and _repeats_years(proposal) else None
    for column in range(min(len(table.header), 4)):
        first = table.sample(column)[:14]
        if all(map(months_in, first)) and len(first) > 2:
            is_dated = any(map(dates_in, first))
            months = [months_in(text) for text in first]
            orders = [order for order in months[0] if all(order in each for each in months)]
            if not is_dated or any(
                len(first) > 12 and all(m[o].day == 1 for m in months) for o in orders
            ):
                return column
    return None


def _has_a_row_a_year(proposal: Proposal, time: int) -> bool:
    table = proposal.table.head(60)
    try:
        stamps = column_stamps(table, time, Layout(date_order=date_orders(table, time)[0]))
    except InputError:
        return False
    return len(table) > 2 and bool(np.median(np.abs(np.diff(stamps.seconds))) > 150 * DAY_S)


def holds_maxima(proposal: Proposal) -> bool:
    table, is_expected = proposal.table, proposal.expected == "maxima"
    has_year, dates = proposal.headed("year") is not None, date_columns(proposal)
    has_scale, has_scales = proposal.headed("scale") is not None, bool(_named_scales_h(table))
    if _month_column(proposal) is not None or _is_bare_list(proposal):
        return True
    if not dates or (has_scale and (is_expected or has_year)):
        return is_expected or has_year
    if has_scales and is_expected:
        return True
    if has_year:
        if (
            len(table) > _MOST_ANNUAL_ROWS
            or len(table.distinct(proposal.headed("year") or 0)[0]) < 3
        ):
            return False
        return not _repeats_years(proposal)
    return (
        (has_scales or has_scale) and "time" in dates and _has_a_row_a_year(proposal, dates["time"])
    )


def _bare_scale_unit_h(proposal: Proposal, values: set[float]) -> float:
    name, given = proposal.table.name, proposal.flags.scale_unit
    if len(values & set(range(1, 32))) > 24:
        raise InputError(
            f"{name}: the numbers up to 31 look like days of a month, not time scales. Head "
            "a calendar's columns 1 to 31, with none left out; write scales with a unit, like 2h."
        )
    in_hours = 24 in values and 60 not in values
    if not given and (in_hours or ({60, 1440} & values and 24 not in values)):
        given = "h" if in_hours else "min"
        tell(f"{name}: the time scales have no unit; read as {given} (--scale-unit).")
    if not given and not proposal.has("scale_unit"):
        proposal.ask(
            f"{name}: the time scales have no unit. Set --scale-unit min, h or d. "
            "If the numbers are gauges instead, set --gauge-columns all.",
            [{"scale_unit": unit_h} for unit_h in (1.0, 1 / 60, 24.0)],
        )
    return proposal.layout.scale_unit or duration_h(f"1{given}") or 1.0


def _unit_in_header_h(table: Table, column: int) -> float | None:
    unit = name_and_unit(table.header[column])[1]
    return duration_h(f"1{unit}") if unit in ("min", "h", "d") else None


def _take_scale_column(proposal: Proposal, column: int) -> None:
    table = proposal.table
    proposal.assign(Ground.WORDS, scale=column)
    if not any(map(duration_h, table.distinct(column)[0])) and not proposal.has("scale_unit"):
        if unit_h := _unit_in_header_h(table, column):
            proposal.settle(Ground.WORDS, scale_unit=unit_h)
        else:
            values = set(numbers(table, column).tolist())
            proposal.settle(Ground.VALUES, scale_unit=_bare_scale_unit_h(proposal, values))


def _figure(label: str) -> float | None:
    """A header's number, as in 60 or D60. With a leading 0 it is an id."""
    found = re.fullmatch(r"\D{0,5}?(\d+(?:[.,]\d+)?)", label)
    return float(found[1].replace(",", ".")) if found and not re.match(r"0\d", found[1]) else None


def _take_scales(proposal: Proposal, scales_h: dict[int, float], ground: Ground) -> None:
    labels = tuple(map(duration_text, scales_h.values()))
    proposal.settle(ground, **proposal.as_rain(list(scales_h), "scales"), labels=labels)


def _find_scale_headers(proposal: Proposal, columns: Sequence[int]) -> bool:
    table = proposal.table
    if named := {n: scale_h for n, scale_h in _named_scales_h(table).items() if n in columns}:
        labels = (table.header[n] for n in columns if n not in named)
        if unread := [h for h in labels if re.search(r"\d", h) and not _ABOUT_A_MAXIMUM.search(h)]:
            warn(
                f"{table.name}: no time scale was found in these headers, so they were not read: "
                f"{some(unread)}. Write them like 30min."
            )
        _take_scales(proposal, named, Ground.WORDS)
        return True
    figures = {n: figure for n in columns if (figure := _figure(table.header[n]))}
    bare = {n: figure for n, figure in figures.items() if NUMBER.fullmatch(table.header[n])}
    values = set(figures.values())
    are_usual = len(values) > 1 and (values <= _USUAL_MINUTES or values <= _USUAL_HOURS)
    are_bare = bare and max(bare.values()) <= _LONGEST_SCALE_MIN and len(bare) == len(columns)
    if not (are_bare or (are_usual and (bare or values & {24, 60, 1440}))):
        return False
    unit_h = _bare_scale_unit_h(proposal, set((bare or figures).values()))
    _take_scales(proposal, {n: v * unit_h for n, v in (bare or figures).items()}, Ground.VALUES)
    return True


def _says_maxima(proposal: Proposal, columns: Sequence[int]) -> bool:
    words = [
        *proposal.titles,
        *proposal.table.names[:2],
        *(proposal.table.header[n] for n in columns),
    ]
    return proposal.expected == "maxima" or any(map(SAYS_MAXIMUM.search, words))


def _titled_scales_h(proposal: Proposal, columns: Sequence[int]) -> set[float]:
    header = proposal.table.header[columns[0]] if len(columns) == 1 else ""
    for text in (header, "\n".join(proposal.titles), *proposal.table.names[:2]):
        scales = {scale for words in _DURATION.findall(text) if (scale := scale_in(words))}
        scales = {scale_h for scale_h in scales if scale_h <= _LONGEST_SCALE_MIN / 60}
        if scales := scales or ({24.0} if _DAILY.search(text.replace("_", " ")) else set()):
            return scales
    return set()


def refuse_monthly_totals(name: str) -> NothingToReadError:
    return NothingToReadError(
        f"{name}: the table has one value for each month, and rows a month apart. Monthly totals "
        "say nothing of storms: give daily or finer rain. If these are monthly maxima, say so in "
        'a title line, or set holds = "maxima" in a layout.'
    )


def _find_one_scale(proposal: Proposal, columns: Sequence[int]) -> None:
    """For maxima whose rows and headers give none."""
    name, titles = proposal.table.name, " ".join(proposal.titles)
    if proposal.has("scale") or proposal.role("scale") is not None:
        return None
    if _TOTALS.search(titles) and not SAYS_MAXIMUM.search(titles):
        raise NothingToReadError(f"{name}: by its title it holds totals. Give annual maxima.")
    may_be_maxima = len(columns) > 1 or _says_maxima(proposal, columns)
    scales = _titled_scales_h(proposal, columns)
    ground = Ground.WORDS if scales else Ground.USER
    if len(scales := scales or set(proposal.rule.scales or ()) if may_be_maxima else set()) == 1:
        tell(f"{name}: read as maxima of {min(scales):g} h, in {proposal.labels(columns)}.")
        return proposal.settle(ground, scale=scales.pop())
    monthly = "monthly " if proposal.role("month") is not None else ""
    return proposal.ask(
        f"{name} has no daily or finer rows, and names no one time scale. If "
        f"{proposal.labels(columns[:3])} are {monthly}maxima, give their duration in a title line, "
        "like 'Maxima of 24 h', or as the only value of --scales. If they are time scales, write "
        "them like 30min. A series needs a column of dates.",
        [{"scale": 24.0}, {"scale": 1.0}],
    )


def _grow_across(table: Table, columns: Sequence[int]) -> bool:
    """Depths at several scales are in the same order every year, and those of gauges are not."""
    values = [cells for n in columns if (cells := first_numbers(table, n)) is not None]
    changes = np.diff(np.array(values), axis=0) if len(values) > 2 else np.empty(0)
    changes = changes[np.isfinite(changes) & (changes != 0)]
    return len(changes) >= 20 and bool(abs(np.sign(changes).mean()) > 0.95)


def _find_values(proposal: Proposal) -> None:
    table, taken, wanted = proposal.table, proposal.taken, proposal.flags.gauge_columns
    columns = [
        n
        for n, label in enumerate(table.header)
        if n not in taken and any(map(NUMBER.fullmatch, table.distinct(n)[0]))
    ]
    if wanted or proposal.layout.across == "gauges":
        listed = listed_gauges(proposal) if wanted not in (None, ("all",)) else None
        return proposal.settle(
            Ground.USER, **as_gauges(proposal, listed or without_summaries(table, columns))
        )
    if proposal.role("scale") is None and _find_scale_headers(proposal, columns):
        return None
    columns = [
        n
        for n in columns
        if not roles_named(table.header[n]) - {"depth", "intensity"} or len(table.header[n]) == 1
    ]
    columns = [n for n in columns if not names_other_quantity(table.header[n])]
    of_rain = [
        n
        for n in columns
        if (is_known(table.header[n]) and len(table.header[n]) > 1) or names_rain(table.header[n])
    ]
    largest = [n for n in of_rain or columns if SAYS_MAXIMUM.search(table.header[n])]
    headed = [n for role in ("depth", "intensity") if (n := proposal.headed(role)) is not None]
    if headed and (proposal.role("scale") is not None or len(columns) == 1):
        return proposal.settle(Ground.WORDS, **proposal.as_rain(headed[:1]))
    is_wide = (
        proposal.rows.station is None and len(columns) > 1 and len(of_rain) in (0, len(columns))
    )
    if (len(largest) == 1 and (of_rain or len(columns) < 3)) or len(of_rain or columns) == 1:
        return proposal.settle(Ground.WORDS, **proposal.as_rain(largest or of_rain or columns))
    if not columns:
        raise InputError(proposal.lacks("depth"))
    if (
        is_wide
        and not headed
        and not _grow_across(table, gauges := without_summaries(table, columns))
    ):
        return proposal.settle(Ground.VALUES, **as_gauges(proposal, gauges))
    return proposal.ask(
        f"{table.name}: several columns could hold the maxima ({proposal.labels(columns)}). Pick "
        "one with --column depth=HEADER. If they are time scales, write them like 30min. If each "
        "is a gauge, set --gauge-columns all.",
        [*(proposal.as_rain([n]) for n in columns[:12]), as_gauges(proposal, columns)],
    )


def _find_years(proposal: Proposal) -> None:
    table = proposal.table
    if _is_bare_list(proposal):
        tell(f"{table.name} has no header; read as station, year, scale, depth (--column).")
        proposal.assign(Ground.ASSUMED, station=0, year=1, scale=2)
        proposal.settle(Ground.ASSUMED, rain=(4,))
    month = _month_column(proposal)
    proposal.assign(Ground.WORDS, year=proposal.headed("year"))
    proposal.assign(Ground.VALUES, month=month)
    if month is not None and proposal.role("year") is None:
        sample = [months_in(text) for text in table.sample(month)]
        firsts = (o for o in ("ymd", "dmy", "mdy") if all(o in m and m[o].day == 1 for m in sample))
        proposal.settle(Ground.VALUES, date_order=next(firsts, "dmy"))
    elif proposal.role("year") is None and proposal.layout.across != "years":
        if not date_columns(proposal):
            raise NothingToReadError(proposal.lacks("year"))
        find_dates(proposal)


def find_maxima(proposal: Proposal) -> None:
    table = proposal.table
    _find_years(proposal)
    proposal.assign(Ground.WORDS, window=proposal.headed("window"), step=proposal.headed("step"))
    if (step := proposal.role("step")) is not None and (unit_h := _unit_in_header_h(table, step)):
        proposal.settle(Ground.WORDS, step_unit=unit_h)
    if (scale := proposal.headed("scale")) is not None:
        _take_scale_column(proposal, scale)
    if not proposal.has("rain"):
        _find_values(proposal)
    rain = proposal.rain
    is_open = not proposal.has("across") or proposal.layout.across == "scales"
    if (
        is_open
        and not proposal.has("labels")
        and not (scale is None and _find_scale_headers(proposal, rain))
    ):
        proposal.settle(
            Ground.ASSUMED,
            **(as_gauges(proposal, rain) if len(rain) > 1 else proposal.as_rain(rain)),
        )
    if len(rain) == 1 and "intensity" in roles_named(table.header[rain[0]]):
        proposal.settle(Ground.WORDS, quantity="intensity")
    is_monthly = proposal.role("month") is not None and proposal.grounds["holds"] != Ground.USER
    if is_monthly and not any(
        map(SAYS_MAXIMUM.search, [*proposal.titles, *(table.header[n] for n in rain)])
    ):
        raise refuse_monthly_totals(table.name)
    if proposal.layout.across != "scales":
        _find_one_scale(proposal, rain)
