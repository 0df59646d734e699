"""`regional.fit_station`"""

from typing import Literal

from regional.api.keywords import (
    Data,
    Datasets,
    File,
    Files,
    Pairs,
    Quantity,
    Values,
    suggesting,
)
from regional.workflows.station import StationFit, StationRequest, study_site


@suggesting
def fit_station(
    *,
    id: str | None = None,
    scales: Values | None = None,
    fit_scales: Values | None = None,
    return_periods: Values = (2.0, 5.0, 10.0, 25.0, 50.0, 100.0),
    basis: Literal["peaks", "annual"] = "peaks",
    out: File | None = None,
    model: Literal["simple", "k-climacogram", "all-scale", "burr"] = "simple",
    sample: Literal["maxima", "peaks", "all"] = "maxima",
    peaks_per_year: float = 2.0,
    objective: Literal["combined", "climacogram", "wet", "quantiles"] = "combined",
    climacogram: Literal["fhk-c", "fhk-cd"] | None = None,
    transition: Quantity | None = None,
    bootstrap: int | None = None,
    alpha: Quantity | None = None,
    eta: float | None = None,
    xi: float | None = None,
    top_fraction: float = 0.5,
    stations: Data | None = None,
    maxima: Datasets = (),
    series: Datasets = (),
    skip_bad_files: bool = False,
    year_start: int | None = None,
    season: Values | None = None,
    window: Literal["fixed", "sliding"] | None = None,
    min_coverage: float = 0.9,
    qc: Pairs | None = None,
    decisions: Data | None = None,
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
) -> StationFit:
    """Fit the curves of one site, as `ombrian station` does.

    Keyword Args:
        id: the gauge to fit (default: all inputs are one site).
        scales: time scales of the curves (default: those fitted); written like "10min,1h,24h".
        fit_scales: time scales to fit (default: by the model); written like "10min,1h,24h".
        return_periods: in years; written like "2,10,100".
        basis: return periods of all peaks, or of annual maxima.
        out: the folder for the results.
        model: the model.
        sample: simple: annual maxima, peaks over a threshold, or the whole series.
        peaks_per_year: simple: sets the threshold of the peaks.
        objective: all-scale: the error to minimise.
        climacogram: all-scale: its kind (default: the better).
        transition: all-scale: k* (default: the best); written like "96h".
        bootstrap: resamples for the bounds; 0 for none.
        alpha: fix α, the time-scale parameter; written like "0.18h".
        eta: fix η, the scale exponent.
        xi: fix ξ, the tail index.
        top_fraction: the highest share of each sample that a(k) is fitted to by ranks.
        stations: table or layer of gauge positions.
        maxima: annual maxima: files, a folder or a pattern.
        series: rain series: files, a folder or a pattern.
        skip_bad_files: leave out the rain files that cannot be read, and list them.
        year_start: first month of the year (default: 10, or the season's first).
        season: use only these months; written like "4-10".
        window: the kind of window (default: fixed); also labels given maxima that do not say.
        min_coverage: least measured share of a year or season.
        qc: change a threshold, once for each.
        decisions: your keep/drop decisions: station,year,scale_h,decision.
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

    Returns:
        The depths with their bounds, a summary and, for two of the models, the curve.

    Example:
        >>> fit = fit_station(maxima="data/maxima.csv", id="R001", xi=0.12, bootstrap=0)
        >>> fit.curve.xi, len(fit.table)
        (0.12, 54)
    """
    return study_site(StationRequest.among(locals()))
