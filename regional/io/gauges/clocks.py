"""Times of day, with the offsets from UTC that they state."""

import re
from typing import Any

import numpy as np

from regional.arrays import Ints
from regional.io.tables.dates import clock_seconds
from regional.io.tables.table import Table, distinct_texts
from regional.io.tables.zone_names import is_zone_name, zone_offsets

_ZONE_NAME = re.compile(r"(?<![A-Za-z])\(?(?!UTC|GMT|UHR|HRS)([A-Z]{3,5})\)?$")


def _offsets(table: Table, column: int, names: list[str], zone: str | None) -> Ints:
    if (offsets := zone_offsets(sorted(set(names)), zone)) is None:
        remedy = "Leave out --timezone, or write" if zone and len(set(names)) == 1 else "Write"
        problem = f"has a time zone that is in doubt. {remedy} the offset, like +02:00."
        raise table.cell_error(0, column, problem)
    return np.array([offsets[name] for name in names])


def _with_numeric_zones(table: Table, column: int, texts: list[str], zone: str | None) -> list[str]:
    """'10:00 CEST' becomes '10:00+02:00'."""
    if not any(map(_ZONE_NAME.search, texts)):
        return texts
    parts = [re.fullmatch(r"(.*?)\s*\(?([A-Z]{3,5})\)?", text) for text in texts]
    named = [part for part in parts if part]
    if len(named) < len(texts):
        return texts
    minutes = _offsets(table, column, [part[2] for part in named], zone) // 60
    return [
        f"{part[1]}{'-' if east < 0 else '+'}{abs(east) // 60:02d}:{abs(east) % 60:02d}"
        for part, east in zip(named, minutes, strict=True)
    ]


def offsets_in_column(table: Table, column: int, zone: str | None) -> Ints | None:
    """The offsets, if this is a column of zone names such as EST and EDT."""
    if column >= len(table.header) or not str(table.columns[column][0].as_py()).strip().isalpha():
        return None
    names, index = table.distinct(column)
    if len(names) != 2 or not all(map(is_zone_name, names)):
        return None
    # Gauges and flags may be spelled like zones, but they do not keep to a season.
    if np.mean(np.diff(index) != 0) > 0.05 and len(index) > 20:
        return None
    offsets = zone_offsets(names, zone)
    return None if offsets is None else np.array([offsets[name] for name in names])[index]


def read_clocks(
    table: Table, column: int, cells: Any, zone: str | None
) -> tuple[Ints, Ints | None]:
    texts, index = distinct_texts(cells)
    texts = _with_numeric_zones(table, column, texts, zone)
    if any(re.fullmatch(r"\d{3,4}", text) for text in texts):
        texts = [text.zfill(4) for text in texts]  # 30 among 100 and 130 is 00:30
    seconds: list[int] = []
    offsets: list[int | None] = []
    for number, text in enumerate(texts):
        found = clock_seconds(text)
        if found is None or (offsets and (found[1] is None) != (offsets[0] is None)):
            problem = (
                "is not a time of day."
                if found is None
                else "differs from other rows in stating a time zone."
            )
            raise table.cell_error(
                int(np.argmax(index == number)), column, f"{problem} Correct it."
            )
        seconds.append(found[0])
        offsets.append(found[1])
    if len(stated := {offset for offset in offsets if offset is not None}) > 3 and max(stated) <= 0:
        raise table.cell_error(0, column, "looks like a span of time. Keep only its end.")
    return np.array(seconds)[index], None if offsets[0] is None else np.array(offsets)[index]
