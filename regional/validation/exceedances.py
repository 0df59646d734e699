"""Scoring predicted curves against the maxima of gauges that they were not fitted to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regional.curves.curve import Curve
from regional.gauges.records import Records
from regional.messages import tell, warn
from regional.units import scale_label

PERIODS_Y = (2, 5, 10, 25, 50, 100)
# Beyond these ratios of observed to expected exceedances, a method does not suit a network.
TOLERATED = {10: (0.75, 1.2), 100: (0.4, 1.4)}
TOLERATED_AT_ONE_SCALE = 1.5
_LEAST_EXPECTED = 15


def tally(records: Records, curves: Curve) -> pd.DataFrame:
    """Sums by scale and return period, which add up across folds."""
    rows, years = [], records.lengths.sum(axis=0)
    bias = np.nansum(
        np.log(curves[:, None].mean_maximum_mm(records.scales_h) / records.mean_mm)
        * records.lengths,
        axis=0,
    )
    for period in PERIODS_Y:
        error = (
            records.depth_mm
            - curves[:, None].depth_mm(records.scales_h, period, "annual")[:, :, None]
        )
        loss = np.maximum((1 - 1 / period) * error, -error / period) / records.mean_mm[:, :, None]
        sums = {
            "values": years,
            "expected": years / period,
            "observed": (error > 0).sum(axis=(0, 2)),
            "loss": np.nansum(loss, axis=(0, 2)),
            "bias": bias,
        }
        rows.append(pd.DataFrame({"scale_h": records.scales_h, "return_period_y": period, **sums}))
    return pd.concat(rows, ignore_index=True)


def rates(sums: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Mean quantile loss, exceedance ratio, and the relative bias of the mean maximum."""
    total = sums.groupby(list(by), sort=False)[
        ["values", "expected", "observed", "loss", "bias"]
    ].sum()
    return total.assign(
        loss=total["loss"] / total["values"],
        bias=np.expm1(total["bias"] / total["values"]),
        exceedance_ratio=total["observed"] / total["expected"],
    ).reset_index()


def judge_suitability(sums: pd.DataFrame, method: str) -> dict[str, object]:
    """Tell the leave-one-out exceedance ratios, and warn if they are far from 1."""
    overall = rates(sums, ["return_period_y"]).set_index("return_period_y")
    ratio = overall["exceedance_ratio"]
    tell(
        "At gauges left out one by one, exceedances observed/expected: "
        f"{ratio[10]:.2f} at T = 10, {ratio[100]:.2f} at T = 100 (1 is right)."
    )
    faults = [
        f"its {period}-year depth is exceeded {ratio[period]:.2f} times as often as it should be"
        for period, (low, high) in TOLERATED.items()
        if overall["expected"][period] >= _LEAST_EXPECTED and not low <= ratio[period] <= high
    ]
    by_scale = rates(sums, ["scale_h", "return_period_y"])
    tens = by_scale[(by_scale["return_period_y"] == 10) & (by_scale["expected"] >= _LEAST_EXPECTED)]
    faults += [
        f"at {scale_label(row.scale_h)} its 10-year depth is exceeded {row.exceedance_ratio:.2f} "
        "times as often"
        for row in tens.nlargest(1, "exceedance_ratio").itertuples()
        if row.exceedance_ratio > TOLERATED_AT_ONE_SCALE
    ]
    if faults:
        remedy = (
            "Check qc.csv and any fixed parameters"
            if method == "calibrated"
            else "Try --method calibrated"
        )
        warn(
            f"`{method}` does not suit this network: away from gauges {'; '.join(faults)}. "
            f"{remedy}."
        )
    return {
        "exceedance_ratios": ratio.to_dict(),
        "loss": float(sums["loss"].sum() / sums["values"].sum()),
        "by_scale": by_scale[["scale_h", "return_period_y", "exceedance_ratio", "bias"]],
    }
