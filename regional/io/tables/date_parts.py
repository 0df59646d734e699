"""Cells that give a part of a date: a year, a month, a day, or a day of any year."""

import datetime
import re
from functools import lru_cache

from regional.io.tables.dates import EPOCH, ORDERS, date_seconds
from regional.io.tables.month_names import month_number
from regional.units import DAY_S, FIRST_YEAR, last_year

WORD = re.compile(r"[^\W\d_]+")
NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_COUNT = re.compile(r"(\d{1,4})(?:[.,]0*|st|nd|rd|th|[°º年月日년월일])?")


def counted(text: str, low: int, high: int) -> int | None:
    """A whole number within the limits, also written like 1., 1st or 1日."""
    found = _COUNT.fullmatch(text)
    return int(found[1]) if found and low <= int(found[1]) <= high else None


def year_in(text: str) -> int | None:
    return counted(text, FIRST_YEAR, last_year())


def first_of_two_years(text: str) -> int | None:
    """1990 for a hydrological year such as 1990-91 or 1990/1991."""
    span = re.fullmatch(r"(\d{4})\s*[-/–]\s*(\d\d|\d{4})", text)
    return year_in(span[1]) if span and (int(span[2]) - int(span[1])) % 100 == 1 else None


@lru_cache(maxsize=4096)
def named_month(text: str) -> int | None:
    """A month's name in any language that dates may have, or its Roman numeral."""
    word = text.lower().strip(". ")
    if word in _ROMAN:
        return _ROMAN.index(word) + 1
    return month_number(word)


def year_or_two(text: str) -> int | None:
    return year_in(text) or first_of_two_years(text)


def day_in(text: str) -> int | None:
    return counted(text, 1, 31)


def day_of_year_in(text: str) -> int | None:
    return counted(text, 1, 366)


def month_in(text: str) -> int | None:
    return counted(text, 1, 12) or named_month(text)


def _date(text: str, order: str) -> datetime.date | None:
    seconds = date_seconds(text, order)
    if seconds is None or seconds % DAY_S:
        return None
    date = EPOCH + datetime.timedelta(seconds=seconds)
    return date if FIRST_YEAR <= date.year <= last_year() else None


@lru_cache(maxsize=4096)
def dates_in(text: str) -> dict[str, datetime.date]:
    """The date in each order that the spelling allows. None if it has a time of day."""
    text = re.sub(r"[T ]+0?0:00(:00(\.0+)?)?$", "", text)
    if len(text) < 6 or ":" in text or re.fullmatch(r"\d+[.,]\d+", text):
        return {}
    orders = ["dmy"] if re.match(r"\d\d?\.", text) else ORDERS
    return {order: date for order in orders if (date := _date(text, order))}


def months_in(text: str) -> dict[str, datetime.date]:
    """Like `dates_in`, also for 2001-03, 200103, 3/2001 and March 2001."""
    spellings = (
        r"(?P<year>\d{4})[-/._ ]?(?P<month>\d\d|\D+)",
        r"(?P<year>\d{4})[-/_ ](?P<month>\d)",
        r"(?P<month>\d\d?(?=\D)|\D+?)[-/._ ]*(?P<year>\d{4})",
    )
    for spelling in spellings:
        if found := re.fullmatch(spelling, text):
            year, month = year_in(found["year"]), month_in(found["month"])
            if year and month:
                return dict.fromkeys(ORDERS, datetime.date(year, month, 1))
    return dates_in(text)


def days_in(text: str) -> dict[str, datetime.date]:
    """Like `dates_in`, for a day of any year: 1-Mar, 03-01, or a date whose year is a stand-in."""
    if dates := dates_in(text):
        return dates
    if NUMBER.fullmatch(text):
        return {}
    return {order: date for order, date in dates_in(f"{text} 2000").items() if order != "ymd"}
