"""The Burr approximation of Papalexiou and Koutsoyiannis: one distribution at all scales, with
its parameters set by smooth laws for the probability wet and the second moment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import betaln

from regional.arrays import Floats
from regional.curves.curve import peaks_period_y
from regional.site.all_scale import Observed
from regional.site.k_climacogram import SHORTEST_PERIOD_Y
from regional.stats.climacogram import CauchyClimacogram, Climacogram, fit_climacogram
from regional.stats.ev2 import XI_RANGE
from regional.stats.search import minimise_scalar
from regional.units import HOURS_PER_YEAR

_SHAPES = np.geomspace(0.05, 50, 2000)


def log_burr_moment(order: int, b: Floats, xi: float) -> Floats:
    """ln E[x^r] for a = 1."""
    c = 1 / (b * xi)
    return np.asarray(np.log(c) + betaln(c - order / b, 1 + order / b))


@dataclass(frozen=True)
class WetLaw:
    """P₁(k) = 1 − (1 − P₁(0)) exp(−(k/τ)^θ)"""

    wet_instant: float
    wet_scale_h: float
    theta: float

    def __call__(self, scale_h: ArrayLike) -> Floats:
        return np.asarray(
            1
            - (1 - self.wet_instant)
            * np.exp(-((np.asarray(scale_h) / self.wet_scale_h) ** self.theta))
        )


@dataclass(frozen=True)
class BurrModel:
    """The second raw moment of the wet intensities is (γ(k) + μ²) / P₁(k)."""

    mean_mm_h: float
    wet_share: WetLaw
    climacogram: Climacogram
    xi: float

    def burr_parameters(self, scale_h: ArrayLike) -> tuple[Floats, Floats]:
        """a(k) and b(k), which give the first two moments."""
        wet = self.wet_share(scale_h)
        ratio = wet * (1 + self.climacogram(scale_h) / self.mean_mm_h**2)
        ratios = log_burr_moment(2, _SHAPES, self.xi) - 2 * log_burr_moment(1, _SHAPES, self.xi)
        b = np.exp(np.interp(-np.log(ratio), -ratios, np.log(_SHAPES)))
        return self.mean_mm_h / wet / np.exp(log_burr_moment(1, b, self.xi)), b

    def intensity_mm_h(
        self, scale_h: ArrayLike, return_period_y: ArrayLike, basis: str = "peaks"
    ) -> Floats:
        a, b = self.burr_parameters(scale_h)
        odds = (
            self.wet_share(scale_h)
            * peaks_period_y(return_period_y, basis)
            * HOURS_PER_YEAR
            / np.asarray(scale_h)
        )
        return np.asarray(a * np.maximum(odds ** (b * self.xi) - 1, 0) ** (1 / b))

    def parameters(self) -> dict[str, float | str]:
        return {
            "mean_mm_h": self.mean_mm_h,
            **vars(self.wet_share),
            **vars(self.climacogram),
            "xi": self.xi,
        }


def fit_burr(observed: Observed, xi: float | None) -> BurrModel:
    """ξ, unless given, is the one that best gives the values with return periods over a year."""

    def wet_errors(logs: Floats) -> Floats:
        return np.asarray(np.log(WetLaw(*np.exp(logs))(observed.scales_h) / observed.wet_shares))

    start, limits = (
        np.log([observed.wet_shares[0] / 4, 50, 0.7]),
        np.log([(1e-9, 0.99), (0.01, 1e6), (0.05, 2)]).T,
    )
    wet = WetLaw(*np.exp(least_squares(wet_errors, start, bounds=limits).x).tolist())
    shape = fit_climacogram(
        CauchyClimacogram, observed.scales_h, observed.variances, observed.lengths_h
    )

    def error(trial: float) -> float:
        periods_y = observed.periods_y(trial)
        rare = periods_y >= SHORTEST_PERIOD_Y
        model = BurrModel(observed.mean_mm_h, wet, shape, trial)
        found = model.intensity_mm_h(observed.scales_h[observed.scale[rare]], periods_y[rare])
        return float(np.mean(np.abs(found / observed.intensity_mm_h[rare] - 1)))

    return BurrModel(observed.mean_mm_h, wet, shape, xi or minimise_scalar(error, *XI_RANGE))
