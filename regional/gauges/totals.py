"""Rain known only as a total over several steps, as when a gauge goes unread for a weekend."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regional.arrays import Floats, Ints, Mask
from regional.gauges.series import Series


@dataclass(frozen=True)
class Totals:
    """In order of time, and without overlaps."""

    start: Ints
    end: Ints
    depth_mm: Floats

    @classmethod
    def of(cls, parts: Sequence[Series] = ()) -> "Totals":
        """Of one gauge. Where totals overlap, as when files repeat, the first one counts."""
        times = np.empty(0, dtype=np.int64)
        found = cls(
            np.concatenate([times, *(part.total_start for part in parts)]),
            np.concatenate([times, *(part.total_end for part in parts)]),
            np.concatenate([np.empty(0), *(part.total_mm for part in parts)]),
        )
        found = found[np.argsort(found.start, kind="stable")]
        overlaps = np.zeros(len(found), dtype=bool)
        overlaps[1:] = found.start[1:] < np.maximum.accumulate(found.end)[:-1]
        return found[~overlaps & (found.depth_mm >= 0)]

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Mask | Ints) -> "Totals":
        return Totals(self.start[rows], self.end[rows], self.depth_mm[rows])

    def needed_at(self, series: Series, scale_s: int | None) -> "Totals":
        """Those that fit into the scale, and that the series does not measure step by step."""
        if not len(self):
            return self
        length = self.end - self.start
        fits = length <= (scale_s or length)
        return self[fits & (series.measured_s(self.start, self.end) < length)]

    def put_into(self, series: Series) -> Series:
        """The series with each total as one long interval, in place of all that it overlaps."""
        if not len(self):
            return series
        start, step, depth_mm = series.intervals()
        free = np.searchsorted(self.start, start + step) == np.searchsorted(
            self.end, start, "right"
        )
        start = np.r_[start[free], self.start]
        step = np.r_[step[free], self.end - self.start]
        depth_mm = np.r_[depth_mm[free], self.depth_mm]
        order = np.argsort(start)
        return Series.from_intervals(series.station, start[order], step[order], depth_mm[order])
