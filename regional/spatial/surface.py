"""The one face that every smoother shows, and the scores computed from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from regional.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Sites:
    """Places in a projected plane. Elevation is 0 throughout when there is no DEM."""

    x_m: Floats
    y_m: Floats
    elevation_m: Floats
    ruggedness: Floats
    covariates: Floats
    """One row per place; no columns when there is no terrain."""

    @classmethod
    def at(cls, x_m: Floats, y_m: Floats, elevation_m: Floats | None = None) -> "Sites":
        heights = np.zeros(len(x_m)) if elevation_m is None else elevation_m
        return cls(x_m, y_m, heights, np.zeros(len(x_m)), np.empty((len(x_m), 0)))

    def __len__(self) -> int:
        return len(self.x_m)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Sites":
        return Sites(**{name: values[rows] for name, values in vars(self).items()})

    @property
    def xy_m(self) -> Floats:
        return np.column_stack([self.x_m, self.y_m])

    @property
    def has_relief(self) -> bool:
        return bool(np.ptp(self.elevation_m) > 1)


class Surface(Protocol):
    """What `fit_bss`, `fit_bsse`, `fit_idw` and `fit_kriging` return.

    Each takes sites, their values, and the sampling variance of each value.
    """

    @property
    def left_out(self) -> Floats:
        """The prediction at each gauge from all the others."""

    @property
    def settings(self) -> Mapping[str, object]:
        """The smoother's name under "smoother", and what was chosen for it."""

    def predict(self, sites: Sites) -> Floats: ...


def weights_from(variance: Floats) -> Floats:
    """Weights with mean 1, proportional to record length when the variance is that of a mean."""
    return np.asarray(1 / variance / np.mean(1 / variance))


def scores(observed: Floats, predicted: Floats) -> dict[str, float]:
    """Mean bias and absolute errors, RMSE, Nash–Sutcliffe efficiency and squared correlation."""
    error = predicted - observed
    varies = observed.std() > 0 and predicted.std() > 0
    return {
        "MBE": float(error.mean()),
        "MAE": float(np.abs(error).mean()),
        "RMSE": float(np.sqrt(np.mean(error**2))),
        "EF": float(1 - np.mean(error**2) / observed.var()) if observed.std() > 0 else np.nan,
        "R2": float(np.corrcoef(observed, predicted)[0, 1] ** 2) if varies else np.nan,
    }
