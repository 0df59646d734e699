"""Inverse distance weighting, with its settings chosen by leave-one-out error."""

import itertools
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from regional.arrays import Floats, Ints, Mask
from regional.spatial.surface import Sites, weights_from

EXPONENTS = (1.0, 1.5, 2.0, 3.0)
NEIGHBOURS = (4, 8, 12, 16, 24)
SECTORS = (1, 4, 8)
_SAME_PLACE_M = 1.0
# Sectors leave straight edges in a map, so they must predict clearly better.
_SECTOR_HANDICAP = 1.1


@dataclass(frozen=True)
class Neighbourhood:
    """`neighbours` in all, shared equally among the sectors and sought among twice as many.

    The nearest `minimum` count in any case, so that empty sectors never leave too few.
    """

    exponent: float
    neighbours: int
    sectors: int
    minimum: int = 3

    @property
    def searched(self) -> int:
        return self.neighbours if self.sectors == 1 else max(2 * self.neighbours, self.minimum)

    def chosen(self, east: Floats, north: Floats) -> Mask:
        """Which of the gauges at these offsets count. Rows are sorted by distance."""
        turn = np.arctan2(north, east) / (2 * np.pi)
        sector = np.floor(turn * self.sectors).astype(np.int8) % self.sectors
        chosen = np.zeros(east.shape, dtype=bool)
        for number in range(self.sectors):
            inside = sector == number
            chosen |= inside & (inside.cumsum(axis=1) <= self.neighbours // self.sectors)
        chosen[:, : self.minimum] = True
        return chosen


@dataclass(frozen=True)
class IDW:
    gauges: Sites
    values: Floats
    weights: Floats
    neighbourhood: Neighbourhood

    @property
    def settings(self) -> dict[str, object]:
        return {"smoother": "IDW", **asdict(self.neighbourhood)}

    @cached_property
    def left_out(self) -> Floats:
        count = len(self.gauges)
        nearest = self.gauges.nearest(self.gauges, self.neighbourhood.searched + 1).gauge
        # Among gauges on the same coordinates, a gauge need not come first in its own row.
        itself_last = np.argsort(nearest == np.arange(count)[:, None], axis=1, kind="stable")
        return self._average(self.gauges, np.take_along_axis(nearest, itself_last[:, :-1], axis=1))

    def predict(self, sites: Sites) -> Floats:
        return sites.slow_field(self._at)

    def _at(self, sites: Sites) -> Floats:
        return self._average(sites, sites.nearest(self.gauges, self.neighbourhood.searched).gauge)

    def _average(self, sites: Sites, nearest: Ints) -> Floats:
        east = self.gauges.x_m[nearest] - sites.x_m[:, None]
        north = self.gauges.y_m[nearest] - sites.y_m[:, None]
        squared = np.maximum(east**2 + north**2, _SAME_PLACE_M**2)
        weights = self.weights[nearest] * squared ** (-self.neighbourhood.exponent / 2)
        if self.neighbourhood.sectors > 1:
            weights *= self.neighbourhood.chosen(east, north)
        return np.asarray((weights * self.values[nearest]).sum(axis=1) / weights.sum(axis=1))


def fit_idw(
    sites: Sites,
    values: Floats,
    variance: Floats,
    *,
    neighbours: int | None = None,
    sectors: int | None = None,
    exponent: float | None = None,
    minimum: int = Neighbourhood.minimum,
) -> IDW:
    """The settings that are not given are tuned."""
    weights = weights_from(variance)
    trials = itertools.product(
        SECTORS if sectors is None else [sectors],
        NEIGHBOURS if neighbours is None else [neighbours],
        EXPONENTS if exponent is None else [exponent],
    )
    candidates = [
        IDW(sites, values, weights, Neighbourhood(power, count, parts, minimum))
        for parts, count, power in trials
        if count % parts == 0
    ]

    def error(idw: IDW) -> float:
        handicap = _SECTOR_HANDICAP if idw.neighbourhood.sectors > 1 else 1
        return handicap * float(weights @ (idw.left_out - values) ** 2)

    return min(candidates, key=error)
