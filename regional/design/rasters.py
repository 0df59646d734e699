"""Rasters of depth or intensity, computed lazily from the parameters."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from regional.arrays import Floats
from regional.curves.curve import Curve, peaks_period_y
from regional.design.bounds import ERROR_LAYERS, ErrorTables, has_bounds
from regional.design.layers import MAPPED, georeferenced, grid_of
from regional.units import scale_label

_CHUNK = 256
_BOUNDS = {
    "": (0, ""),
    "_lower": (-1, "lower 90 % bound of the "),
    "_upper": (1, "upper 90 % bound of the "),
}


def value_name(quantity: str, scale_h: float, period_y: float) -> str:
    """Such as depth_24h_100y: fit for a file, a NetCDF variable or a GIS field."""
    minutes = round(scale_h * 60, 4)
    scale = f"{minutes / 60:g}h" if minutes % 60 == 0 else f"{minutes:g}min"
    return f"{quantity}_{scale}_{period_y:.10g}y".replace(".", "p")


def _values(
    level: Floats, beta: Floats, eta: Floats, *factors: Floats,
    common: tuple[float, float], errors: ErrorTables | None, request: tuple[float, float, str], scale: float, power: int,
) -> Floats:  # fmt: skip
    depth_mm = Curve(level.astype(float), beta.astype(float), eta.astype(float), *common).depth_mm(
        *request
    )
    if errors and power:
        depth_mm = (
            depth_mm
            * errors.bound_factor(dict(zip(ERROR_LAYERS, factors, strict=True)), *request) ** power
        )
    return (depth_mm * scale).astype(np.float32)


def design_rasters(
    dataset: xr.Dataset,
    quantity: str,
    scales_h: Sequence[float],
    periods_y: Sequence[float],
    basis: str,
) -> xr.Dataset:
    """A (y, x) variable for each scale and return period, and one for each of its bounds."""
    peaks_period_y(periods_y, basis)
    errors = ErrorTables.of(dataset) if has_bounds(dataset) else None
    layers = [
        dataset[name].chunk(_CHUNK).data for name in MAPPED + (ERROR_LAYERS if errors else ())
    ]
    common = float(dataset["alpha"]), float(dataset["xi"])
    variables: dict[str, Any] = {}
    for scale_h, period_y, suffix in itertools.product(
        scales_h, periods_y, _BOUNDS if errors else [""]
    ):
        power, prefix = _BOUNDS[suffix]
        scale, units = (1.0, "mm") if quantity == "depth" else (1 / scale_h, "mm h-1")
        values = partial(
            _values,
            common=common,
            errors=errors,
            request=(scale_h, period_y, basis),
            scale=scale,
            power=power,
        )
        meaning = f"{prefix}{period_y:g}-year {scale_label(scale_h)} point rainfall {quantity} ({basis} basis)"
        lazy = da.map_blocks(values, *layers, meta=np.empty((0, 0), np.float32))
        variables[value_name(quantity, scale_h, period_y) + suffix] = (
            ("y", "x"),
            lazy,
            {"long_name": meaning, "units": units},
        )
    return georeferenced(grid_of(dataset), variables, f"Design rainfall {quantity}")
