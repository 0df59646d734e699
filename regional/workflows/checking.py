"""Quality control of gathered maxima, with whatever is known of the gauges' positions."""

import numpy as np
import pandas as pd

from regional.gauges.findings import Finding, Thresholds
from regional.gauges.quality import check_maxima
from regional.gauges.records import Records
from regional.gauges.survey import Survey
from regional.spatial.grid import LONLAT, equal_area_crs, project
from regional.spatial.surface import Sites
from regional.workflows.gathering import Gathered


def checked(
    gathered: Gathered, limits: Thresholds, network: Records | None = None
) -> tuple[pd.DataFrame, list[Finding]]:
    """The maxima that pass, and all findings. `network` has the same maxima, placed on terrain."""
    maxima, located = gathered.maxima, True
    if network is None:
        names = pd.Index(maxima["station"].unique())
        stations = gathered.stations.set_index("station").reindex(names)
        lon, lat = stations["lon"].to_numpy(), stations["lat"].to_numpy()
        located = bool(np.isfinite(lon).all())
        sites = Sites.at(
            *(project(lon, lat, LONLAT, equal_area_crs(lon, lat)) if located else (lon, lat))
        )
        network = Records.from_table(maxima, names, sites, sites.elevation_m)
    survey = Survey(network, limits, located, gathered.from_series)
    return check_maxima(maxima, survey, gathered.findings, gathered.decisions)
