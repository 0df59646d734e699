"""NetCDF with a rain variable on (station, time), as in CF's timeSeries or OpenSense."""

from __future__ import annotations

import re
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from regional.gauges.network import FIRST_YEAR, last_year, stations_frame
from regional.io.gauges.contents import NETCDF_MARKS, GaugeData, GaugeFile
from regional.io.gauges.intervals import stamp_meaning, to_series
from regional.io.gauges.rain_units import (
    RAIN_UNITS,
    settled_unit,
    unit_named,
    without_missing_depths,
)
from regional.io.gauges.reading import RATE_UNITS, Reading
from regional.io.gauges.series import refuse_if_inches
from regional.io.gauges.stamps import Stamps, outside_the_calendar
from regional.io.sources import MOST_BYTES
from regional.io.tables.vocabulary import SYNONYMS, name_and_unit
from regional.messages import InputError, some
from regional.units import DAY_S

if TYPE_CHECKING:
    import xarray as xr

_HDF5_IS_NOT_THREAD_SAFE = threading.Lock()
_RAIN = re.compile(r"rain|precip|prcp|^rr$|^pr$", re.IGNORECASE)


def _load(file: GaugeFile) -> xr.Dataset:
    import netCDF4  # only now, since they are slow to load and most inputs are text
    import xarray as xr

    try:
        with _HDF5_IS_NOT_THREAD_SAFE, netCDF4.Dataset("in-memory", memory=file.content) as opened:
            if 8 * sum(variable.size for variable in opened.variables.values()) > 2 * MOST_BYTES:
                raise InputError(
                    f"{file} unpacks to over {2 * MOST_BYTES // 2**20} MB. "
                    "Split it by gauges or years."
                )
            times = xr.coders.CFDatetimeCoder(time_unit="s")
            store = xr.backends.NetCDF4DataStore(opened)  # type: ignore[no-untyped-call]
            return xr.open_dataset(store, decode_times=times, decode_timedelta=False).load()
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{file}: the NetCDF file is damaged or truncated ({error}). Download it again."
        ) from error


def _rain(file: GaugeFile, dataset: xr.Dataset, time: str, reading: Reading) -> xr.DataArray:
    over_time = {str(n): v for n, v in dataset.data_vars.items() if time in v.dims and v.ndim <= 2}
    names = [
        name
        for name, variable in over_time.items()
        if _RAIN.search(f"{name} {variable.attrs.get('standard_name', '')}") or _RAIN.search(name)
        if not re.search("flag|qual|qc", name, re.IGNORECASE)
    ]
    if (wanted := (reading.column or {}).get("depth")) in over_time:
        return over_time[wanted]
    if len(names) != 1:
        raise InputError(
            f"{file}: one variable of rain by station and time is needed, among: "
            f"{some(dataset.data_vars, 12)}. Name it with --column depth=NAME."
        )
    return over_time[names[0]]


def _per_gauge(dataset: xr.Dataset, dimensions: tuple[Any, ...], role: str) -> list[Any] | None:
    fitting = {str(n): v for n, v in dataset.variables.items() if v.dims == dimensions}
    marked = [
        v
        for v in fitting.values()
        if role == "station" and v.attrs.get("cf_role") == "timeseries_id"
    ]
    named = [
        v for known in SYNONYMS[role] for n, v in fitting.items() if name_and_unit(n)[0] == known
    ]
    if not (found := marked or named):
        return None
    return [
        v.decode(errors="replace") if isinstance(v, bytes) else v
        for v in np.ravel(found[0].values).tolist()
    ]


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    if not file.content.startswith(NETCDF_MARKS):
        return None
    dataset = _load(file)
    if (
        time := next(
            (str(d) for d in dataset.dims if dataset[d].dtype.kind == "M" and dataset[d].size), None
        )
    ) is None:
        raise InputError(
            f"{file} has no time axis on the standard calendar. Save it as (station, time)."
        )
    rain = _rain(file, dataset, time, reading).transpose(..., time)
    ids, names, lon, lat, heights = (
        _per_gauge(dataset, rain.dims[:-1], role)
        for role in ("station", "name", "lon", "lat", "elevation")
    )
    ids = [str(name).strip() for name in ids or names or [file.source.names[0]]]
    table = np.atleast_2d(rain.to_numpy())
    if len(set(ids)) != len(table):
        raise InputError(
            f"{file}: its gauges have no distinct ids. Add a variable 'station' with them."
        )

    seconds = dataset[time].to_numpy().astype("M8[s]").astype(np.int64)
    stamps = Stamps(seconds, not (seconds % DAY_S).any())
    if (bounds := dataset.get(dataset[time].attrs.get("bounds", ""))) is not None:
        stamps = Stamps(bounds.to_numpy().max(axis=1).astype("M8[s]").astype(np.int64), False)
        reading = Reading(unit=reading.unit, duplicates=reading.duplicates)

    def refuse(row: int, problem: str) -> InputError:
        return InputError(f"{file}, time step {row + 1}: {problem}")

    if (row := outside_the_calendar(stamps.seconds)) is not None:
        raise refuse(row, f"the time is not within {FIRST_YEAR} to {last_year()}. Correct it.")
    stated = settled_unit(
        str(file), unit_named(str(file), str(rain.attrs.get("units", "")), reading), reading
    )
    unit = stated or "mm"
    values = without_missing_depths(table.astype(float).round(5), unit) * RAIN_UNITS[unit]
    series = to_series(
        stamps, dict(zip(ids, values, strict=True)), unit in RATE_UNITS, reading, refuse
    )
    if not stated:
        refuse_if_inches(str(file), series)
    places = (
        zip(ids, names or ids, lon, lat, heights or [np.nan] * len(ids), strict=True)
        if lon and lat
        else ()
    )
    stations = stations_frame(places).dropna(subset=["lon", "lat"])
    return GaugeData(
        f"NetCDF series in {unit}, {stamp_meaning(stamps, reading)}", series, stations=[stations]
    )
