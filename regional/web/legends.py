"""From values to colours."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regional.arrays import Floats

_RAMP = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#0c2c84")
_CLIPPED_PERCENT = 0.2
_SKEWED_RATIO = 3


@dataclass(frozen=True)
class Stop:
    value: float
    colour: str
    label: str | None = None


@dataclass(frozen=True)
class Legend:
    """Colours blend between the stops and stay level beyond them."""

    title: str
    units: str
    stops: tuple[Stop, ...]
    terms: str = ""
    """What the values stand for."""

    def paint(self, values: Floats) -> Any:
        """RGBA, which is transparent where there is no value."""
        known = np.isfinite(values)
        levels = [stop.value for stop in self.stops]
        channels = np.array([list(bytes.fromhex(stop.colour[1:])) for stop in self.stops]).T
        pixels = np.zeros((*values.shape, 4), np.uint8)
        for number, channel in enumerate(channels):
            pixels[known, number] = np.interp(values[known], levels, channel).round()
        pixels[known, 3] = 255
        return pixels


def ramp_over(values: Floats) -> tuple[Stop, ...]:
    """Round numbers that span nearly all the values; in equal ratios if those range widely."""
    low, high = np.percentile(values, [_CLIPPED_PERCENT, 100 - _CLIPPED_PERCENT])
    if high - low <= 1e-5 * abs(high):
        return (Stop(float(f"{high:.4g}"), _RAMP[len(_RAMP) // 2]),)
    spaced = np.geomspace if 0 < _SKEWED_RATIO * low < high else np.linspace
    levels = spaced(low, high, len(_RAMP))
    decimals = np.ceil(-np.log10(np.gradient(levels) / 3)).astype(int)
    return tuple(
        Stop(round(float(level), int(places)), colour)
        for level, places, colour in zip(levels, decimals, _RAMP, strict=True)
    )
