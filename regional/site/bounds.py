"""90 % bounds of a site's depths: the bootstrap's scatter, and what the model misses."""

from collections.abc import Callable

import numpy as np
from scipy.special import stdtrit

from regional.arrays import Floats
from regional.curves.curve import lambda_infinity
from regional.gauges.samples import Sample
from regional.messages import warn
from regional.site.fitting import RESAMPLES, SiteFit, SiteModel, record_years
from regional.stats.pareto import order_period
from regional.tasks import progress_bar
from regional.units import HOURS_PER_YEAR, scale_label

NOTABLE_MISFIT = 0.15
_LONGEST_DESIGN_SCALE_H = 96
# The sampling error of ξ is at least this over √years. Resampling shows less, as no resample has
# a storm beyond the record's largest.
_XI_ERROR = 0.75
_XI_STEP = 0.04


def _log_misfit(model: SiteModel, sample: Sample, of_maxima: bool) -> float:
    """ln(model / data) for the K-moment of about 5 years."""
    per_year = 1 if of_maxima else HOURS_PER_YEAR / sample.scale_h
    order = np.array(np.clip(round(2.5 * per_year), 1, sample.size))
    if of_maxima:
        period_y = order * lambda_infinity(model.xi)
    else:
        period_y = order_period(order, model.xi) / per_year
    modelled = np.maximum(model.intensity_mm_h(sample.scale_h, period_y), 1e-9)
    return float(np.log(modelled / sample.k_moments(order)))


def _misfit(fit: SiteFit, scales_h: Floats) -> Floats:
    """At these scales. Warns if it is large."""
    fitted_h = np.array([sample.scale_h for sample in fit.samples])
    errors = np.array([_log_misfit(fit.model, s, fit.settings.takes_maxima) for s in fit.samples])
    worst = int(np.argmax(np.abs(errors) * (fitted_h <= _LONGEST_DESIGN_SCALE_H)))
    if abs(errors[worst]) > NOTABLE_MISFIT:
        warn(
            f"The model misses the data: at {scale_label(fitted_h[worst])} its 5-year value "
            f"differs by {np.expm1(errors[worst]):+.0%}. Look at the report, "
            "and compare another model or objective."
        )
    return np.asarray(np.interp(scales_h, fitted_h, errors))


def _bootstrap(fit: SiteFit, resamples: int) -> list[SiteModel]:
    """The model fitted again to whole years drawn with replacement."""
    years = np.unique(np.concatenate([sample.years for sample in fit.samples]))
    rng, models = np.random.default_rng(0), []
    with progress_bar.get()("Bootstrap", resamples) as advance:
        for _ in range(resamples):
            drawn = rng.choice(years, len(years))
            times = np.bincount(drawn - years[0], minlength=np.ptp(years) + 1)
            samples = [sample.resampled(years[0], times) for sample in fit.samples]
            models.append(fit.refit(samples, fit.settings.xi))
            advance(1)
    return models


def _sampling_variance(fit: SiteFit, log_depths: Callable[[SiteModel], Floats]) -> Floats | float:
    """NaN if the bootstrap is turned off."""
    settings = fit.settings
    resamples = RESAMPLES[settings.model] if settings.bootstrap is None else settings.bootstrap
    if resamples < 2:
        return np.nan
    models = _bootstrap(fit, resamples)
    variance: Floats = np.var([log_depths(model) for model in models], axis=0, ddof=1)
    if settings.xi is not None:
        return variance
    heavier, same = (fit.refit(fit.samples, fit.model.xi + step) for step in (_XI_STEP, 0))
    slope = (log_depths(heavier) - log_depths(same)) / _XI_STEP
    least_xi_variance = _XI_ERROR**2 / record_years(fit.samples, settings)
    unseen = least_xi_variance - float(np.var([model.xi for model in models]))
    return variance + slope**2 * max(unseen, 0)


def depths_with_bounds(
    fit: SiteFit, scales_h: Floats, periods_y: Floats, basis: str
) -> tuple[Floats, Floats]:
    """(1, scale, return period): depths, and the factor that their bounds are over and under."""

    def depths_mm(model: SiteModel) -> Floats:
        return scales_h[:, None] * model.intensity_mm_h(scales_h[:, None], periods_y, basis)[None]

    sampling = _sampling_variance(fit, lambda model: np.log(np.maximum(depths_mm(model), 1e-6)))
    variance = sampling + _misfit(fit, scales_h)[:, None] ** 2
    # With a heavy tail a few years decide the variance, so Student's t gets a third of them.
    quantile = stdtrit(record_years(fit.samples, fit.settings) / 3, 0.95)
    return depths_mm(fit.model), np.exp(quantile * np.sqrt(variance))
