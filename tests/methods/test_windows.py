"""The factor for the steps in a window. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from helpers import records_of

from regional import annual_maxima
from regional.curves.windows import sliding_factor
from regional.methods.windows import window_factors, window_of
from regional.synthetic import SyntheticRegion, synthetic_series

REGION = SyntheticRegion(gauges=6, recorders=0)


def network(scales_h, **columns):
    one_day = REGION.maxima()
    return records_of(REGION, pd.concat(one_day.assign(scale_h=k, **columns) for k in scales_h))


def test_the_factor_is_near_the_measured_ones():
    assert sliding_factor([1, 2, 3, 4]).round(2).tolist() == [1.13, 1.05, 1.03, 1.02]


@pytest.mark.parametrize(
    ("scales_h", "columns", "factors", "converted", "as_given"),
    [
        ([24, 48, 96], {"window": "sliding", "step_h": 24}, [1.13, 1.05, 1.02], "sliding", "mixed"),
        ([24], {"window": "sliding", "step_h": 24}, [1.13], "sliding", "fixed"),
        ([1, 2, 24], {"window": "sliding", "step_h": 1}, [1.13, 1.05, 1.0], "sliding", "sliding"),
        ([1, 2, 24], {"window": "sliding"}, [1, 1, 1], "sliding", "sliding"),
        ([1, 2, 24], {"window": "fixed", "step_h": 1}, [1, 1, 1], "fixed", "fixed"),
        ([24, 48, 96], {}, [1, 1, 1], "unstated", "unstated"),
    ],
)
def test_each_scale_gets_the_factor_for_its_steps(scales_h, columns, factors, converted, as_given):
    records = network(scales_h, **columns)
    found = window_factors(records, records.reference_scale)
    raised = records.rescaled(found.factors).mean_mm / records.mean_mm
    np.testing.assert_allclose(raised, np.tile(factors, (6, 1)), atol=0.003)
    assert (found.window, window_of(records)) == (converted, as_given)


def test_unlabelled_daily_gauges_among_recorders_are_raised_less_at_longer_scales():
    region = SyntheticRegion(3, 90, 40, (50, 70))
    maxima = region.maxima()
    day = maxima[maxima.scale_h == 24]
    maxima = pd.concat([maxima, day.assign(scale_h=96, depth_mm=day.depth_mm * 1.5)])
    lowered = np.where(maxima.scale_h == 24, 1.13, 1.02) ** maxima.station.str.startswith("D")
    records = records_of(region, maxima.assign(depth_mm=maxima.depth_mm / lowered))
    found = window_factors(records, records.reference_scale)
    assert found.factors[-1, -2:, 0] == pytest.approx([1.13, 1.02], abs=0.02)
    assert (found.factors[0] == 1).all()


def test_a_table_of_maxima_keeps_their_step(tmp_path):
    rain, file = synthetic_series(3, 24), tmp_path / "maxima.csv"
    annual_maxima(rain, scales="2d", window="sliding", out=file)
    assert set(annual_maxima(maxima=file).table["step_h"]) == {24}
    assert "step_h" not in annual_maxima(rain, scales="2d").table
