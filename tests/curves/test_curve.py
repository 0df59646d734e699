import numpy as np
import pytest
from scipy import stats

from regional import Curve, InputError
from regional.curves.areal import areal_reduction
from regional.units import exact_scale_h, hours, metres

CURVE = Curve(120.0, 0.02, 0.7, 0.18, 0.15)
GUMBEL = Curve(30.0, 0.05, 0.7, 0.18, 0.0)


def test_peaks_basis_is_the_written_formula():
    expected = 120 * ((50 / 0.02) ** 0.15 - 1) / (1 + 2 / 0.18) ** 0.7
    assert CURVE.intensity_mm_h(2, 50) == pytest.approx(expected)
    assert GUMBEL.intensity_mm_h(2, 50) == pytest.approx(30 * np.log(1000) / (1 + 2 / 0.18) ** 0.7)


def test_annual_basis_is_scipys_gev():
    level = 120 / (1 + 1 / 0.18) ** 0.7
    gev = stats.genextreme(-0.15, level * (0.02**-0.15 - 1), level * 0.15 * 0.02**-0.15)
    periods = np.array([1.1, 2, 10, 1000])
    assert CURVE.depth_mm(1, periods, "annual") == pytest.approx(gev.isf(1 / periods))
    assert CURVE.mean_maximum_mm(1) == pytest.approx(gev.mean())


@pytest.mark.parametrize("basis", ["peaks", "annual"])
@pytest.mark.parametrize("curve", [CURVE, GUMBEL])
def test_inverse_and_written_formula(curve, basis):
    periods = np.array([1.5, 10, 10_000])
    depths = curve.depth_mm(3, periods, basis)
    assert curve.return_period_y(3, depths, basis) == pytest.approx(periods)
    expression = curve.formulas(basis)[0].removeprefix("x = ").replace("^", "**")
    assert eval(expression, {"T": periods, "k": 3, "ln": np.log}) == pytest.approx(depths / 3)


def test_older_forms():
    kappa = Curve.from_kappa_form(200, 0.15, 0.6, 0.19, 0.79)
    assert kappa.intensity_mm_h(2, 50) == pytest.approx(
        200 * (50**0.15 - 0.6) / (1 + 2 / 0.19) ** 0.79
    )
    power = Curve.from_power_form(40, 0.18, 18, 0.19, 0.79)
    assert power.intensity_mm_h(2, 50) == pytest.approx((40 * 50**0.18 - 18) / 2.19**0.79)
    assert list(kappa.kappa_form().values()) == pytest.approx([200, 0.15, 0.6, 0.19, 0.79])
    assert list(power.power_form().values()) == pytest.approx([40, 0.18, 18, 0.19, 0.79])


@pytest.mark.parametrize(
    "parameters",
    [(0, 1, 0.5, 1, 0.1), (1, -1, 0.5, 1, 0.1), (1, 1, 1, 1, 0.1), (1, 1, 0.5, 1, 0.5)],
)
def test_invalid_parameters_are_refused(parameters):
    with pytest.raises(InputError, match="Not a valid"):
        Curve(*parameters)


def test_annual_basis_needs_over_a_year():
    with pytest.raises(InputError, match="above 1"):
        CURVE.depth_mm(1, 1, "annual")


def test_areal_reduction():
    assert areal_reduction(100, [1, 24]) == pytest.approx([0.79623, 0.93300], abs=1e-5)
    assert areal_reduction([0, 30_000], 0.1).tolist() == [1, 0.25]


def test_units():
    assert [hours(text) for text in ("30min", "0,5 h", "2d", "3")] == [0.5, 0.5, 48, 3]
    assert [metres(text) for text in ("5km", "500 m")] == [5000, 500]
    assert {exact_scale_h(k) for k in (0.08, 0.083, 0.083333, 5 / 60)} == {5 / 60}
    assert exact_scale_h(0.025) == 90 / 3600
    for bad in ("-1h", "0", "5 parsecs", "nan"):
        with pytest.raises(InputError):
            hours(bad)
