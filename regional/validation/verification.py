"""The checks of the Greek study: the regional curves beside what each gauge says alone."""

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints
from regional.curves.curve import Curve, lambda_infinity
from regional.gauges.records import Records
from regional.spatial.surface import scores
from regional.stats.ev2 import fit_ev2

PERIODS_Y = (2, 10, 100)
SIMULATIONS = 199


def at_site_deviations(records: Records, regional: Curve) -> pd.DataFrame:
    """Regional over at-site depth, less 1: its mean, median and 95 % range among the gauges.

    The at-site fits share the regional ξ. They are made at the shortest, hourly and main scale.
    """
    rows = []
    hourly = int(np.abs(np.log(records.scales_h)).argmin())
    for scale in sorted({0, hourly, records.reference_scale}):
        has, scale_h = records.lengths[:, scale] > 0, records.scales_h[scale]
        own = [
            fit_ev2(d[np.isfinite(d)], regional.xi).value(PERIODS_Y)
            for d in records.depth_mm[has, scale]
        ]
        deviation = regional[has][:, None].depth_mm(scale_h, PERIODS_Y) / np.array(own) - 1
        for period, values in zip(PERIODS_Y, deviation.T, strict=True):
            rows.append(
                (
                    scale_h,
                    period,
                    len(values),
                    values.mean(),
                    *np.quantile(values, [0.5, 0.025, 0.975]),
                )
            )
    return pd.DataFrame(
        rows, columns=["scale_h", "return_period_y", "gauges", "mean", "median", "low", "high"]
    )


def largest_values(records: Records, regional: Curve) -> dict[str, float]:
    """Each record's largest value, which is its K′_n, against the model's at that order."""
    scale = records.reference_scale
    has = records.lengths[:, scale] > 0
    observed = np.nanmax(records.depth_mm[has, scale], axis=1)
    periods = records.lengths[has, scale] * lambda_infinity(regional.xi)
    modelled = regional[has].depth_mm(records.scales_h[scale], periods)
    return {
        "scale_h": records.scales_h[scale],
        "mean_observed_mm": observed.mean(),
        **scores(observed, modelled),
    }


def _at_site_xi(samples: Floats, lengths: Ints) -> Floats:
    """From K′_1, K′_2 and K′_3 of NaN-padded rows. Unbounded, to keep its whole scatter."""
    ranked, n, below = (
        np.nan_to_num(np.sort(samples, axis=1)),
        lengths[:, None],
        np.arange(samples.shape[1]),
    )
    first = ranked.sum(axis=1) / lengths
    second = 2 * (ranked * below / (n - 1)).sum(axis=1) / lengths
    third = 3 * (ranked * below * (below - 1) / (n - 1) / (n - 2)).sum(axis=1) / lengths
    trials = np.linspace(-0.999, 0.999, 400)
    ratio = (third - first) / np.maximum(second - first, 1e-12)
    return np.asarray(np.interp(ratio, (3**trials - 1) / (2**trials - 1), trials))


def one_xi_test(records: Records, xi: float) -> dict[str, float]:
    """Could records of these lengths, all with one ξ, scatter as much as the gauges' ξ do?

    The simulated gauges are independent. A small p-value says that ξ varies in the region.
    """
    scale = records.reference_scale
    has = records.lengths[:, scale] > 0
    depth, lengths = records.depth_mm[has, scale], records.lengths[has, scale]
    observed, rng = _at_site_xi(depth, lengths), np.random.default_rng(0)
    simulated = np.array(
        [
            _at_site_xi(rng.exponential(size=depth.shape) ** -xi + 0 * depth, lengths).std()
            for _ in range(SIMULATIONS)
        ]
    )
    return {
        "mean_at_site_xi": observed.mean(),
        "observed_scatter": observed.std(),
        "simulated_scatter": simulated.mean(),
        "p_value": (1 + (simulated >= observed.std()).sum()) / (1 + SIMULATIONS),
    }
