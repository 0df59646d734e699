"""The run of headers that counts days, hours, months or years across a table."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, TypeAlias

from regional.io.detection.words.vocabulary import SYNONYMS, name_and_unit
from regional.io.tables.date_parts import WORD, named_month, year_in

Part: TypeAlias = Literal["year", "month", "day", "hour"]

STATUS_HEADER = re.compile(
    r"stat(us|o|e)|estado|flag|qual|calidad|code|remark|(?<![a-z])(f|fl|q|qc|s|v|st)(?![a-z])",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(\D*)(\d{1,4})(?:[:.]00(?::00)?|\.0)?(\s*[-–]\s*\d\d?(?::00)?)?(\D*)")
# R001 has room for hundreds, so it counts gauges, and no hours, days or months.
_SERIAL_NUMBER = re.compile(r"00?(0[1-9]|[1-9]\d)")
_PART_HOUR = re.compile(r"^(\d\d?[:.h]|\d\d)[1-5][05]\b")
_FEWEST_NAMED = 3
_INITIALS = re.compile("[jeg]fmam[jg][jl]asond")
# Any other word before the numbers 1 to 24 more likely counts gauges.
_HOUR_WORDS = {"", "h", "t", "r", "hrs", "hours", "uhr", "時", "时", "시", "ч"}


@dataclass(frozen=True)
class Axis:
    part: Part
    columns: tuple[int, ...]
    values: tuple[int, ...]
    """The year, month, day or hour that heads each column."""
    stem: str = ""
    """What the headers say besides, with # for the number: chuva#."""
    named: bool = False
    """Months by name, which cannot be gauges or time scales."""
    spans: bool = False
    """Hours written like 7-8, of which `values` has the start."""
    statuses: tuple[int, ...] = ()
    rivals: tuple[str, ...] = ()
    """The first headers of like runs that could be the rain as well."""


@dataclass(frozen=True)
class _Label:
    column: int
    value: int


def _labels_by_stem(row: Sequence[str]) -> dict[tuple[str, bool, bool], list[_Label]]:
    """Keyed by the stem, and by whether the labels are month names or spans."""
    stems = defaultdict(list)
    for column, cell in enumerate(map(str.lower, row)):
        if found := _NUMBERED.fullmatch(cell):
            if _SERIAL_NUMBER.fullmatch(found[2]):
                continue
            stem = f"{found[1]}#{found[4]}"
            stems[stem, False, bool(found[3])].append(_Label(column, int(found[2])))
        elif not re.search(r"\d\d", cell):
            for word in [*WORD.findall(cell), cell]:
                if month := named_month(word):
                    stem = cell.replace(word, "#", 1).replace(".", "")
                    stems[stem, True, False].append(_Label(column, month))
                    break
    return stems


def _with_misspelt_months(labels: list[_Label]) -> list[_Label]:
    """Whatever heads the column between July's and September's is August's."""
    stride = min((b.column - a.column for a, b in pairwise(labels)), default=1)
    filled = labels[:1]
    for before, after in pairwise(labels):
        months = (after.value - before.value) % 12
        if after.column - before.column == months * stride:
            filled += [
                _Label(before.column + n * stride, (before.value + n - 1) % 12 + 1)
                for n in range(1, months)
            ]
        filled.append(after)
    return filled


def _follows(before: int, after: int, named: bool) -> bool:
    """Named months may come in any order, or only those of a season."""
    if named:
        return True
    if year_in(str(before)) and year_in(str(after)):
        return 0 < abs(after - before) <= 30
    return after - before in (1, 100) or (before, after) in ((23, 0), (24, 1), (2300, 0), (12, 1))


def _runs(labels: list[_Label], named: bool) -> Iterator[list[_Label]]:
    run: list[_Label] = []
    for label in labels:
        repeats = any(label.value == earlier.value for earlier in run[:31])
        if run and (repeats or not _follows(run[-1].value, label.value, named)):
            yield run
            run = []
        run.append(label)
    yield run


def _numbered_part(values: tuple[int, ...], stem: str) -> Part | None:
    word = name_and_unit(stem.replace("#", ""))[0]
    if values == tuple(range(1, 32)):
        return "day"
    if sorted(values) == list(range(1, 13)):
        return "month"
    if len(values) == 24 and {value % 24 for value in values} == set(range(24)):
        hourly = word in (*_HOUR_WORDS, *SYNONYMS["hour"], *SYNONYMS["depth"])
        return "hour" if hourly or STATUS_HEADER.search(stem) else None
    steps = [abs(after - before) for before, after in pairwise(values)]
    if steps and all(year_in(str(value)) for value in values) and 1 in steps:
        return "year"
    return None


def _candidates(row: Sequence[str]) -> Iterator[Axis]:
    for (stem, named, spans), labels in _labels_by_stem(row).items():
        for run in _runs(_with_misspelt_months(labels) if named else labels, named):
            columns, values = tuple(one.column for one in run), tuple(one.value for one in run)
            if len(values) == 24 and not any(value % 100 for value in values):
                values = tuple(value // 100 for value in values)
            if named and len(run) >= _FEWEST_NAMED:
                yield Axis("month", columns, values, stem, named=True)
            elif not named and (part := _numbered_part(values, stem)):
                yield Axis(part, columns, values, stem, spans=spans)
    if found := _INITIALS.search("".join(cell.lower() if len(cell) == 1 else " " for cell in row)):
        yield Axis("month", tuple(range(*found.span())), tuple(range(1, 13)), "#", named=True)


def _names_rain(axis: Axis) -> bool:
    return name_and_unit(axis.stem.replace("#", ""))[0] in SYNONYMS["depth"]


def _columns_between(axis: Axis) -> tuple[int, ...]:
    """A status column may follow each value under any header, or none."""
    if {after - before for before, after in pairwise(axis.columns)} != {2}:
        return ()
    return tuple(column + 1 for column in axis.columns)


def axis_in(row: Sequence[str]) -> Axis | None:
    """The run of headers that holds the values, if this row is the header of a calendar."""
    runs = list(_candidates(row))
    if not runs:
        return None
    axis = max(runs, key=lambda run: (len(run.columns), _names_rain(run), not _is_status(run)))
    twins = [run for run in runs if run is not axis and run.values == axis.values]
    statuses = [run for run in twins if _is_status(run) or run.stem == axis.stem]
    rivals = [run for run in twins if run not in statuses]
    beside = () if rivals else _columns_between(axis)
    others = [] if _names_rain(axis) else [row[run.columns[0]] for run in rivals]
    others += [cell for cell in row if axis.part == "hour" and _PART_HOUR.search(cell)][:1]
    return replace(axis, statuses=statuses[0].columns if statuses else beside, rivals=tuple(others))


def _is_status(axis: Axis) -> bool:
    return bool(STATUS_HEADER.search(axis.stem))
