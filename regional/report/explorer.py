"""The data behind the report's map to click and its plots of single gauges."""

import base64
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from regional.arrays import Floats
from regional.curves.curve import Curve, lambda_infinity
from regional.design.bounds import ErrorTables, error_layers, ratio_variance
from regional.design.depths import USUAL_PERIODS_Y, headline_scales_h, usual_scales_h
from regional.design.layers import MAPPED, grid_of, stored_adjustment
from regional.gauges.records import Records
from regional.report.gauge_charts import longest_records
from regional.spatial.grid import LONLAT, project

_LATTICE = 41
_MOST_SCALES, _MOST_VALUES = 5, 400_000


def _base64(values: Any) -> str:
    return base64.b64encode(values.tobytes()).decode()


def _packed(values: Floats, kind: str) -> dict[str, Any]:
    """Positive values as whole steps of their logarithm. Two bytes keep four digits."""
    logs = np.log(np.maximum(values.astype(float), 1e-9))
    step = max(np.ptp(logs), 1e-9) / np.iinfo(kind).max
    steps = ((logs - logs.min()) / step).round().astype(kind)
    return {"low": logs.min(), "step": step, "bytes": steps.itemsize, "data": _base64(steps)}


def map_data(dataset: xr.Dataset, view: xr.Dataset) -> dict[str, Any]:
    """`view` is the dataset, thinned if it is large."""
    inside, errors = np.isfinite(view["lambda"].to_numpy()), ErrorTables.of(dataset)
    x, y = (np.linspace(float(view[axis][0]), float(view[axis][-1]), _LATTICE) for axis in "xy")
    lon, lat = project(np.tile(x, _LATTICE), y.repeat(_LATTICE), grid_of(dataset).crs, LONLAT)
    scales_h = sorted({*usual_scales_h(dataset), *headline_scales_h(dataset)})
    kinds = dict.fromkeys(MAPPED, "<u2") | dict.fromkeys(error_layers(dataset), "u1")
    adjustment = stored_adjustment(dataset)
    flags = view["extrapolation"].to_numpy()[inside] > 0
    return {
        "rows": inside.shape[0],
        "columns": inside.shape[1],
        "inside": _base64(np.packbits(inside)),
        "extrapolated": _base64(np.packbits(flags)),
        "layers": {
            name: _packed(view[name].to_numpy()[inside], kind) for name, kind in kinds.items()
        },
        "lattice": {"size": _LATTICE, "lon": lon.round(4), "lat": lat.round(4)},
        "alpha": float(dataset["alpha"]),
        "xi": float(dataset["xi"]),
        "mean_period": lambda_infinity(float(dataset["xi"])),
        "adjustment": adjustment and asdict(adjustment),
        "scales": scales_h,
        "periods": USUAL_PERIODS_Y,
        "borrowed": errors.ten_minute_error
        and [
            [ratio_variance(k, 1, 0), ratio_variance(k, 0, errors.ten_minute_error)]
            for k in scales_h
        ],
        "errors": [
            [errors.terms(k, period, "peaks") for period in USUAL_PERIODS_Y] for k in scales_h
        ],
    }


def gauge_data(records: Records, curves: Curve, names: pd.Series) -> list[dict[str, Any]]:
    """Each gauge's sorted maxima at a few scales, and the regional curve there, as plain types."""
    drawn = longest_records(records)
    most = int(np.clip(_MOST_VALUES // records.lengths[drawn].max(axis=1).sum(), 1, _MOST_SCALES))
    curves, ids, gauges = curves[:], records.names[drawn].tolist(), []
    parameters = np.column_stack([curves.lambda_mm_h, curves.beta_y, curves.eta])
    for number, station, name in zip(drawn, ids, names[ids], strict=True):
        has = np.flatnonzero(records.lengths[number])
        shown = has[np.unique(np.linspace(len(has) - 1, 0, most).round().astype(int))]
        depths = [np.sort(d[np.isfinite(d)]).round(1) for d in records.depth_mm[number, shown]]
        gauges.append(
            {
                "label": station if name == station else f"{station} {name}".strip(),
                "curve": [float(f"{value:.5g}") for value in parameters[number]],
                "scales": records.scales_h[shown].round(5).tolist(),
                "depths": [depth_mm.tolist() for depth_mm in depths],
            }
        )
    return gauges
