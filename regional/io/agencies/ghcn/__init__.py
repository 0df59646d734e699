"""NOAA's GHCN-Daily: .dly files, the by-station CSV files, and NCEI's CSV exports."""

from regional.io.agencies.ghcn import archive, export
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.reading import Reading


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    return archive.read(file, reading) or export.read(file, reading)
