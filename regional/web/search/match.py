"""What a search finds."""

from dataclasses import dataclass

import numpy as np

from regional.arrays import Floats, Mask
from regional.web.atlas import Atlas


@dataclass(frozen=True)
class Match:
    name: str
    lon: float
    lat: float
    kind: str
    """town, gauge or position."""
    detail: str
    """What tells it from others of its name; of a position, how it was read."""
    is_mapped: bool
    is_exact: bool
    """It is what was typed: neither a longer name, nor a guess at a slip."""
    station: str | None = None


def are_mapped(atlas: Atlas, lon: Floats, lat: Floats) -> Mask:
    """In a cell with values or next to one, as a town on the coast may be."""
    values, grid = atlas.dataset["lambda"].to_numpy(), atlas.grid
    row, column = grid.cell_of(*grid.from_lonlat(lon, lat))
    steps = np.indices((3, 3)).reshape(2, 9, 1) - 1
    rows, columns = row + steps[0], column + steps[1]
    held = grid.holds(rows, columns) & grid.holds(row, column)
    return np.asarray((held & np.isfinite(values[rows * held, columns * held])).any(axis=0))
