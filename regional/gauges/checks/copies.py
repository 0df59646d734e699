"""Finding records that are copies of one another, without comparing every pair."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from regional.arrays import Floats, Ints

_LEAST_EQUAL_SHARE = 0.8
# With more gauges, nearly every depth is shared by chance, and two in a row are the better clue.
_MOST_FOR_SINGLE_CLUES = 3000
_GAUGES_AT_ONCE, _PAIRS_AT_ONCE = 1000, 20_000


class Copy(NamedTuple):
    gauge: int
    other: int
    equal_years: int


def _numbered(first: Ints, second: Ints) -> Ints:
    """A number for each distinct pair of whole numbers."""
    return np.asarray(pd.factorize(first * (second.max(initial=0) + 1) + second)[0])


def _suspects(depth_mm: Floats, least_years: float) -> Iterator[Ints]:
    """Rows of two gauges that share enough clues: a year's depth, or those of successive years."""
    gauge, year = np.nonzero(depth_mm > 0)
    clue, least_clues = _numbered(year, pd.factorize(depth_mm[gauge, year])[0]), least_years
    if len(depth_mm) > _MOST_FOR_SINGLE_CLUES and least_years > 2:
        follows = gauge[1:] == gauge[:-1]
        gauge, clue = gauge[1:][follows], _numbered(clue[:-1][follows], clue[1:][follows])
        least_clues = max(least_years // 4, 1)
    holds = sparse.csr_array(
        (np.ones(len(gauge), np.int16), (gauge, clue)), (len(depth_mm), len(gauge))
    )
    held_by = holds.T.tocsr()
    for first in range(0, len(depth_mm), _GAUGES_AT_ONCE):
        shared = (holds[first : first + _GAUGES_AT_ONCE] @ held_by).tocoo()
        many = (shared.data >= least_clues) & (shared.row + first != shared.col)
        pairs = np.column_stack([shared.row[many] + first, shared.col[many]])
        yield from np.array_split(pairs, 1 + len(pairs) // _PAIRS_AT_ONCE)


def copies(depth_mm: Floats, least_years: float) -> Iterator[Copy]:
    """Rows of (gauge, year) that are equal in most of their common years, both ways round."""
    for pairs in _suspects(depth_mm, least_years):
        one, other = depth_mm[pairs.T]
        equal = ((one == other) & (one > 0)).sum(axis=1)
        common = np.isfinite(one + other).sum(axis=1)
        for row in np.flatnonzero(equal >= np.maximum(least_years, _LEAST_EQUAL_SHARE * common)):
            yield Copy(int(pairs[row, 0]), int(pairs[row, 1]), int(equal[row]))
