"""`ombrian rarity`: the return period of an observed depth."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from regional.design.depths import Rule, warn_beyond_record, warn_of_limits
from regional.design.rarity import return_periods
from regional.io.output.results import write_tables
from regional.messages import InputError, tell, warn
from regional.settings import number, one_path, setting
from regional.stages.places import GridSource, Where, locate, opened, result_file
from regional.units import hours

_LONGEST_CREDIBLE_Y = 10_000


def _depth_mm(value: Any, flag: str) -> float:
    return float(
        number(0, exclusive=True)(str(value).lower().removesuffix("mm"), f"{flag} (in mm)")
    )


@dataclass(frozen=True, kw_only=True)
class RarityRequest(Rule, Where):
    """The observed rain."""

    depth: float | None = setting(None, _depth_mm, "the observed depth in mm", "MM")
    duration: float | None = setting(None, hours, "the time over which it fell", "24h")
    out: str | None = setting(None, one_path, "a .csv, .json or .xlsx file", "F")


def find_rarity(grid: GridSource, request: RarityRequest) -> pd.DataFrame:
    if not (request.depth and request.duration):
        raise InputError("Describe the rain with --depth and --duration.")
    with opened(grid) as dataset:
        places, _ = locate(dataset, request, request)
        warn_of_limits(places, [request.duration], request)
        table = return_periods(places, request.duration, request.depth, request)
        warn_beyond_record(dataset, [table["return_period_y"].max()])
    tell(f"Return periods in years, {request.describe(places.conversion)}.")
    if (table["return_period_y"] > _LONGEST_CREDIBLE_Y).any():
        warn(
            f"Beyond {_LONGEST_CREDIBLE_Y:,} years the figure says only that the depth is far "
            "outside the record."
        )
    if request.out:
        with result_file(request.out, grid, request) as draft:
            write_tables({"rarity": table}, draft)
    return table
