"""The annual totals of the gauges that came as series, on the years of the records."""

import numpy as np

from regional.arrays import Floats
from regional.gauges.records import Records
from regional.stages.raw_maxima import RawMaxima


def annual_totals_by_year(raw: RawMaxima, records: Records) -> Floats:
    """(gauge, year), NaN in the years that were not used.

    A series has a total for each of its complete years, so its maxima date them. A gauge to which
    a table adds further years cannot be dated so, and is passed over.
    """
    thin = {finding.key for finding in raw.findings if finding.check == "coverage"}
    of_series = raw.maxima[raw.maxima["station"].isin(list(raw.annual_totals_mm))]
    complete = of_series[~of_series.set_index(["station", "year", "scale_h"]).index.isin(thin)]
    years_of = complete.groupby("station")["year"].unique()
    totals = np.full((len(records), len(records.years)), np.nan)
    for gauge in np.flatnonzero(np.isin(records.names, years_of.index.tolist())):
        name = records.names[gauge]
        years, found = np.sort(years_of[name]), raw.annual_totals_mm[name]
        if len(found := found[np.isfinite(found)]) == len(years):
            totals[gauge, np.isin(records.years, years)] = found[np.isin(years, records.years)]
    return np.where(np.isfinite(records.depth_mm).any(axis=1), totals, np.nan)
