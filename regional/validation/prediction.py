"""What a method is scored on: its depths at gauges that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regional.arrays import Floats, Ints
from regional.curves.curve import Curve

LOSS_PERIODS_Y = (2, 5, 10, 25, 50, 100)
PERIODS_Y = (*LOSS_PERIODS_Y, 1000)


@dataclass(frozen=True)
class Prediction:
    mean_mm: Floats
    """The mean annual maximum, (gauge, scale)."""
    depth_mm: Floats
    """(gauge, scale, period), for `PERIODS_Y` on the annual basis."""

    @classmethod
    def of(cls, curves: Curve, scales_h: Floats) -> "Prediction":
        """From a curve per gauge."""
        depths = [curves[:, None].depth_mm(scales_h, period, "annual") for period in PERIODS_Y]
        return cls(curves[:, None].mean_maximum_mm(scales_h), np.stack(depths, axis=2))

    @classmethod
    def joined(cls, groups: Sequence["Prediction"], gauges: Sequence[Ints]) -> "Prediction":
        """For a whole network, from those of groups that hold each of its gauges once."""
        order = np.argsort(np.concatenate(gauges))
        return cls(
            np.concatenate([group.mean_mm for group in groups])[order],
            np.concatenate([group.depth_mm for group in groups])[order],
        )

    def at(self, period_y: int) -> Floats:
        """The depths of one period, (gauge, scale, 1), to set against each year's maxima."""
        return self.depth_mm[:, :, [PERIODS_Y.index(period_y)]]
