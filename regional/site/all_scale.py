"""The Pareto / Pareto-Burr-Feller model, from minutes to decades.

After Koutsoyiannis and Iliopoulou, "Ombrian curves advanced to stochastic modelling of rainfall
intensity", whose equation numbers are used here.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regional.arrays import Floats, Ints
from regional.curves.curve import peaks_period_y
from regional.stats.climacogram import Climacogram
from regional.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Marginal:
    """The distribution of the intensity at some scales, which run along the last axis."""

    wet_share: Floats
    level_mm_h: Floats
    inverse_zeta: Floats
    xi: float

    def at(self, scale: Ints) -> "Marginal":
        by_scale = self.wet_share, self.level_mm_h, self.inverse_zeta
        wet, level, inverse_zeta = (values.take(scale, axis=-1) for values in by_scale)
        return Marginal(wet, level, inverse_zeta, self.xi)

    def intensity_mm_h(self, period_steps: Floats) -> Floats:
        growth = np.maximum((self.wet_share * period_steps) ** self.xi - 1, 0) / self.xi
        return np.asarray(self.level_mm_h * growth**self.inverse_zeta)


@dataclass(frozen=True)
class AllScaleModel:
    """While it is fitted, its parameters are columns with a row per trial; all else broadcasts."""

    mean_mm_h: float
    climacogram: Climacogram
    theta: float
    xi: float
    transition_h: float

    def _moment_ratio(self, scale_h: ArrayLike) -> Floats:
        return np.asarray(1 + self.climacogram(scale_h) / self.mean_mm_h**2)

    def wet_share(self, scale_h: ArrayLike) -> Floats:
        """P₁(k)"""
        pareto = (
            (1 - self.xi)
            / (0.5 - self.xi)
            / self._moment_ratio(np.minimum(scale_h, self.transition_h))
        )
        beyond = np.maximum(np.divide(scale_h, self.transition_h), 1) ** self.theta
        return np.asarray(1 - np.maximum(1 - pareto, 0) ** beyond)

    def marginal(self, scale_h: ArrayLike) -> Marginal:
        wet = self.wet_share(scale_h)
        inverse_zeta = np.sqrt(
            np.maximum((1 - 2 * self.xi) * (wet * self._moment_ratio(scale_h) - 1), 1e-9)
        )
        level = (
            self.mean_mm_h
            / wet
            / (1 + inverse_zeta**2 / (1 - self.xi) - inverse_zeta ** math.sqrt(2))
        )
        return Marginal(wet, level, inverse_zeta, self.xi)

    def intensity_mm_h(
        self, scale_h: ArrayLike, return_period_y: ArrayLike, basis: str = "peaks"
    ) -> Floats:
        period_h = peaks_period_y(return_period_y, basis) * HOURS_PER_YEAR
        return self.marginal(scale_h).intensity_mm_h(period_h / np.asarray(scale_h))

    def parameters(self) -> dict[str, float | str]:
        own = {"theta": self.theta, "xi": self.xi, "transition_h": self.transition_h}
        return {
            "mean_mm_h": self.mean_mm_h,
            "climacogram": self.climacogram.name,
            **vars(self.climacogram),
            **own,
        }
