import numpy as np
import pandas as pd
import pytest
from helpers import gauge_data


@pytest.mark.parametrize("count", [12, 24, 31])
def test_gauges_with_serial_numbers_are_no_calendar(count):
    names = [f"R{number:03d}" for number in range(1, count + 1)]
    days = pd.date_range("2001-01-01", periods=40, name="date")
    wide = pd.DataFrame(np.eye(40, count) * 2.5, days, names)
    data = gauge_data(wide)
    assert [series.station for series in data.series] == names
