"""Rows with a start and an end. All data are synthetic."""

import pandas as pd
import pytest

from regional import InputError

RAIN = ["0", "4.5", "0", "62.1", *["0", "1.5"] * 8]


def spans(header, form, hour=9, short="0s"):
    """The tenth row is of four days."""
    edges = pd.date_range(f"2002-06-01 {hour}:00", periods=24).delete([10, 11, 12])
    ends, depths = edges[1:] - pd.Timedelta(short), [*RAIN[:9], "150", *RAIN[10:]]
    rows = zip(edges[:-1], ends, depths, strict=True)
    return f"{header},rain (mm)\n" + "".join(f"{a:{form}},{b:{form}},{mm}\n" for a, b, mm in rows)


@pytest.mark.parametrize(
    "text",
    [
        spans("start,end", "%F %R"),
        spans("Start date,End date", "%F %R"),
        spans("Start date,Start time,End date,End time", "%F,%R"),
        spans("alku,loppu", "%F %R"),
        spans("von,bis", "%d.%m.%Y"),
        spans("from,to", "%F", short="1D"),
        spans("from,to", "%F %R", hour=0, short="1min"),
        spans("start,end", "%F %R").replace("06-04 09:00", "06-04 08:40"),
    ],
)
def test_a_row_of_several_days_is_a_total(peaks, text):
    assert peaks(text, scales="24h,96h") == [62.1, 150]


@pytest.mark.parametrize("form", ["%F %R", "%F"])
def test_a_day_that_ends_at_midnight_stays_in_its_year(read, form):
    edges = pd.date_range("2002-12-30", periods=5)
    rows = zip(edges[:-1], edges[1:], [1, 99, 2, 3], strict=True)
    found = read(
        "from,to,rain (mm)\n" + "".join(f"{a:{form}},{b:{form}},{d}\n" for a, b, d in rows)
    )
    assert dict(zip(found.year, found.depth_mm, strict=True)) == {2002: 99, 2003: 3}


def test_wet_spans_alone_keep_their_own_length(peaks):
    rows = ["10:00,2002-06-01 10:10,5", "11:00,2002-06-01 11:10,7", "11:30,2002-06-01 11:40,1"]
    text = "start,end,rain (mm)\n" + "".join(f"2002-06-01 {row}\n" for row in rows)
    assert peaks(text, scales="10min,1h", absent_rows="dry") == [7, 8]


def test_overlapping_rows_are_refused(peaks):
    with pytest.raises(InputError, match=r"line 4.*overlaps"):
        peaks(spans("start,end", "%F %R").replace("\n2002-06-03", "\n2002-06-02"))


def test_wet_days_alone_do_not_grow_by_a_day(peaks):
    rows = "2002-06-01,2002-06-02,5\n2002-06-03,2002-06-04,7\n"
    assert peaks("from,to,rain (mm)\n" + rows, absent_rows="dry") == [7]
