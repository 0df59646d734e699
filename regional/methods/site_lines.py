"""Each site's level and η, from a straight line through its log intensities against ln a(k)."""

from dataclasses import dataclass

import numpy as np

from regional.arrays import Floats
from regional.gauges.records import Records
from regional.stats.kmoments import k_moments
from regional.stats.search import minimise_scalar
from regional.stats.timescale import ALPHA_RANGE_H

# Short scales vary more from year to year, and one curve cannot follow that. So the scales are
# lined up at K′_5, about the 10-year value, where it matters more than at the mean.
ALIGNED_ORDER = 5


@dataclass(frozen=True)
class SiteLines:
    alpha_h: float
    fall: Floats
    """For each scale, ln(a(reference) / a(k)) per unit of η."""
    log_level: Floats
    """ln of the mean intensity at the reference scale; NaN where a site cannot tell."""
    eta: Floats
    level_variance: Floats
    eta_variance: Floats


def _log_intensities(records: Records, reference: int) -> Floats:
    """Mean intensities, raised by how much more each scale varies than the reference."""
    growth = np.ones(len(records.scales_h))
    for scale in range(len(growth)):
        both = records.anomalies[(records.lengths[:, [scale, reference]] > 0).all(axis=1)]
        samples = [
            1 + values[np.isfinite(values)] for values in (both[:, scale], both[:, reference])
        ]
        if min(map(len, samples)) >= 20 * ALIGNED_ORDER:
            growth[scale] = np.divide(*(k_moments(sample, ALIGNED_ORDER) for sample in samples))
    return np.asarray(np.log(records.mean_mm * growth / records.scales_h))


def scale_covariance(records: Records) -> Floats:
    """Between the scales' anomalies of one year at one gauge."""
    present, anomalies = np.isfinite(records.anomalies) * 1.0, np.nan_to_num(records.anomalies)
    products, counts = (np.tensordot(a, a, axes=([0, 2], [0, 2])) for a in (anomalies, present))
    return np.asarray(products / np.maximum(counts, 1))


def fit_site_lines(
    records: Records, reference: int, alpha_h: float | None, eta: float | None
) -> SiteLines:
    logs, lengths = _log_intensities(records, reference), records.lengths
    # Among recorders, a daily gauge's 48 h adds only noise to η: it speaks through 24 h alone.
    only_level = ~records.is_recorder & (lengths[:, reference] > 0)
    lengths = np.where(only_level[:, None] & (np.arange(lengths.shape[1]) != reference), 0, lengths)
    share = lengths / lengths.sum(axis=1, keepdims=True)

    def line(alpha: float) -> tuple[Floats, Floats, Floats]:
        """The fall, and the weights on the scales that give each site's level and η."""
        fall = np.log((alpha + records.scales_h[reference]) / (alpha + records.scales_h))
        centred = fall - (share @ fall)[:, None]
        leverage = (share * centred**2).sum(axis=1, keepdims=True)
        to_eta = share * centred / np.where((leverage > 1e-9) & (eta is None), leverage, np.inf)
        return fall, share - (share @ fall)[:, None] * to_eta, to_eta

    def fitted(alpha: float, values: Floats) -> tuple[Floats, Floats, Floats]:
        fall, to_level, to_eta = line(alpha)
        rest = np.nan_to_num(values - (eta or 0) * fall)
        level, slope = (to_level * rest).sum(axis=1), (to_eta * rest).sum(axis=1)
        return level, slope, (rest - level[:, None] - slope[:, None] * fall) * (lengths > 0)

    def misfit(log_alpha: float) -> float:
        return float((lengths * fitted(np.exp(log_alpha), logs)[2] ** 2).sum())

    alpha = alpha_h or float(np.exp(minimise_scalar(misfit, *np.log(ALPHA_RANGE_H))))
    # What no line catches at a scale is taken off all sites, so that their sets of scales agree.
    several = lengths * ((lengths > 0).sum(axis=1, keepdims=True) > 2)
    bend = (several * fitted(alpha, logs)[2]).sum(axis=0) / np.maximum(several.sum(axis=0), 1)
    level, slope, _ = fitted(alpha, logs - bend)
    fall, to_level, to_eta = line(alpha)
    covariance, years = scale_covariance(records), lengths.max(axis=1)
    level_variance, eta_variance = (
        np.maximum((w @ covariance * w).sum(axis=1), 1e-6) / years for w in (to_level, to_eta)
    )
    has_eta = to_eta.any(axis=1)
    has_level = has_eta | (lengths[:, reference] > 0) | (eta is not None)
    return SiteLines(
        alpha,
        fall,
        np.where(has_level, level, np.nan),
        np.where(has_eta, slope, np.nan),
        level_variance,
        eta_variance,
    )
