"""From a project's files to the records that the methods take."""

from dataclasses import dataclass

import pandas as pd

from regional.gauges.network import combine_maxima
from regional.gauges.records import Records
from regional.io.maxima_table import read_maxima
from regional.io.stations import read_stations
from regional.io.tabular import read_tables
from regional.messages import InputError
from regional.methods.mapping import LEAST_SITES
from regional.workflows.project import Project
from regional.workflows.siting import Siting, site_study


@dataclass(frozen=True)
class Prepared:
    stations: pd.DataFrame
    siting: Siting
    records: Records
    left_out: list[str]


def prepare(project: Project) -> Prepared:
    if project.stations is None or not project.maxima:
        raise InputError("Give the gauges with --stations and --maxima.")
    stations = read_stations(project.stations, project).sort_values("station", ignore_index=True)
    maxima = combine_maxima(
        read_maxima(t, project)
        for f in project.maxima
        for t in read_tables(f, "maxima", None, bool)
    )
    stations = stations[stations.station.isin(maxima.station)].reset_index(drop=True)
    siting = site_study(project, stations)
    heights_m = stations.elevation.fillna(pd.Series(siting.sites.elevation_m)).to_numpy()
    long = maxima[
        maxima.groupby(["station", "scale_h"]).year.transform("size") >= project.min_years
    ]
    records = Records.from_table(long, pd.Index(stations.station), siting.sites, heights_m)
    used = records.lengths.any(axis=1)
    if used.sum() < LEAST_SITES:
        raise InputError(f"Too few gauges: {used.sum()} have {project.min_years} years.")
    return Prepared(stations, siting, records[used], records.names[~used].tolist())
