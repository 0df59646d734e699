"""Which columns hold statuses, and of which column of rain."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from regional.io.gauges.column_kinds import is_about_a_value, names_rain, words_of
from regional.io.gauges.legend import legend_of
from regional.io.tables.header_row import STARTS_AS_NUMBER
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import name_and_unit

_FLAG = r"[mqs]?flags?|qc|qn|qual|qualit\w+|calidad|qualidade|status|estado|codes?|ind|q|symbol"
_REMARK = r"remarks?|notes?|comments?|observa[cz]\w+|bemerkung\w*|remarques?"
_NO_OWNER = re.compile(rf"{_FLAG}|{_REMARK}|data|value|control|check|of|de|\d+")
_PERIOD = re.compile(r"period|days|dapr")
_NO_VALUES = ("station", "name", "lon", "lat", "x", "y", "elevation", "year", "month", "day")


@dataclass(frozen=True)
class StatusColumn:
    column: int
    is_flag: bool
    """Its header says so. Any other column may hold words on other things."""
    is_sure: bool
    """False where it may be about another column of values."""


def _words(label: str) -> list[str]:
    """Without the unit."""
    if name_and_unit(label)[1]:
        label = re.sub(r"[(\[][^)\]]*[)\]]|[ _]mm$", " ", label, count=1)
    return re.findall(r"[^\W_]+", words_of(label))


def holds_flags(table: Table, column: int) -> bool:
    """By its header or its line of the legend. A 'Q' with decimals is a discharge."""
    label = table.header[column]
    is_headed = is_about_a_value(label) or any(re.fullmatch(_FLAG, w) for w in _words(label))
    is_explained = len(set(legend_of(table).own_codes(label).values()) - {None}) > 1
    if _PERIOD.search(label.lower()) or not (is_headed or is_explained):
        return False
    return not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", text) for text in table.sample(column))


def _named_owner(label: str, values: dict[int, list[str]]) -> int | None:
    """Of 'A_qc' it is the column 'A', and of 'Precip flag' the column 'Total precip (mm)'."""
    words = set(_words(label))
    if whole := [n for n, own in values.items() if own and words >= set(own)]:
        return max(whole, key=lambda n: len(values[n]))
    stem = {word for word in words if not _NO_OWNER.fullmatch(word)}
    partly = [n for n, own in values.items() if stem and stem <= set(own)]
    return partly[0] if len(partly) == 1 else None


def _neighbour(column: int, values: Collection[int], leads: bool) -> int | None:
    if leads:
        return min((n for n in values if n > column), default=None)
    return max((n for n in values if n < column), default=None)


def status_columns(
    table: Table, rain: Sequence[int], used: Collection[int]
) -> dict[int, list[StatusColumn]]:
    """By column of rain. A status is of the column that its header names, else of its neighbour."""
    rest = [n for n in range(len(table.header)) if n not in rain and n not in used]
    if rest:
        labels = {table.find(role) for role in _NO_VALUES}
        rest = [n for n in rest if n not in labels and not _PERIOD.search(table.header[n].lower())]
    flags = [n for n in rest if holds_flags(table, n)]
    wordy = [n for n in rest if n in flags or not any(map(STARTS_AS_NUMBER.match, table.sample(n)))]
    wordy += [
        n for n in rest if n not in wordy and re.fullmatch(_REMARK, words_of(table.header[n]))
    ]
    if not wordy:
        return {}
    values = {n: _words(table.header[n]) for n in (*rain, *rest) if n not in wordy}
    owners = {n: _named_owner(table.header[n], values) for n in wordy}
    unnamed = [n for n in flags if owners[n] is None]
    in_pairs = len(unnamed) > 1 and any(unnamed[0] < n < unnamed[-1] for n in values)
    leads = in_pairs and unnamed[0] < min(values)
    found: dict[int, list[StatusColumn]] = {n: [] for n in rain}
    for column, owner in owners.items():
        label = table.header[column]
        is_general = all(map(_NO_OWNER.fullmatch, _words(label))) or names_rain(label)
        beside = _neighbour(column, values, leads)
        if owner is None and in_pairs and column in flags:
            owner = beside
        elif owner is None and len(rain) == 1:
            fits = is_general or not label.isascii() or (len(values) == 1 and column not in flags)
            if names_rain(label) or (fits and (len(values) == 1 or beside == rain[0])):
                owner = rain[0]
        for n in rain if owner is None else {owner} & set(rain):
            found[n].append(StatusColumn(column, column in flags, owner is not None))
    return found
