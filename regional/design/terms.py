"""The terms in which depths are asked for, and what they make of a grid's stored curves."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from regional.arrays import Floats
from regional.curves.adjustment import Adjustment, adjusted
from regional.curves.curve import BASES, Curve
from regional.curves.windows import (
    FIXED,
    HERSHFIELD_FACTOR,
    MIXED,
    SLIDING,
    UNSTATED,
    describe_window,
    season_label,
)
from regional.design.layers import stored_adjustment
from regional.messages import InputError, warn
from regional.settings import Settings, choice, setting, switch

LABELS = ("window", "season", "short_scales")


@dataclass(frozen=True, kw_only=True)
class Terms(Settings):
    """What the depths stand for."""

    basis: str = choice(BASES, "return periods of all peaks, or of annual maxima")
    window: str | None = choice(
        (SLIDING, FIXED), "convert to this kind of window (default: the grid's own)", optional=True
    )
    no_adjustment: bool = setting(False, switch, "give the bare five-parameter formula")


def _window_factor(own: str, wanted: str) -> float:
    if wanted == own:
        return 1.0
    if own == MIXED:
        raise InputError(
            "The grid rests on a mix of fixed and sliding windows, so no one factor converts it. "
            "Make it again with --method calibrated, which brings all gauges to sliding windows."
        )
    if own not in (FIXED, SLIDING):
        raise InputError(
            "The grid does not say which kind of window its maxima had, so it cannot be converted. "
            "Find that out from their source, and state it with --window when you make the grid "
            "again by `ombrian run` or `ombrian import`."
        )
    return HERSHFIELD_FACTOR if wanted == SLIDING else 1 / HERSHFIELD_FACTOR


def season_of(dataset: xr.Dataset) -> str | None:
    """Format version 1 has it only among the settings."""
    months = json.loads(dataset.attrs.get("settings", "{}")).get("season")
    return season_label(months and tuple(months))


def describe_labels(labels: Mapping[str, Any]) -> str:
    """In words, from `Conversion.labels` or a row of a table that has them."""
    notes = [labels.get(name) for name in LABELS[2:]]
    return ", ".join(
        [describe_window(labels["window"], labels.get("season")), *filter(None, notes)]
    )


@dataclass(frozen=True)
class Conversion:
    """From a grid's stored parameters to curves in the terms that were asked for."""

    alpha_h: float
    xi: float
    window: str
    season: str | None
    window_factor: float
    adjustment: Adjustment | None
    short_scales: str | None
    """What they rest on, if not on gauges."""

    @classmethod
    def of(cls, dataset: xr.Dataset, terms: Terms) -> "Conversion":
        own = str(dataset.attrs.get("window", UNSTATED))
        if own == FIXED and terms.window is None:
            warn(
                "These depths are of fixed windows. Most design codes mean sliding ones, which "
                f"are {HERSHFIELD_FACTOR - 1:.0%} higher: --window sliding gives them."
            )
        return cls(
            alpha_h=float(dataset["alpha"]),
            xi=float(dataset["xi"]),
            window=terms.window or own,
            season=season_of(dataset),
            window_factor=_window_factor(own, terms.window or own),
            adjustment=None if terms.no_adjustment else stored_adjustment(dataset),
            short_scales=dataset.attrs.get("short_scales"),
        )

    def curve(self, lambda_mm_h: Floats, beta_y: Floats, eta: Floats) -> Curve:
        curve = Curve(lambda_mm_h * self.window_factor, beta_y, eta, self.alpha_h, self.xi)
        return adjusted(curve, self.adjustment)

    def bare(self) -> "Conversion":
        return replace(self, adjustment=None)

    def factor(self, scales_h: Floats, peaks_periods_y: Floats) -> Floats:
        """(scale, period): the depth over that of the formula."""
        if self.adjustment is None:
            return np.ones((len(scales_h), len(peaks_periods_y)))
        return self.adjustment(scales_h[:, None], peaks_periods_y)

    def describe(self) -> str:
        return describe_labels(self.labels)

    @property
    def labels(self) -> dict[str, str]:
        """What every table and raster states."""
        stated = {name: getattr(self, name) for name in LABELS}
        return {name: words for name, words in stated.items() if words}

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(**self.labels)
