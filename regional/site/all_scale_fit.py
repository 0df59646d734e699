"""Fitting the all-scale model. Equation numbers are those of the paper named in `all_scale`."""

from collections.abc import Iterable
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from regional.arrays import Floats
from regional.site.all_scale import AllScaleModel
from regional.site.observed import Observed
from regional.site.slopes import forward_slopes
from regional.stats.climacogram import CLIMACOGRAMS, fit_climacogram, log_errors
from regional.stats.ev2 import XI_RANGE
from regional.units import HOURS_PER_YEAR

# The weights of E_γ, E_P and E_x.
OBJECTIVES = {
    "combined": (0.1, 100, 1),
    "climacogram": (1, 0, 0),
    "wet": (0, 1, 0),
    "quantiles": (0, 0, 1),
}
TRANSITIONS_H = (6.0, 12.0, 24.0, 48.0, 96.0, 192.0)
_FALL_PENALTY, _RAREST_CHECKED_Y = 100.0, 1000.0


def error_terms(model: AllScaleModel, observed: Observed) -> tuple[Floats, Floats, Floats]:
    """Residuals whose sums of squares are E_γ, E_P and E_x (equations 38 to 40).

    E_x is scaled by the observed variance: the model's own could be inflated to hide any error.
    """
    scales_h = observed.scales_h[observed.scale]
    period_steps = observed.periods_y(model.xi, model.climacogram) * HOURS_PER_YEAR / scales_h
    marginal = model.marginal(observed.scales_h)
    quantiles = marginal.at(observed.scale).intensity_mm_h(period_steps)
    return (
        log_errors(model.climacogram, observed.scales_h, observed.variances, observed.lengths_h),
        marginal.wet_share - observed.wet_shares,
        (quantiles - observed.intensity_mm_h)
        * np.sqrt(observed.weight / observed.variances[observed.scale]),
    )


def _depth_falls(model: AllScaleModel, steps_h: Floats) -> Floats:
    """Past k* the tail thins, so fast for some parameters that rare depths fall with scale."""
    log_depth = np.log(np.maximum(model.intensity_mm_h(steps_h, _RAREST_CHECKED_Y) * steps_h, 1e-9))
    return np.asarray(np.maximum(-np.diff(log_depth), 0))


def refine(
    start: AllScaleModel, observed: Observed, objective: str, xi_is_fixed: bool
) -> tuple[AllScaleModel, float]:
    """The model of least error near `start`, and that error.

    The climacogram says nothing of θ and ξ, so under that objective they alone are fitted next.
    """
    kind, rest_only = type(start.climacogram), objective == "climacogram"
    weights = np.sqrt(OBJECTIVES["combined" if rest_only else objective])
    if rest_only:
        shape = fit_climacogram(kind, observed.scales_h, observed.variances, observed.lengths_h)
        start = replace(start, mean_mm_h=observed.mean_mm_h, climacogram=shape)
    values = np.array([start.mean_mm_h, *astuple(start.climacogram), start.theta, start.xi])
    free = np.array([not rest_only] * 5 + [True, not xi_is_fixed])
    limits = np.log([observed.mean_mm_h * np.array([0.5, 2]), *kind.limits, (0.05, 1), XI_RANGE])[
        free
    ].T

    checked_h = np.geomspace(observed.scales_h[0], observed.scales_h[-1], 60)

    def model(parameters: Iterable[Any]) -> AllScaleModel:
        mean, *shape, theta, xi = parameters
        return AllScaleModel(mean, kind(*shape), theta, xi, start.transition_h)

    def errors(logs: Floats) -> Floats:
        """(trial, parameter) to (trial, residual)"""
        rows = np.tile(values, (len(logs), 1))
        rows[:, free] = np.exp(logs)
        trials = model(rows.T[..., None])
        terms = [
            weight * term
            for weight, term in zip(weights, error_terms(trials, observed), strict=True)
        ]
        return np.hstack([*terms, _FALL_PENALTY * _depth_falls(trials, checked_h)])

    best = least_squares(
        lambda logs: errors(logs[None])[0],
        np.clip(np.log(values[free]), *limits),
        lambda logs: forward_slopes(errors, logs),
        bounds=limits,
        ftol=1e-5,
        max_nfev=80,
    )
    values[free] = np.exp(best.x)
    return model(values.tolist()), 2 * best.cost


def fit_all_scale(
    observed: Observed,
    objective: str,
    climacogram: str | None,
    transition_h: float | None,
    xi: float | None,
) -> AllScaleModel:
    """The kind of climacogram and k* are chosen by the same error, unless they are given."""
    kinds = [CLIMACOGRAMS[climacogram]] if climacogram else list(CLIMACOGRAMS.values())
    shapes = [
        fit_climacogram(kind, observed.scales_h, observed.variances, observed.lengths_h)
        for kind in kinds
    ]
    if objective == "climacogram":
        data = observed.scales_h, observed.variances, observed.lengths_h
        shapes = [min(shapes, key=lambda shape: float((log_errors(shape, *data) ** 2).sum()))]
    feasible = [k for k in TRANSITIONS_H if k >= observed.scales_h[0]] or [observed.scales_h[0]]
    starts = (
        AllScaleModel(observed.mean_mm_h, shape, 0.75, xi or 0.12, transition)
        for shape in shapes
        for transition in ([transition_h] if transition_h else feasible)
    )
    return min(
        (refine(start, observed, objective, xi is not None) for start in starts),
        key=lambda fit: fit[1],
    )[0]
