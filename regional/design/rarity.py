"""The return period of an observed depth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regional.arrays import Floats
from regional.curves.curve import annual_period_y
from regional.design.depths import Rule, bound_factors, depths_mm
from regional.design.places import Places

_PERIODS_Y = np.geomspace(1, 1e5, 26)


def return_periods(places: Places, scale_h: float, depth_mm: float, rule: Rule) -> pd.DataFrame:
    """With the periods at which the 90 % bounds of the curve reach that depth."""
    xi, scales_h = places.curve.xi, np.array([scale_h])
    on_peaks = Rule(average=rule.average, areal_reduction=rule.areal_reduction)
    # Under either averaging rule the bare depth is linear in T^ξ, so two points invert it.
    known_y = np.array([10.0, 100.0])
    bare = replace(places, conversion=places.conversion.bare())
    low, high = depths_mm(bare, scales_h, known_y, on_peaks)[:, 0].T
    start, end = known_y**xi if xi else np.log(known_y)

    def bare_period_y(depth: Floats) -> Floats:
        reduced = start + (depth - low) / (high - low) * (end - start)
        with np.errstate(over="ignore"):
            return np.asarray(reduced ** (1 / xi) if xi else np.exp(reduced))

    def period_y(depth: Floats) -> Floats:
        adjustment = places.conversion.adjustment
        return (
            adjustment.invert(scale_h, depth, bare_period_y) if adjustment else bare_period_y(depth)
        )

    factors = bound_factors(places, scales_h, _PERIODS_Y, "peaks")[:, 0]
    found = {"return_period_y": period_y(np.full(len(low), depth_mm))}
    for name, power in (("lower_y", -1), ("upper_y", 1)):
        found[name] = found["return_period_y"]
        for _ in range(20):  # the width of the bounds itself depends a little on the period
            at = zip(np.log(found[name]), factors, strict=True)
            factor = np.array(
                [np.interp(log_period, np.log(_PERIODS_Y), row) for log_period, row in at]
            )
            found[name] = period_y(depth_mm * factor**power)
    if rule.basis == "annual":
        found = {name: annual_period_y(periods) for name, periods in found.items()}
    table = pd.DataFrame({"id": places.ids, "scale_h": scale_h, "depth_mm": depth_mm, **found})
    return places.conversion.labelled(table)
