"""The archives of gauges that `fetch` asks, daily ones first."""

from regional.io.archives import coop_hourly, dwd, ghcn

ARCHIVES = (ghcn.ARCHIVE, dwd.ARCHIVE, coop_hourly.ARCHIVE)
