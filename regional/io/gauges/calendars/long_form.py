"""The rows of a calendar as a long table, which is then read like any other series."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa

from regional.arrays import Texts
from regional.gauges.series import time_label
from regional.io.gauges.calendars.axes import Axis
from regional.io.gauges.calendars.blocks import Block
from regional.io.gauges.calendars.cells import Cells, marks_end, unfolded, without_filler
from regional.io.gauges.calendars.gauges import Entry, entries_in
from regional.io.gauges.calendars.headings import completed
from regional.io.gauges.calendars.sheets import Sheet
from regional.io.gauges.calendars.statuses import with_statuses_apart
from regional.io.gauges.contents import GaugeData
from regional.io.gauges.meanings import Meaning
from regional.io.gauges.rain_units import RAIN_UNITS
from regional.io.gauges.reading import Reading
from regional.io.gauges.series import read_series
from regional.io.tables.table import Table
from regional.io.tables.vocabulary import name_and_unit
from regional.messages import InputError, some, tell


def _cells(entries: Sequence[Entry]) -> Cells:
    parts = []
    for _, group in groupby(entries, lambda entry: id(entry.block)):
        kept = list(group)
        rows, dates = [entry.row for entry in kept], [entry.date for entry in kept]
        parts.append(unfolded(replace(kept[0].block, rows=rows, dates=dates)))
    return Cells.of_all(parts)


def _by_cell(cells: Cells, by_line: Mapping[int, str]) -> Texts:
    return np.asarray(pd.Series(cells.line).map(by_line), dtype=object)


def _refuse_second_versions(cells: Cells, gauges: Texts, sheet: Sheet) -> None:
    """No rule for duplicates is offered: these are more likely two gauges than one."""
    frame = pd.DataFrame({"gauge": gauges, "start": cells.start_s, "text": cells.text})
    frame = frame[frame.text != ""].drop_duplicates()
    if (second := frame.duplicated(["gauge", "start"])).any():
        cell = int(second.idxmax())
        same = (cells.start_s == cells.start_s[cell]) & (gauges == gauges[cell])
        raise InputError(
            f"{sheet.name}, line {cells.line[cell]}: {time_label(cells.start_s[cell])} has another "
            f"value on line {cells.line[same.argmax()]}. If these are two gauges, name their "
            "column with --column station=HEADER, or head each block like 'Station: A'. "
            "If not, correct the year or remove one version."
        )


def _rain_header(block: Block, unit: str | None) -> str:
    """With the unit that the headers, or a row of units under them, give."""
    margin = block.margin
    first = margin.axis.columns[0]
    labels = [row.cell(first) for row in (margin.header, *margin.rows[:1])]
    stated = (name_and_unit(f" {label}")[1] for label in labels)
    unit = next((each for each in stated if each in RAIN_UNITS), unit)
    return f"rain ({unit})" if unit else "rain"


def _side_columns(entries: Sequence[Entry], cells: Cells) -> dict[str, Texts]:
    """Positions and units, where every row carries them."""
    margin = entries[0].block.margin
    found = [margin.headed(role) for role in ("lon", "lat", "elevation")]
    found += [n for n in margin.columns if margin.header.cells[n].lower() in ("unit", "units")]
    return {
        margin.header.cells[n]: _by_cell(cells, {e.row.line: e.row.cell(n) for e in entries})
        for n in found
        if n is not None
    }


def _layout(axis: Axis, stamp: str | None) -> str:
    if axis.part != "hour":
        return f"a column per {axis.part}"
    end = "end" if marks_end(axis, stamp) else "start"
    return f"a column per hour, headed by its {end} (see --stamp)"


def _long_table(
    entries: Sequence[Entry], cells: Cells, texts: dict[str, Texts], notes: str
) -> Table:
    margin = entries[0].block.margin
    texts = texts | _side_columns(entries, cells)
    times = cells.start_s.astype("M8[s]")
    columns = [pa.array(times if margin.axis.part == "hour" else times.astype("M8[D]"))]
    columns += [pa.array(column, pa.string(), mask=column == "") for column in texts.values()]
    sheet = margin.sheet
    return Table(
        name=sheet.name,
        names=sheet.names,
        header=["time", *texts],
        columns=columns,
        lines=lambda: cells.line,
        preamble=notes,
        comma_separated=sheet.comma_separated,
    )


def _titled_units(block: Block) -> frozenset[str | None]:
    """Not metres, which are more likely the gauge's height."""
    phrases = (part for line in block.heading for part in re.split(r"(?<=[)\]])|[,;]", line))
    return frozenset(name_and_unit(phrase)[1] for phrase in phrases) & (RAIN_UNITS.keys() - {"m"})


def _notes(entries: Sequence[Entry], blocks: Sequence[Block]) -> list[str]:
    """The lines above the blocks of rain, and those below the table."""
    of_rain = {id(entry.block): entry.block for entry in entries}.values()
    if len({_titled_units(block) for block in of_rain} - {frozenset()}) > 1:
        name = blocks[0].margin.sheet.name
        raise InputError(f"{name}: its blocks have different units. Use a file for each unit.")
    used = [blocks[0], *of_rain, *(block for block in blocks if not block.rows)]
    return list(dict.fromkeys(line for block in used for line in block.heading))


def read_blocks(
    blocks: list[Block], is_alone: bool, codes: Mapping[str, Meaning], unit: str | None
) -> GaugeData:
    """`codes` and `unit` are an agency's, for files that do not state them."""
    margin = blocks[0].margin
    sheet, axis, reading = margin.sheet, margin.axis, margin.reading
    if axis.rivals:
        runs = some([margin.header.cells[axis.columns[0]], *axis.rivals])
        problem = f"several runs of columns could hold rain ({runs}). Reshape it to a row per time."
        raise sheet.error(margin.header, problem)
    if not (entries := entries_in(list(completed(blocks)), is_alone)):
        return GaugeData("")
    notes = _notes(entries, blocks)
    cells = without_filler(_cells(entries), sheet, reading.missing or ())
    gauges = _by_cell(cells, {entry.row.line: entry.gauge for entry in entries})
    if reading.duplicates == "refuse":
        _refuse_second_versions(cells, gauges, sheet)
    cells = with_statuses_apart(cells, notes, sheet.name, reading)
    texts = {"station": gauges, _rain_header(entries[0].block, unit): cells.text}
    if cells.status.any():
        texts["rain flag"] = cells.status
    table = _long_table(entries, cells, texts, "\n".join(notes))
    data = read_series(table, _as_unfolded(reading), codes)
    layout = _layout(axis, reading.stamp)
    if axis.part in ("hour", "year"):
        tell(f"{sheet.name} was read with {layout}. If these are gauges, set --gauge-columns all.")
    in_unit = data.understood.split(", ")[0]
    return replace(data, understood=f"{in_unit}, {layout}")


def _as_unfolded(reading: Reading) -> Reading:
    """The columns and the stamps of the long table are not those that the user spoke of."""
    return replace(reading, column=None, stamp="start", date_order=None)
