"""`ombrian curves`: the design depths of points and catchments."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regional.design import depths
from regional.design.depths import Rule
from regional.design.places import Places
from regional.io.publishing import replacing
from regional.io.results import write_csv
from regional.settings import durations, one_path, periods, setting
from regional.workflows.locating import GridSource, Where, locate, opened


@dataclass(frozen=True, kw_only=True)
class CurvesRequest(Rule, Where):
    """The curves wanted."""

    scales: tuple[float, ...] | None = setting(
        None,
        durations,
        "time scales (default: the usual ones that the data support)",
        "10min,1h,24h",
    )
    return_periods: tuple[float, ...] = setting(
        depths.USUAL_PERIODS_Y, periods, "in years", "2,10,100"
    )
    out: str | None = setting(None, one_path, "a .csv file", "F")


@dataclass(frozen=True)
class DesignCurves:
    table: pd.DataFrame
    """A row per place, scale and return period, as in curves.csv."""
    places: pd.DataFrame
    """A row per place: area, coverage, the five parameters and the formula."""


def _describe(places: Places, request: CurvesRequest, difference: Any) -> pd.DataFrame:
    curve = places.curve
    return pd.DataFrame(
        {
            "id": places.ids,
            "area_km2": places.area_km2,
            "coverage": places.coverage,
            "lambda": curve.lambda_mm_h,
            "beta": curve.beta_y,
            "eta": curve.eta,
            "alpha": curve.alpha_h,
            "xi": curve.xi,
            "formula": curve.formulas(request.basis),
            "basis": request.basis,
            "average": request.average,
            "averaging_difference": difference,
            "areal_reduction": request.areal_reduction,
        }
    )


def design_curves(grid: GridSource, **settings: Any) -> DesignCurves:
    """The curves of points or catchments. The keywords are the flags of `ombrian curves`."""
    request = CurvesRequest(**settings)
    with opened(grid) as dataset:
        places, geometry = locate(dataset, request)
        scales_h = np.array(request.scales or depths.usual_scales_h(dataset))
        periods_y = np.array(request.return_periods)
        depth_mm = depths.depths_mm(places, scales_h, periods_y, request)
        depths.warn_outside_scales(scales_h.tolist(), *depths.supported_scales_h(dataset))
        depths.warn_of_weak_places(places, request)
        difference = depths.rule_difference(places, scales_h, periods_y, request.basis)
        factor = depths.bound_factors(places, scales_h, periods_y, request.basis)
        table = depths.curve_table(places.ids.tolist(), scales_h, periods_y, depth_mm, factor)
        curves = DesignCurves(table, _describe(places, request, difference))
    if request.out:
        with replacing(Path(request.out)) as draft:
            write_csv(table, draft)
    return curves
