"""`ombrian run`: from a gauge network to parameter rasters."""

import json
import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from regional.design.layers import MAPPED, grid_of
from regional.io.geotiff import write_geotiff
from regional.io.netcdf import open_parameters, write_netcdf
from regional.io.publishing import publishing
from regional.io.results import plain, write_geopackage, write_json
from regional.io.sources import checksum, files_in
from regional.messages import listening, tell, warnings_in
from regional.methods.fitting import fit_model, gauge_fits, supported_scales_h
from regional.methods.gridding import GaugedRange, Layers, count_cells, grid_model
from regional.methods.model import RegionalModel
from regional.settings import one_path, paths
from regional.spatial.grid import LONLAT
from regional.tasks import scheduler
from regional.version import __version__
from regional.workflows.preparing import Prepared, prepare
from regional.workflows.project import Project, project_settings

# These change how the work is done and where it goes, never its result.
_NOT_PROVENANCE = ("out", "scheduler", "chunk")


@dataclass(frozen=True)
class Study:
    parameters: xr.Dataset
    """As in parameters.nc, and lazy: values are read or computed when they are needed."""
    stations: gpd.GeoDataFrame
    summary: dict[str, Any]


def _provenance(project: Project) -> dict[str, Any]:
    settings, files = {}, []
    for declared in fields(project):
        value = getattr(project, declared.name)
        if declared.name in _NOT_PROVENANCE or value is None:
            continue
        if declared.metadata["parse"] in (one_path, paths):
            given = value if isinstance(value, tuple) else (value,)
            files += files_in(name for name in given if isinstance(name, str))
            value = [name if isinstance(name, str) else "(in memory)" for name in given]
        settings[declared.name] = value
    return {"settings": plain(settings), "input_sha256": {f.as_posix(): checksum(f) for f in files}}


def _stations(prepared: Prepared, model: RegionalModel) -> gpd.GeoDataFrame:
    table = prepared.stations.assign(
        dem_elevation=prepared.siting.sites.elevation_m if prepared.siting.terrain.dem else np.nan,
        used=prepared.stations.station.isin(prepared.records.names),
    ).merge(gauge_fits(prepared.records, model), how="left", on="station")
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=LONLAT)


def _summary(project: Project, prepared: Prepared, model: RegionalModel) -> dict[str, Any]:
    records, grid = prepared.records, prepared.siting.terrain.grid
    return {
        "software": f"regional-ombrian {__version__}",
        "method": project.method,
        "alpha": model.left_out.alpha_h,
        "xi": model.left_out.xi,
        "supported_scales_h": supported_scales_h(records),
        "window": model.window,
        "gauges": {
            "used": len(records),
            "sites": int(records.site_numbers.max()) + 1,
            "recorders": int(records.is_recorder.sum()),
            "maxima": int(records.lengths.sum()),
            "left_out": prepared.left_out,
        },
        "grid": {
            "crs": grid.crs.name,
            "resolution_m": grid.cell_width,
            "rows": grid.rows,
            "columns": grid.columns,
        },
        "pooled_fit": model.tail.summary(),
        **model.details,
        "scores": {quantity: mapped.summary() for quantity, mapped in model.maps.items()},
        **_provenance(project),
    }


def _parameters(
    project: Project, prepared: Prepared, model: RegionalModel, summary: dict[str, Any]
) -> xr.Dataset:
    siting, records = prepared.siting, prepared.records
    layers = Layers(model, GaugedRange.of(records))
    dataset = grid_model(layers, records.sites, siting.terrain, siting.region, project.chunk)
    low, high = summary["supported_scales_h"]
    return dataset.assign_attrs(
        method=project.method,
        window=summary["window"],
        scale_min_h=low,
        scale_max_h=high,
        settings=json.dumps(summary["settings"]),
        input_sha256=json.dumps(summary["input_sha256"]),
    )


def run(project_file: str | os.PathLike[str] | None = None, **settings: Any) -> Study:
    """Fit and map a region. The keywords are the flags of `ombrian run`.

    Tables and layers may be file names or pandas and GeoPandas objects. Without `out`, nothing
    is written.
    """
    project = Project(**project_settings(project_file, settings))
    with listening() as heard, scheduler(project.scheduler), threadpool_limits(1):
        prepared = prepare(project)
        model = fit_model(prepared.records, project.method, project)
        summary = _summary(project, prepared, model)
        tell(f"Fitted {project.method}: α = {summary['alpha']:.3g} h, ξ = {summary['xi']:.3f}.")
        parameters = _parameters(project, prepared, model, summary)
        stations = _stations(prepared, model)
        summary["warnings"] = warnings_in(heard)
        if project.out:
            with publishing(Path(project.out)) as folder:
                write_netcdf(parameters, folder / "parameters.nc")
                with open_parameters(folder) as stored:
                    summary["grid"] |= count_cells(stored)
                    for name in MAPPED:
                        write_geotiff(stored[name], grid_of(stored), folder / f"{name}.tif")
                write_geopackage(stations, folder / "stations.gpkg")
                write_json(summary, folder / "summary.json")
            parameters = open_parameters(project.out)
            tell(f"The results are in {project.out}")
    return Study(parameters, stations, plain(summary))
