"""From point rainfall to the mean over a catchment."""

import numpy as np
from numpy.typing import ArrayLike

from regional.arrays import Floats

FITTED_AREAS_KM2 = (1.0, 30_000.0)


def areal_reduction(area_km2: ArrayLike, scale_h: ArrayLike) -> Floats:
    """The factor φ of Koutsoyiannis and Xanthopoulos. It is 1 for a point."""
    area = np.asarray(area_km2, dtype=float)
    spread = np.where(area > 0, area ** (0.36 - 0.01 * np.log(np.maximum(area, 1e-12))), 0)
    return np.asarray(np.maximum(0.25, 1 - 0.048 * spread / np.power(scale_h, 0.35)))
