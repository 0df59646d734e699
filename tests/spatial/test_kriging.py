import numpy as np
import pytest
from helpers import scattered, wavy
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from regional.spatial.blend import blend
from regional.spatial.covariance import Covariance, Standardised
from regional.spatial.idw import fit_idw
from regional.spatial.kriging import fit_kriging

RNG = np.random.default_rng(0)
PLACES = Standardised(
    RNG.normal(size=(25, 2)), RNG.normal(size=25), RNG.normal(size=25), RNG.normal(size=(25, 2))
)
VECTOR, VALUES, NOISE = RNG.normal(-0.5, 0.4, 13), RNG.normal(size=25), np.full(25, 0.1)


def test_deviance_is_the_normal_density_and_its_gradient_the_numerical_one():
    model = Covariance.from_vector(VECTOR)
    matrix = model.between(PLACES, PLACES) + np.diag(model.nugget(PLACES) + NOISE)
    deviance, gradient = model.deviance(PLACES, VALUES, NOISE)
    assert deviance + 12.5 * np.log(2 * np.pi) == pytest.approx(
        -multivariate_normal(cov=matrix).logpdf(VALUES)
    )
    numerical = approx_fprime(
        VECTOR, lambda v: Covariance.from_vector(v).deviance(PLACES, VALUES, NOISE)[0], 1e-6
    )
    assert gradient == pytest.approx(numerical, abs=1e-4)
    assert model.variance(PLACES) + NOISE == pytest.approx(np.diag(matrix))
    assert model.times(PLACES[:4], PLACES, VALUES) == pytest.approx(
        model.between(PLACES[:4], PLACES) @ VALUES
    )


def test_left_out_equals_solving_without_the_gauge():
    gauges = scattered(300)
    values = wavy(gauges) + np.random.default_rng(1).normal(0, 0.1, 300)
    fit = fit_kriging(gauges, values, np.full(300, 0.01))
    rest = fit.gauges[1:]
    matrix = fit.covariance.between(rest, rest) + np.diag(
        fit.covariance.nugget(rest) + fit.noise[1:]
    )
    expected = fit.mean + fit.covariance.between(fit.gauges[:1], rest) @ np.linalg.solve(
        matrix, values[1:] - fit.mean
    )
    assert fit.left_out[0] == pytest.approx(expected[0])


@pytest.mark.parametrize("count", [150, 900])
def test_a_known_surface_is_recovered_within_the_stated_variance(count):
    gauges, places = scattered(count), scattered(400, 1)
    fit = fit_kriging(
        gauges, wavy(gauges) + np.random.default_rng(2).normal(0, 0.1, count), np.full(count, 0.01)
    )
    error = fit.predict(places) - wavy(places)
    assert error.std() < 0.06
    assert np.mean(error**2) < fit.error_variance(places).mean() < 0.015


def test_a_blend_follows_the_better_smoother():
    gauges, variance = scattered(200), np.full(200, 0.001)
    surfaces = [fit(gauges, wavy(gauges), variance) for fit in (fit_idw, fit_kriging)]
    assert blend(surfaces, np.array([0.5, 0.5]), wavy(gauges), variance).settings["weights"] == {
        "kriging": 1
    }
