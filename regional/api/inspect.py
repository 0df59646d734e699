"""`regional.inspect`"""

from typing import Literal

from regional.api.keywords import Data, File, Files, Pairs, Quantity, Values, suggesting
from regional.workflows.inspect import Inspection, InspectRequest, inspect_file


@suggesting
def inspect(
    file: Data,
    *,
    holds: Literal["series", "maxima", "stations"] = "series",
    out: File | None = None,
    layout: Files = (),
    column: Pairs | None = None,
    gauge_columns: Values | None = None,
    cumulative: bool = False,
    unit: str | None = None,
    scale_unit: Literal["min", "h", "d"] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    stamp: Literal["end", "start"] | None = None,
    timezone: str | None = None,
    step: Quantity | None = None,
    tip_mm: float | None = None,
    absent_rows: Literal["missing", "dry"] = "missing",
    duplicates: Literal["refuse", "largest", "sum", "missing"] = "refuse",
    missing: Values | None = None,
    encoding: str | None = None,
    stations_crs: str | None = None,
    scales: Values | None = None,
    year_start: int | None = None,
    season: Values | None = None,
    window: Literal["fixed", "sliding"] | None = None,
    min_coverage: float = 0.9,
) -> Inspection:
    """Show how a file of gauge data is read, as `ombrian inspect` does, even if it is refused.

    Args:
        file: A file, an archive, or a pandas object.

    Keyword Args:
        holds: what it is given as, if it could be either.
        out: where to write its layout.
        layout: layouts from `ombrian inspect`, each for the files that it names.
        column: name a column, once per role: station, name, lon, lat, x, y, elevation, time, clock,
            year, month, day, hour, minute, scale, depth, intensity, window, tips, period.
        gauge_columns: the columns of a wide series that are gauges, or all.
        cumulative: the series are running totals, which may restart.
        unit: unit of rain, for files that do not state it.
        scale_unit: unit of bare time scales.
        date_order: order within dates.
        stamp: which end of its interval a time marks (default: end).
        timezone: the zone of the clock in the files.
        step: the step of a series, or of those that maxima came from; or to sum tips to; written
            like "10min".
        tip_mm: depth of one tip of a bucket.
        absent_rows: what a time that a series leaves out means.
        duplicates: what to do when one time has different values.
        missing: more marks of a missing value.
        encoding: the encoding of text files; written like "cp1253".
        stations_crs: the CRS of the stations' x and y.
        scales: time scales (default: those from 5min to 48h that the step allows); written like
            "10min,1h,24h".
        year_start: first month of the year (default: 10, or the season's first).
        season: use only these months; written like "4-10".
        window: the kind of window (default: fixed); also labels given maxima that do not say.
        min_coverage: least measured share of a year or season.

    Returns:
        The layout that was proposed, what that reading gives, and any refusal.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({"date": ["2001-06-05", "2001-06-06"], "rain (cm)": [3, 1.25]})
        >>> found = inspect(table)
        >>> 'unit = "cm"' in found.layout, found.years["largest_mm"].tolist()
        (True, [30.0])
    """
    return inspect_file(file, InspectRequest.among(locals()))
