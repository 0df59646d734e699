"""The year, month and gauge that a title, a sheet's name or a file's name gives to a block."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from regional.io.gauges.calendars.blocks import Block
from regional.io.gauges.calendars.labels import (
    WORD,
    first_of_two_years,
    months_in,
    named_month,
    year_in,
)
from regional.io.gauges.calendars.row_dates import RowDate
from regional.io.tables.vocabulary import SYNONYMS, name_and_unit

# Not a part of a longer number, of a full date or of a period, nor a height or a depth.
_YEAR = re.compile(
    r"(?<![\d/])(?<!\d[.,:-])(?<!\d - )(\d{4})(\s?[-/–]\s?(?:\d{4}|\d\d))?"
    r"(?!\d|[.,:/-]\d|\s?(?:m|mm|ft|msnm|masl)\b)"
)
_OTHER_NUMBERS = ("station", "elevation", "x", "y")
_LABELLED = re.compile(r"([^\W\d_][^:=]*?)\s*[:=]\s*(.+?)(?=\s{2,}|[;,]|\s+\S+\s*[:=]|$)")


def _is_a(word: str, *roles: str) -> bool:
    return any(name_and_unit(word)[0] in SYNONYMS[role] for role in roles)


def _years(text: str, labelled: bool) -> Iterator[RowDate]:
    for found in _YEAR.finditer(text):
        before = WORD.findall(re.split(r"\d", text[: found.start()])[-1])[-2:]
        if labelled and not any(_is_a(word, "year") for word in before):
            continue
        if not labelled and before and _is_a(before[-1], *_OTHER_NUMBERS):
            continue
        if first := first_of_two_years(found[0]):
            yield RowDate(first, two_years=True)
        elif (year := year_in(found[1])) and (not found[2] or months_in(found[0])):
            yield RowDate(year)


def _all_years(lines: Sequence[str], labelled: bool = False) -> set[RowDate]:
    return {year for line in lines for year in _years(line, labelled)}


def year_of(heading: Sequence[str], names: Sequence[str], is_only_block: bool) -> RowDate | None:
    """From 'Year: 1990' or a bare 1990, else from a title and a name that do not disagree."""
    bare = [line for line in heading if _YEAR.fullmatch(line.strip("#*-= "))]
    titled = _all_years(heading)
    named = next(filter(None, (_all_years([name]) for name in names)), set())
    places = [_all_years(heading, labelled=True), _all_years(bare[-1:])]
    if is_only_block:
        places.append(titled & named if titled and named else titled or named)
    else:  # the lines farther up may close the block before
        nearest = next(filter(None, (_all_years([line]) for line in reversed(heading))), named)
        places.append(nearest)
    return next((years.pop() for years in places if len(years) == 1), None)


def month_of(heading: Sequence[str], names: Sequence[str]) -> int | None:
    """From the nearest line, or the first name, that gives just one."""
    for text in (*reversed(heading), *names):
        months = {named_month(word) for word in WORD.findall(text) if len(word) > 2} - {None}
        for spelled in re.findall(r"(?<![\d/-])(\d{4}[-/_]?\d\d|\d\d?/\d{4})(?![\d/-])", text):
            months |= {date.month for date in months_in(spelled).values()}
        for label, number in re.findall(r"(\w+)\s*[:=]?\s*(\d\d?)\b", text):
            months |= {int(number)} if _is_a(label, "month") and 1 <= int(number) <= 12 else set()
        if len(months) == 1:
            return months.pop()
    return None


def gauge_of(heading: Sequence[str]) -> str:
    """What follows a label such as 'Station:', or nothing."""
    for line in reversed(heading):
        for label, value in _LABELLED.findall(line):
            if _is_a(label, "station", "name") or _is_a(label.split()[-1], "station"):
                return str(value).strip()
    for line in reversed(heading):
        label, _, rest = line.strip("# ").partition(" ")
        if _is_a(label, "station") and (name := _without_year(rest)):
            return name
    return ""


def _without_year(text: str) -> str:
    """'Alpha, year 1990' is Alpha. A lone number is the gauge's own."""
    words = re.split(r"[\s,;]+", text.strip())
    kept = [word for word in words[1:] if not (_is_a(word, "year") or year_in(word))]
    return " ".join([words[0], *kept]).strip(" -")


def gauge_named(names: Sequence[str], years: set[int]) -> str:
    """The name of the sheet or file, less what only tells its date. Else the next name."""
    near = "|".join(str(year + shift) for year in years for shift in (-1, 0, 1))
    period = rf"(?:{near})(?:[-_]?(?:\d\d)?\d\d)?"
    for name in names:
        if len(years) <= 2:
            name = re.sub(rf"(?:[-_. ]+|(?<!\d)){period}$|^{period}[-_. ]+", "", name)
        if name and not _is_a(name, "year"):
            return name
    return names[0]


def completed(blocks: list[Block]) -> Iterator[Block]:
    """With the year and the month that the rows leave to a heading or a name."""
    year: RowDate | None = None
    month: int | None = None
    blocks = [block for block in blocks if block.rows]
    for block in blocks:
        sheet, part, first = block.margin.sheet, block.margin.axis.part, block.dates[0]
        dates = block.dates
        if part != "year" and not first.year:
            year = year_of(block.heading, () if year else sheet.names, len(blocks) == 1) or year
            if year is None:
                raise sheet.error(
                    block.rows[0],
                    f"the table has a column per {part}, but no one year is named in a column, "
                    "the title, or the name of the sheet or file. Add a line like 'Year: 1990'.",
                )
            dates = [replace(date, year=year.year, two_years=year.two_years) for date in dates]
        if part == "hour" and not first.month:
            month = month_of(block.heading, () if month else sheet.names) or month
            if month is None:
                problem = "the table has days and hours, but no month. Add a line like 'Month: 6'."
                raise sheet.error(block.rows[0], problem)
            dates = [replace(date, month=month) for date in dates]
        yield replace(block, dates=dates)
