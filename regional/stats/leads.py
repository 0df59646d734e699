"""Rank sums of groups under many trial shifts, without a sort per trial.

A group's rank sum counts the values of other groups that its own beat, and one value beats
another when its lead exceeds the difference between their groups' shifts.
"""

from dataclasses import dataclass

import numpy as np

from regional.arrays import Floats, Ints


@dataclass(frozen=True)
class Leads:
    """Each pair of groups has its own stretch of one number line, so one search serves all."""

    line: Floats
    reach: float
    """More than any lead."""
    centres: Floats
    """(pair, 1): where a lead of 0 lies on the line."""
    middles: Floats
    """(pair, 1): the position in `line` that halves the pair's leads."""
    signs: Floats
    """(pair, group): 1 for the pair's first group and −1 for its second."""

    @classmethod
    def of(cls, values: Floats, group: Ints) -> "Leads":
        counts, reach = np.bincount(group), float(np.ptp(values)) + 1
        as_second = 3 * reach * np.arange(len(counts))
        as_first = len(counts) * as_second
        leads = np.subtract.outer(values + as_first[group], values - as_second[group])
        line = leads[group[:, None] < group]
        line.sort()
        first, second = np.nonzero(~np.tri(len(counts), dtype=bool))
        sizes, unit = counts[first] * counts[second], np.eye(len(counts))
        return cls(
            line=line,
            reach=reach,
            centres=(as_first[first] + as_second[second])[:, None],
            middles=(sizes.cumsum() - sizes / 2)[:, None],
            signs=unit[first] - unit[second],
        )

    def rank_sums(self, shifts: Floats) -> Floats:
        """(trial, group): Σ (r − r̄), from shifts of the same shape."""
        needed = self.signs @ -shifts.T
        needed.clip(-self.reach, self.reach, out=needed)
        needed += self.centres
        surplus = np.subtract(self.middles, self.line.searchsorted(needed), out=needed)
        return np.asarray(surplus.T @ self.signs)
