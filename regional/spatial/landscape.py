"""What the landscape around a place says about its rain."""

import numpy as np
from scipy import ndimage

from regional.arrays import Floats

RADII_M = (4_000.0, 12_000.0, 40_000.0)
WIDEST_RADIUS_M = max(RADII_M)


def _blurred(values: Floats, radius_cells: float) -> Floats:
    if radius_cells < 10:
        return np.asarray(ndimage.gaussian_filter(values, radius_cells, mode="nearest"))
    # Three box filters come close to a Gaussian, at a cost that does not grow with its width.
    for _ in range(3):
        values = ndimage.uniform_filter(values, 2 * round(radius_cells) + 1, mode="nearest")
    return values


def landscape_covariates(elevation_m: Floats, cell_m: float) -> dict[str, Floats]:
    """Smoothed elevation, its slopes and the share of sea, each at several radii."""
    sea = (elevation_m <= 0).astype(np.float32)
    layers = {}
    for radius_m in RADII_M:
        within = f"{radius_m / 1000:g} km"
        smooth = _blurred(elevation_m, radius_m / cell_m)
        southward, eastward = np.gradient(smooth, cell_m)
        layers[f"elevation, {within}"] = smooth
        layers[f"eastward slope, {within}"] = eastward
        layers[f"northward slope, {within}"] = -southward
        layers[f"steepness, {within}"] = np.sqrt(
            _blurred(np.hypot(*np.gradient(elevation_m, cell_m)), radius_m / cell_m).clip(0)
        )
        layers[f"sea, {within}"] = _blurred(sea, radius_m / cell_m)
    return layers
