"""NOAA's hourly rain: exports of DSI-3240 (HPCP), and its successor, COOP-HPD version 2."""

from regional.io.agencies.noaa_hourly import coop_hpd, dsi3240
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.reading import Reading


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    return coop_hpd.read(file, reading) or dsi3240.read(file, reading)
