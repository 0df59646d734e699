"""Dropping a storm, in a synthetic network whose ordinary years vary little."""

import numpy as np
import pandas as pd
import pytest

import regional
from regional.io.decisions import read_decisions

USUAL_MM = {1 / 6: 8.0, 1.0: 15.0, 6.0: 30.0, 24.0: 60.0, 96.0: 200.0}
# The day is not unusual, but the storm is most of it.
STORM_MM = {1 / 6: 30.0, 1.0: 75.0, 6.0: 78.0, 24.0: 80.0}


def network(storm_mm):
    random = np.random.default_rng(1)
    rows = [
        (f"G{gauge}", year, scale_h, depth_mm * random.uniform(0.9, 1.1))
        for gauge in range(3)
        for year in range(2000, 2015)
        for scale_h, depth_mm in USUAL_MM.items()
        if (gauge, year) != (0, 2005)
    ]
    rows += [("G0", 2005, *maximum) for maximum in storm_mm.items()]
    return pd.DataFrame(rows, columns=["station", "year", "scale_h", "depth_mm"])


def remaining_h(maxima, decisions, year=2005):
    table = regional.annual_maxima(maxima=maxima, decisions=decisions).table
    return set(table[(table["station"] == "G0") & (table["year"] == year)]["scale_h"].round(2))


def decided(*rows):
    return pd.DataFrame(rows, columns=["station", "year", "scale_h", "decision"])


@pytest.fixture(scope="module")
def maxima():
    return network(USUAL_MM | STORM_MM)


def test_drop_on_its_row_of_the_findings_takes_the_whole_storm(maxima, tmp_path):
    quality = regional.annual_maxima(maxima=maxima).quality
    doubted = quality["check"] == "lone_outlier"
    assert quality["scale_h"][doubted].tolist() == [1.0]
    quality.assign(action=quality["action"].mask(doubted, "drop")).to_csv(
        tmp_path / "qc.csv", index=False
    )
    assert remaining_h(maxima, tmp_path / "qc.csv") == {96}


def test_a_plain_drop_takes_a_doubtful_storm_but_not_a_scale_that_is_kept(maxima):
    decisions = decided(("G0", 2005, 1, "drop"), ("G0", 2005, 24, "keep"))
    assert remaining_h(maxima, decisions) == {24, 96}


def test_a_plain_drop_of_any_other_maximum_takes_only_its_scale(maxima):
    assert remaining_h(maxima, decided(("G0", 2006, 1, "drop")), 2006) == {0.17, 6, 24, 96}
    assert remaining_h(maxima, decided(("G0", 2005, 6, "drop"))) == {0.17, 1, 24, 96}


def test_a_false_day_leaves_the_ordinary_short_scales():
    maxima = network(USUAL_MM | {6.0: 32.0, 1.0: 18.0, 24.0: 300.0, 96.0: 330.0})
    # No 6 h of such a day can hold under 75 mm, so that scale is not to be believed either.
    assert remaining_h(maxima, decided(("G0", 2005, 24, "drop"))) == {0.17, 1}


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("first", range(4))
def test_no_decision_is_taken_for_a_part_of_the_header(tmp_path, first, separator):
    rows = ["15720,,,gauge,drop", "G1,,,gauge,keep", "61340,2013,1,storm,keep", "7,1986,,year,drop"]
    rows = rows[first:] + rows[:first]
    text = "\n".join(["station,year,scale_h,check,decision", *rows, ""])
    (tmp_path / "decisions.csv").write_text(text.replace(",", separator))
    found = read_decisions(str(tmp_path / "decisions.csv"), None)
    assert [decision.station for decision in found] == [row.split(",")[0] for row in rows]
