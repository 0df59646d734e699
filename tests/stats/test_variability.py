import numpy as np
import pytest

from regional.stats.climacogram import hurst_coefficient
from regional.stats.variability import long_term_variability

YEARS = np.arange(1951, 2021)


def network(seed, trend=0.0):
    rng = np.random.default_rng(seed)
    values = (50 + rng.gumbel(0, 8, 70) + rng.gumbel(0, 8, (20, 70))) * (
        1 + trend * (YEARS - 1985) / 10
    )
    values[:10, :25] = np.nan
    return values


@pytest.mark.parametrize("hurst", [0.5, 0.8])
def test_hurst_coefficient_of_fractional_gaussian_noise(hurst):
    lag = np.abs(np.subtract.outer(np.arange(200), np.arange(200)))
    covariance = ((lag + 1) ** (2 * hurst) + np.abs(lag - 1) ** (2 * hurst)) / 2 - lag ** (
        2 * hurst
    )
    series = np.random.default_rng(0).multivariate_normal(np.zeros(200), covariance, 40)
    series[:, 50] = np.nan
    assert np.mean([hurst_coefficient(s) for s in series]) == pytest.approx(hurst, abs=0.035)


def test_a_trend_is_measured_and_stands_out():
    values = network(0, trend=0.06)
    found = long_term_variability(values, YEARS, [])
    slopes = [
        np.polyfit(YEARS[np.isfinite(v)], v[np.isfinite(v)], 1)[0] / np.nanmean(v) for v in values
    ]
    assert found["trend_per_decade"]["mean"] == pytest.approx(10 * np.mean(slopes))
    assert found["period_difference"]["mean"] == pytest.approx(0.18, abs=0.07)
    assert found["trend_per_decade"]["p_value"] <= 0.01
    assert (
        found["records"]["observed"].sum()
        == pytest.approx(found["records"]["expected"].sum())
        == 20
    )


def test_dependent_stationary_gauges_raise_alarms_at_the_stated_rate():
    p_values = [
        long_term_variability(network(seed), YEARS, [])["trend_per_decade"]["p_value"]
        for seed in range(60)
    ]
    assert np.mean(np.less(p_values, 0.2)) == pytest.approx(0.2, abs=0.12)


def test_short_records_are_not_judged():
    assert long_term_variability(network(0)[:, -15:], YEARS[-15:], []) is None
