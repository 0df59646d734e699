"""Abbreviations of time zones, such as CEST, by the time zone database."""

import datetime
from collections.abc import Collection
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from regional.units import HOUR_S

_GERMAN = {"MEZ": HOUR_S, "MESZ": 2 * HOUR_S}
_YEARS = (1990, 2020)


def _offsets_in(zone: str) -> dict[str, int]:
    days = [datetime.datetime(y, m, 1, tzinfo=ZoneInfo(zone)) for y in _YEARS for m in (1, 7)]
    return {
        str(day.tzname()): int((day.utcoffset() or datetime.timedelta()).total_seconds())
        for day in days
    }


@cache
def _all_zones() -> list[dict[str, int]]:
    return [_GERMAN, *map(_offsets_in, sorted(available_timezones()))]


def zone_offsets(names: Collection[str], zone: str | None) -> dict[str, int] | None:
    """Seconds east of UTC for each name, or None if that is in doubt.

    CST is in China and in Chicago. Without a `zone` to convert to, only differences matter.
    """
    if zone and set(names) <= set(own := _offsets_in(zone)):
        return own
    if not zone and len(names) == 1:
        return dict.fromkeys(names, 0)
    meanings = {
        tuple(offsets[name] for name in names)
        for offsets in _all_zones()
        if set(names) <= set(offsets)
    }
    if not zone:
        meanings = {tuple(offset - min(meaning) for offset in meaning) for meaning in meanings}
    return dict(zip(names, meanings.pop(), strict=True)) if len(meanings) == 1 else None


def is_zone_name(text: str) -> bool:
    return text.isalpha() and text.isupper() and any(text in zone for zone in _all_zones())
