"""Choosing the penalties of BSS and BSSE on one lattice, by GCV."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from regional.arrays import Floats
from regional.spatial.banded_lattice import BandedProblem
from regional.spatial.lattice import LatticeProblem, Solution

MULTIPLES = np.logspace(-6, 8, 57)
STEPS_PER_DECADE = 4
# Near interpolation GCV keeps falling while the error at new places rises.
MOST_FREEDOM_SHARE = 0.5
# The largest power of ten, and the gain in GCV that each step must bring. Unequal penalties
# along x and y draw stripes, so they have to earn their place.
_TILT = (1, 0.15)
_BALANCE = (4, 0.0025)
_WALK_GAIN = 0.0005


@dataclass(frozen=True)
class Penalties:
    exponents: tuple[int, ...]
    """Powers of ten in λy/λx, then for BSSE in μx/λx and μy/μx."""
    step: int = len(MULTIPLES) // 2
    """Which of `MULTIPLES` λx is."""

    @property
    def shape(self) -> Floats:
        tilt, *second = self.exponents
        rows = [[0, tilt], [second[0], second[0] + second[1]]] if second else [[0, tilt]]
        return np.asarray(10.0 ** np.array(rows))

    @property
    def values(self) -> Floats:
        return np.asarray(MULTIPLES[self.step] * self.shape)

    def stiffer(self, steps: int) -> "Penalties":
        return replace(self, step=min(max(self.step + steps, 0), len(MULTIPLES) - 1))

    def moved(self, place: int, by: int) -> "Penalties":
        exponents = list(self.exponents)
        exponents[place] += by
        return replace(self, exponents=tuple(exponents))


@dataclass(frozen=True)
class Candidate:
    penalties: Penalties
    gcv: float
    solve: Callable[[], Solution]


def _walk_exponents(
    best: Candidate, assess: Callable[[Penalties], Candidate], *, with_tilts: bool
) -> Candidate:
    """Walk each exponent in turn for as long as GCV gains."""
    rules = (_TILT, _BALANCE, _TILT)[: len(best.penalties.exponents)]
    for place, rule in enumerate(rules):
        if rule is _TILT and not with_tilts:
            continue
        limit, gain = rule
        for by in (1, -1):
            before = best
            while abs(best.penalties.exponents[place] + by) <= limit:
                trial = assess(best.penalties.moved(place, by))
                if not trial.gcv < best.gcv * (1 - gain):
                    break
                best = trial
            if best is not before:
                break
    return best


def tune_by_spectrum(problem: LatticeProblem, start: Penalties, gauges: int) -> Candidate:
    """Every multiple of each shape is tried, since one factoring gives them all."""

    def assess(shaped: Penalties) -> Candidate:
        gcv, freedom = problem.gcv_along(shaped.shape, MULTIPLES)
        allowed = freedom <= max(MOST_FREEDOM_SHARE * gauges, freedom[-1])
        best = replace(shaped, step=int(np.argmin(np.where(allowed, gcv, np.inf))))
        return Candidate(best, float(gcv[best.step]), partial(problem.solve, best.values))

    return _walk_exponents(assess(start), assess, with_tilts=True)


def _walk_multiple(best: Candidate, assess: Callable[[Penalties], Candidate], by: int) -> Candidate:
    while np.isinf(best.gcv) and best.penalties.stiffer(by) != best.penalties:
        best = assess(best.penalties.stiffer(by))
    for steps in (by, -by):
        before = best
        while (trial := assess(best.penalties.stiffer(steps))).gcv < best.gcv * (1 - _WALK_GAIN):
            best = trial
        if best is not before:
            break
    return best


def tune_by_walking(
    problem: BandedProblem, start: Penalties, gauges: int, *, widely: bool
) -> Candidate:
    """Each trial costs a solve, so walk downhill from `start`.

    `widely`, for a lattice that is quick to solve, also scans the multiples and tries tilts.
    """

    @cache
    def assess(penalties: Penalties) -> Candidate:
        try:
            solution = problem.solve(penalties.values)
        except np.linalg.LinAlgError:  # so slack that rounding swamps the penalty
            return Candidate(penalties, np.inf, partial(problem.solve, penalties.values))
        is_stiffest = penalties.step == len(MULTIPLES) - 1
        allowed = is_stiffest or solution.degrees_of_freedom <= MOST_FREEDOM_SHARE * gauges
        return Candidate(penalties, solution.gcv if allowed else np.inf, lambda: solution)

    def at_best_multiple(penalties: Penalties) -> Candidate:
        return _walk_multiple(assess(penalties), assess, STEPS_PER_DECADE // 2)

    if not widely:
        best = _walk_exponents(at_best_multiple(start), assess, with_tilts=False)
        return at_best_multiple(best.penalties)
    scan = [replace(start, step=step) for step in range(0, len(MULTIPLES), 2 * STEPS_PER_DECADE)]
    start = min([start, *scan], key=lambda penalties: assess(penalties).gcv)
    return _walk_exponents(at_best_multiple(start), at_best_multiple, with_tilts=True)
