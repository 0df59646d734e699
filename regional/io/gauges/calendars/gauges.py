"""Whose rain each row of a calendar is, and which of two versions of it counts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from regional.io.gauges.calendars import headings
from regional.io.gauges.calendars.blocks import Block
from regional.io.gauges.calendars.row_dates import Margin, RowDate
from regional.io.gauges.calendars.sheets import Row
from regional.io.tables.vocabulary import SYNONYMS, name_and_unit
from regional.messages import tell

_RAW = re.compile(
    r"\b(raw|brut[oae]?|crudo|roh|grezz|provis|prelim|unchecked|unvalid|ungepr|original)", re.I
)
_CHECKED = re.compile(
    r"\b(checked|consistido|valid|verifi|final|definit|gepr|corre[cg]|approv|revis)", re.I
)
_LEVEL_HEADER = re.compile(r"consist|valida|version|revision|(qc|quality).?level", re.I)
_RAIN = re.compile(r"\b(rain|pr[eé]cip|prcp|ppt|rr\b|chuva|lluvia|plu[iv]|piogg|niedersch)", re.I)
_ELEMENT_RAIN = re.compile(r"pr[eé]cip|(rain(fall)?|prcp|prec|ppt|rr|chuva|lluvia|pluie)\b", re.I)
_OTHER_ELEMENT = re.compile(
    r"\b(temp[eé]rat|t_?m(ax|in|ean)|evapo|h?umid[ia]|humedad|snow(fall)?\b|discharge|caudal|vaz[aã]o|cota\d)",
    re.I,
)
_DEFAULT_SHEET = re.compile(r"(sheet|hoja|feuil|tabelle|foglio|plan(ilha)?|blad|лист) ?\d+", re.I)


@dataclass(frozen=True)
class Entry:
    """A row of values."""

    block: Block
    row: Row
    date: RowDate
    gauge: str
    version: float
    """Higher for the more checked."""


def _station_column(margin: Margin) -> int | None:
    """Also under a compound header, such as EstacaoCodigo."""
    if (column := margin.headed("station")) is not None:
        return column
    stems = tuple(name for name in SYNONYMS["station"] if len(name) > 4)
    for column in margin.columns:
        if name_and_unit(margin.header.cells[column])[0].startswith(stems):
            return column
    return margin.headed("name")


def _version_of(text: str) -> float:
    return -1 if _RAW.search(text) else 1 if _CHECKED.search(text) else 0


def _version(margin: Margin, row: Row, columns: Sequence[int]) -> float:
    for column in columns:
        cell = row.cell(column)
        if cell.isdecimal() and _LEVEL_HEADER.search(margin.header.cells[column]):
            return int(cell)
        if version := _version_of(cell):
            return version
    return 0


def _is_other_element(text: str) -> bool:
    return bool(_OTHER_ELEMENT.search(text)) and not _RAIN.search(text)


def _names_element(block: Block, column: int) -> bool:
    return any(_ELEMENT_RAIN.match(cell) for cell in {row.cell(column) for row in block.rows})


def _names_gauge(block: Block, column: int) -> bool:
    """An unknown column of words that parts the rows into gauges, each with a date once."""
    cells = [row.cell(column) for row in block.rows]
    if column > block.margin.axis.columns[0] or len(set(cells)) < 2:
        return False
    if _names_element(block, column) or any(_version_of(cell) or not cell for cell in set(cells)):
        return False
    is_id = all(re.search(r"[^\W\d]|^\d{4}\d*$", cell) for cell in set(cells))
    repeats = len(set(block.dates)) < len(cells)
    is_date = len(set(zip(cells, block.dates, strict=True))) == len(set(block.dates))
    is_id = is_id and not any(map(_is_other_element, set(cells)))
    return is_id and repeats and not is_date and len(set(cells)) <= len(cells) / 2


def _titled_gauges(blocks: Sequence[Block], is_alone: bool) -> list[str]:
    """The gauge of each block. A file of one gauge names it, as any other file does."""
    titled: list[str] = []
    for block in blocks:
        titled.append(headings.gauge_of(block.heading) or "".join(titled[-1:]))
    names = blocks[0].margin.sheet.names
    years = {date.year for block in blocks for date in block.dates} - {0}
    if blocks[0].margin.axis.part == "year":
        years = set(blocks[0].margin.axis.values)
    # Sheet2 or March tells the sheets of a year each apart, and not their gauges.
    is_default = len(years) <= 2 and _DEFAULT_SHEET.fullmatch(names[0])
    is_month = blocks[0].margin.axis.part == "hour" and headings.month_of([], names[:1])
    sheet_is_dated = is_default or is_month
    named = headings.gauge_named(names[1:] if sheet_is_dated and not is_alone else names, years)
    by_title = len(set(titled)) > 1 or (not is_alone and named not in names[0])
    return [(title if by_title else "") or named for title in titled]


def _entries(block: Block, gauge: str, version: float) -> Iterator[Entry]:
    margin = block.margin
    station = _station_column(margin)
    if station is None:  # of a district's name and a gauge's, the gauge's has more values
        ids = [column for column in margin.columns if _names_gauge(block, column)]
        station = max(ids, key=lambda n: len({row.cell(n) for row in block.rows}), default=None)
    named = {station, margin.headed("name")}
    labels = [n for n in margin.columns if n not in named]
    # Where a column says which rows are rain, the rest are not, whatever it calls them.
    elements = [n for n in labels if _names_element(block, n)]
    for row, date in zip(block.rows, block.dates, strict=True):
        if station is not None:
            gauge = row.cell(station) or gauge
        is_rain = all(_ELEMENT_RAIN.match(row.cell(column)) for column in elements)
        if is_rain and not any(_is_other_element(row.cell(column)) for column in labels):
            yield Entry(block, row, date, gauge, _version(margin, row, labels) or version)


def entries_in(blocks: Sequence[Block], is_alone: bool) -> list[Entry]:
    """The rows of rain, without those that a more checked row of the same date replaces."""
    entries: list[Entry] = []
    is_rain, version = True, 0.0
    for block, gauge in zip(blocks, _titled_gauges(blocks, is_alone), strict=True):
        title = " ".join([*block.heading, block.margin.axis.stem.replace("#", "1")])
        is_rain = bool(_RAIN.search(title)) or (is_rain and not _is_other_element(title))
        version = _version_of(title) or version
        entries += _entries(block, gauge, version) if is_rain else ()
    name = blocks[0].margin.sheet.name
    if others := sum(len(block.rows) for block in blocks) - len(entries):
        tell(f"{name}: {others} row(s) of something other than rain were passed over.")
    best: dict[tuple[str, RowDate], float] = {}
    for entry in entries:
        key = entry.gauge, entry.date
        best[key] = max(best.get(key, entry.version), entry.version)
    kept = [entry for entry in entries if entry.version == best[entry.gauge, entry.date]]
    if len(kept) < len(entries):
        tell(f"{name}: {len(entries) - len(kept)} raw row(s) gave way to their checked versions.")
    return kept
