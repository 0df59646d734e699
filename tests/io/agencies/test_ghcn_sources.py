"""Maxima that rest on GHCN's source S, in synthetic files of each form."""

import pandas as pd
import pytest

from regional import annual_maxima

ID = "ZZC00000001"
DAYS = pd.date_range("2001-01-01", "2003-12-31")
# Tenths of a mm, measurement flag and source. A small s is another source.
STORMS = {
    "2001-06-10": (800, "B", "S"),
    "2002-06-10": (700, "", "7"),
    "2002-06-11": (300, "", "S"),
    "2003-06-10": (600, "", "s"),
    "2003-06-11": (0, "", "S"),
    "2003-06-09": (0, "", "S"),
    "2003-09-01": (200, "", "S"),
}
ROWS = {day: STORMS.get(f"{day:%F}", (day.day % 3 * 11, "", "7")) for day in DAYS}


def dly():
    months = {}
    for day, (value, m, s) in ROWS.items():
        months[f"{day:%Y%m}"] = months.get(f"{day:%Y%m}", "") + f"{value:>5}{m:1} {s}"
    return [
        f"{ID}{month}PRCP{cells}" + "-9999   " * (31 - len(cells) // 8)
        for month, cells in months.items()
    ]


def by_station():
    return [f"{ID},{day:%Y%m%d},PRCP,{v},{m},,{s}," for day, (v, m, s) in ROWS.items()]


def attributes():
    rows = [f'{ID},{day:%F},{v},"{m},,{s},0700"' for day, (v, m, s) in ROWS.items()]
    return ["STATION,DATE,PRCP,PRCP_ATTRIBUTES", *rows]


def flag_columns():
    rows = [f"GHCND:{ID},{day:%Y%m%d},{v},{m},,{s}" for day, (v, m, s) in ROWS.items()]
    return ["STATION,DATE,PRCP,Measurement Flag,Quality Flag,Source Flag", *rows]


@pytest.mark.parametrize("form", [dly, by_station, attributes, flag_columns])
def test_a_maximum_with_rain_from_source_s_is_flagged_and_kept(form, tmp_path):
    (file := tmp_path / "gauge.txt").write_text("\n".join(form()) + "\n")
    found = annual_maxima(series=file, scales=[24, 48], year_start=1, window="sliding")
    rows = found.quality.query("check == 'synoptic_source'")
    assert rows[["year", "scale_h"]].to_numpy().tolist() == [[2001, 24], [2001, 48], [2002, 48]]
    assert set(rows["action"]) == {"flagged"}
    assert found.table.query("scale_h == 24")["depth_mm"].tolist() == pytest.approx([80, 70, 60])
