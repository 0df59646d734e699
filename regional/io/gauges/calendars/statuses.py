"""A calendar's cells, made ready to be read as a column of values and one of statuses."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regional.arrays import Mask, Texts
from regional.io.gauges.calendars.cells import Cells
from regional.io.gauges.meanings import Meaning as Meaning
from regional.io.gauges.meanings import codes_in
from regional.io.gauges.reading import Reading
from regional.messages import InputError, warn


def _each(texts: Texts, meaning: Callable[[str], object]) -> Texts:
    """Worked out once for each different text."""
    index, distinct = pd.factorize(texts)
    meant = np.array([meaning(text) for text in distinct], dtype=object)
    return np.asarray(meant[index], dtype=object)


def _matching(texts: Texts, pattern: str) -> Mask:
    return _each(texts, lambda text: bool(re.fullmatch(pattern, text))).astype(bool)


def _with_flags_apart(cells: Cells, missing: Sequence[str]) -> Cells:
    """A status may be written onto its value, like 12.5E."""
    text, status = cells.text.copy(), cells.status.copy()
    for cell in np.flatnonzero(_matching(text, r"\d+([.,]\d*)? ?[A-Za-z*#+]")):
        if text[cell] not in missing:
            text[cell], status[cell] = text[cell][:-1].strip(), text[cell][-1]
    return replace(cells, text=text, status=status)


def _unwritten_zeros(text: Texts, explained: Collection[str], name: str, reading: Reading) -> Mask:
    """Many observers write only the wet days, and leave the dry ones blank or dashed."""
    is_explained = _each(text, lambda cell: cell.replace("–", "-") in explained).astype(bool)
    blank = _matching(text, r"[-–.]*") & ~is_explained
    if not 0.2 < blank.mean() < 1 or _matching(text, r"[.,]?0[.,0]*").mean() > 0.1:
        return np.zeros(len(text), dtype=bool)
    if reading.absent_rows != "dry":
        warn(
            f"{name}: {blank.mean():.0%} of the cells are blank or dashes, and hardly any is 0. "
            "They were read as gaps. If they are dry, set --absent-rows dry."
        )
    return np.asarray(blank & (reading.absent_rows == "dry"))


def with_statuses_apart(cells: Cells, notes: Sequence[str], name: str, reading: Reading) -> Cells:
    cells = _with_flags_apart(cells, reading.missing or ())
    if (depths := _matching(cells.status, r"\d+[.,]\d*[1-9]\d*")).any():
        raise InputError(
            f"{name}, line {cells.line[depths.argmax()]}: there is a second run of values beside "
            "the first. Keep only the rain, with one table below another."
        )
    explained = [code for code, meaning in codes_in(notes).items() if meaning]
    cells.text[_unwritten_zeros(cells.text, explained, name, reading)] = "0"
    return cells
