"""The commented project file of a fetched study."""

import json
import textwrap

from regional.io.archives import copernicus
from regional.io.archives.study_folder import BOUNDARY, SOURCES, STATIONS
from regional.stages.fetch_plan import Offer
from regional.stages.fetched_year import Year
from regional.stages.project import FORMAT_VERSION
from regional.units import USUAL_SCALES_H, scale_label

_TEMPLATE = """\
{title}
# Run it with `ombrian run study.toml`. The keys are the flags of `ombrian run`, and paths start
# from this folder. A second fetch keeps your changes. {sources} has the credits to print.
format_version = {version}

# To add gauges of your own, list their files or folder in `series`, and put a table of their
# positions (station,name,lon,lat,elevation) in the folder `{stations}`.
series = {series}
stations = "{stations}"
# maxima = ["my-annual-maxima.csv"]
min_years = {min_years}

boundary = "{boundary}"
dem = ["{dem}"]
# For cells under 1 km, fetch again with --resolution, which reads finer elevation.
resolution = "{resolution}"

# Design depths are those of the heaviest window, whenever it starts.
window = "sliding"
# Each gauge gives the usual scales that its step allows, so that recorders of your own add
# shorter ones. For the fetched gauges, that is at most:
# scales = "{scales}"

{year}

# Shorter scales need recorders, or the ratios to the 24 h depth that your national guideline
# publishes. These numbers only show the form: replace them.
# ratios = "1h=0.42,10min=0.17"

out = "results"
"""
_WHOLE_YEAR = """\
# The year starts in the driest season of these gauges, so that no wet season is cut in two.
year_start = {}"""
_SEASON = """\
# The gauges report only these months, so the depths are those of this season. They are too low
# if the heaviest rain can fall in other months.
season = "{}-{}"\
"""


def study_text(name: str, offers: list[Offer], year: Year, cell_m: float, min_years: int) -> str:
    finest_h = min(offer.archive.step_h for offer in offers)
    scales_h = [scale_h for scale_h in USUAL_SCALES_H if round(scale_h / finest_h, 6) % 1 == 0]
    printable = "".join(filter(str.isprintable, name))
    return _TEMPLATE.format(
        title=textwrap.indent(textwrap.fill(f"Design rainfall for {printable}.", 96), "# "),
        sources=SOURCES,
        version=FORMAT_VERSION,
        series=json.dumps(list(dict.fromkeys(o.archive.publisher.folder for o in offers))),
        stations=STATIONS,
        min_years=min_years,
        boundary=BOUNDARY,
        dem=copernicus.PUBLISHER.folder,
        resolution=f"{cell_m / 1000:g}km",
        scales=",".join(scale_label(scale_h).replace(" ", "") for scale_h in scales_h),
        year=_SEASON.format(*year.season) if year.season else _WHOLE_YEAR.format(year.first_month),
    )
