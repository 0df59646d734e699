"""Bilinear surface smoothing, without (BSS) and with (BSSE) elevation, tuned by GCV.

After Malamos and Koutsoyiannis (2016), Hydrological Sciences Journal 61(3).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from regional.arrays import Floats
from regional.spatial.lattice import Axis, Lattice, LatticeProblem, Solution
from regional.spatial.surface import Sites, weights_from

LATTICE_CELLS = (2, 4, 8, 16, 32, 64)
MULTIPLES = np.logspace(-6, 8, 57)
# Near interpolation GCV keeps falling while the error at new places rises.
MOST_FREEDOM_SHARE = 0.5
LEAST_GAIN = 0.01
# The largest power of ten, and the gain in GCV that each step must bring. Unequal penalties
# along x and y draw stripes, so they have to earn their place.
_TILT = (1, 0.15)
_BALANCE = (4, 0.0025)
_LARGEST_SYSTEM = 1500
_MARGIN = 0.05


@dataclass(frozen=True)
class BilinearSurface:
    """d + t·e, with t the elevation in km. Past the lattice it continues level."""

    lattice: Lattice
    penalties: Floats
    solution: Solution
    gauged_heights_m: tuple[float, float]

    @property
    def left_out(self) -> Floats:
        return self.solution.left_out

    @property
    def settings(self) -> dict[str, object]:
        names = ("lambda_x", "lambda_y", "mu_x", "mu_y")
        return {
            "smoother": "BSS" if len(self.penalties) == 1 else "BSSE",
            "cells_x": self.lattice.x.cells,
            "cells_y": self.lattice.y.cells,
            **dict(zip(names, self.penalties.ravel().tolist(), strict=False)),
            "degrees_of_freedom": self.solution.degrees_of_freedom,
            "gcv": self.solution.gcv,
        }

    def predict(self, sites: Sites) -> Floats:
        # A local slope times a summit far above every gauge would be nonsense.
        height_km = np.clip(sites.elevation_m, *self.gauged_heights_m) / 1000
        level, *slope = (self.lattice.interpolate(v, sites) for v in self.solution.node_values)
        return level + height_km * slope[0] if slope else level


@dataclass(frozen=True)
class _Candidate:
    gcv: float
    problem: LatticeProblem
    exponents: tuple[int, ...]
    """Powers of ten in the penalties: their shape, but for a common multiple."""
    multiple: float


def lattice_over(sites: Sites, cells: int) -> Lattice:
    """A lattice over the gauges with nearly square cells, `cells` along its longer side."""
    longer = max(float(np.ptp(sites.xy_m, axis=0).max()), 1.0)

    def axis(position: Floats) -> Axis:
        start, end = position.min() - _MARGIN * longer, position.max() + _MARGIN * longer
        return Axis(start, end, max(2, round(cells * (end - start) / (longer * (1 + 2 * _MARGIN)))))

    return Lattice(axis(sites.x_m), axis(sites.y_m))


def _penalties(exponents: tuple[int, ...]) -> Floats:
    """λy/λx, then for BSSE μx/λx and μy/μx."""
    tilt, *second = exponents
    rows = [[0, tilt], [second[0], second[0] + second[1]]] if second else [[0, tilt]]
    return np.asarray(10.0 ** np.array(rows))


def _assess(problem: LatticeProblem, exponents: tuple[int, ...], gauges: int) -> _Candidate:
    gcv, freedom = problem.gcv_along(_penalties(exponents), MULTIPLES)
    allowed = freedom <= max(MOST_FREEDOM_SHARE * gauges, freedom[-1])
    best = int(np.argmin(np.where(allowed, gcv, np.inf)))
    return _Candidate(float(gcv[best]), problem, exponents, float(MULTIPLES[best]))


def _tune(problem: LatticeProblem, start: tuple[int, ...], gauges: int) -> _Candidate:
    """Walk each exponent in turn for as long as GCV gains."""
    best = _assess(problem, start, gauges)
    for place, (limit, gain) in enumerate((_TILT, _BALANCE, _TILT)[: len(start)]):
        for step in (1, -1):
            before = best
            while abs(moved := best.exponents[place] + step) <= limit:
                exponents = (*best.exponents[:place], moved, *best.exponents[place + 1 :])
                trial = _assess(problem, exponents, gauges)
                if not trial.gcv < best.gcv * (1 - gain):
                    break
                best = trial
            if best is not before:
                break
    return best


def _stretched(lattice: Lattice) -> Iterator[Lattice]:
    if lattice.x.cells >= 4:
        yield replace(lattice, x=replace(lattice.x, cells=lattice.x.cells // 2))
    if lattice.y.cells >= 4:
        yield replace(lattice, y=replace(lattice.y, cells=lattice.y.cells // 2))


def _search(sites: Sites, values: Floats, variance: Floats, factors: Floats) -> BilinearSurface:
    weights, gauges = weights_from(variance), len(sites)
    heights = float(sites.elevation_m.min()), float(sites.elevation_m.max())

    def tuned(lattice: Lattice, start: tuple[int, ...]) -> _Candidate:
        return _tune(LatticeProblem(lattice, sites, values, weights, factors), start, gauges)

    def solved(candidate: _Candidate) -> BilinearSurface:
        problem, penalties = candidate.problem, candidate.multiple * _penalties(candidate.exponents)
        return BilinearSurface(problem.lattice, penalties, problem.solve(penalties), heights)

    def better(holder: BilinearSurface, challenger: _Candidate) -> BilinearSurface:
        """A lattice wins on GCV, unless leaving gauges out shows that it overfits."""
        if not challenger.gcv < holder.solution.gcv * (1 - LEAST_GAIN):
            return holder
        return min(holder, solved(challenger), key=lambda s: weights @ (s.left_out - values) ** 2)

    coarsest, *finer = (lattice_over(sites, cells) for cells in LATTICE_CELLS)
    latest = tuned(coarsest, (0,) * (2 * len(factors) - 1))
    best = solved(latest)
    for lattice in finer:
        if min(gauges, lattice.nodes * len(factors)) <= _LARGEST_SYSTEM:
            latest = tuned(lattice, latest.exponents)
            best = better(best, latest)
    for lattice in _stretched(best.lattice):
        best = better(best, tuned(lattice, latest.exponents))
    return best


def fit_on_lattice(
    sites: Sites,
    values: Floats,
    variance: Floats,
    *,
    with_elevation: bool,
    cells: tuple[int, int] | None = None,
    penalties: Floats | None = None,
) -> BilinearSurface:
    """With `cells` along x and y, and on those with `penalties`. What is not given is tuned."""
    factors = np.stack([np.ones(len(sites)), sites.elevation_m / 1000])[: 1 + with_elevation]
    if cells is None:
        return _search(sites, values, variance, factors)
    frame = lattice_over(sites, max(cells))
    lattice = Lattice(replace(frame.x, cells=cells[0]), replace(frame.y, cells=cells[1]))
    problem = LatticeProblem(lattice, sites, values, weights_from(variance), factors)
    if penalties is None:
        best = _tune(problem, (0,) * (2 * len(factors) - 1), len(sites))
        penalties = best.multiple * _penalties(best.exponents)
    heights = float(sites.elevation_m.min()), float(sites.elevation_m.max())
    return BilinearSurface(lattice, penalties, problem.solve(penalties), heights)


def fit_bss(sites: Sites, values: Floats, variance: Floats) -> BilinearSurface:
    return fit_on_lattice(sites, values, variance, with_elevation=False)


def fit_bsse(sites: Sites, values: Floats, variance: Floats) -> BilinearSurface:
    return fit_on_lattice(sites, values, variance, with_elevation=True)
