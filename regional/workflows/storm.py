"""`ombrian storm`: design hyetographs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from regional.arrays import Floats
from regional.curves.storms import SHAPES
from regional.design import depths
from regional.design.depths import Rule
from regional.design.places import Places
from regional.io.output.results import csv_text
from regional.io.output.storm_files import HMS_DURATIONS_MIN, swmm_text
from regional.messages import InputError, tell, warn
from regional.settings import choice, number, one_path, setting
from regional.stages.places import GridSource, Where, locate, opened, result_file
from regional.units import hours, scale_label

MOST_BLOCKS = 20_000


@dataclass(frozen=True, kw_only=True)
class StormRequest(Rule, Where):
    """The storm."""

    duration: float | None = setting(None, hours, "the length of the storm", "6h")
    step: float | None = setting(None, hours, "the length of a block", "10min")
    return_period: float | None = setting(None, number(0, exclusive=True), "in years", "100")
    shape: str = choice(tuple(SHAPES), "alternating blocks, or Chicago")
    peak: float = setting(0.5, number(0, 1), "where the peak falls, as a share of the duration")
    format: str | None = choice(
        ("csv", "swmm", "hms"),
        "the form of the text (default: swmm for --out F.inp, else csv)",
        optional=True,
    )
    out: str | None = setting(None, one_path, "the file to write", "F")


@dataclass(frozen=True)
class DesignStorm:
    """The hyetographs of places."""

    table: pd.DataFrame
    """A row per place and block, as in storm.csv."""
    text: str
    """The storm in the format that was asked for."""


def _blocks(duration_h: float, step_h: float) -> int:
    blocks = duration_h / step_h
    if blocks > MOST_BLOCKS:
        raise InputError(
            f"That makes {blocks:,.0f} blocks; the limit is {MOST_BLOCKS:,}. Lengthen --step."
        )
    if abs(blocks - round(blocks)) > 1e-4 * blocks or round(blocks) < 1:
        raise InputError(
            f"--duration ({scale_label(duration_h)}) must be a whole number of --step "
            f"({scale_label(step_h)})."
        )
    return round(blocks)


def _hms_table(
    places: Places, request: StormRequest, duration_h: float, step_h: float, period_y: float
) -> pd.DataFrame:
    minutes = np.array(
        [m for m in HMS_DURATIONS_MIN if step_h * 60 - 1e-6 <= m <= duration_h * 60 + 1e-6]
    )
    minutes = np.union1d(minutes, np.round([step_h * 60, duration_h * 60], 6))
    if request.areal_reduction:
        warn("These depths are already reduced for area. In HEC-HMS, set Area Reduction to none.")
    depth_mm = depths.depths_mm(places, minutes / 60, np.array([period_y]), request)
    return pd.DataFrame(
        {
            "id": np.repeat(places.ids, len(minutes)),
            "duration_min": np.tile(minutes, len(places.ids)),
            "depth_mm": depth_mm.ravel(),
            "return_period_y": period_y,
            "basis": request.basis,
            "areal_reduction": "applied" if request.areal_reduction else "not applied",
            **places.conversion.labels,
        }
    )


def make_storm(grid: GridSource, request: StormRequest) -> DesignStorm:
    if not (request.duration and request.step and request.return_period):
        raise InputError("A storm needs --duration, --step and --return-period.")
    blocks, period_y = _blocks(request.duration, request.step), request.return_period
    step_h, suffix = request.duration / blocks, Path(request.out or "").suffix.lower()
    if suffix not in ("", ".csv", ".inp", ".txt"):
        raise InputError(f"--out {request.out}: a storm is written as .csv, or as .inp for SWMM.")
    with opened(grid) as dataset:
        places, _ = locate(dataset, request, request)
        depths.warn_beyond_record(dataset, [period_y])
        depths.warn_of_limits(places, [step_h, request.duration], request)

        def depth(scales_h: Floats) -> Floats:
            return depths.depths_mm(places, scales_h, np.array([period_y]), request)[:, :, 0]

        depths.rule_difference(
            places, np.array([step_h, request.duration]), np.array([period_y]), request.basis
        )
        depth_mm = SHAPES[request.shape](depth, blocks, step_h, request.peak).ravel()
        start_min = np.tile(np.arange(blocks), len(places.ids)) * step_h * 60
        table = pd.DataFrame(
            {
                "id": np.repeat(places.ids, blocks),
                "start_min": start_min.round(6),
                "end_min": (start_min + step_h * 60).round(6),
                "depth_mm": depth_mm,
                "intensity_mm_h": depth_mm / step_h,
                **places.conversion.labels,
            }
        )
        description = (
            f"{period_y:g}-year storm of {scale_label(request.duration)}, {request.shape}, "
            f"{request.describe(places.conversion)}."
        )
        match request.format or ("swmm" if suffix == ".inp" else "csv"):
            case "swmm":
                text = swmm_text(table, description)
            case "hms":
                text = csv_text(_hms_table(places, request, request.duration, step_h, period_y))
            case _:
                text = csv_text(table)
    tell(description)
    if request.out:
        with result_file(request.out, grid, request) as draft:
            draft.write_bytes(text.encode())
    return DesignStorm(table, text)
