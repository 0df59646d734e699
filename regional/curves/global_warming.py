"""The global warming level of a year: °C over 1850–1900, with the weather smoothed out.

The levels are local straight lines (tricube weights, 25 years either side) through the annual
means of HadCRUT5, by the Met Office Hadley Centre and the Climatic Research Unit. The last one
continues the line of the last observed year.
"""

import numpy as np
from numpy.typing import ArrayLike

from regional.arrays import Floats

_LEVELS = {
    1850: 0.06, 1860: 0.01, 1870: 0.01, 1880: 0.00, 1890: -0.03, 1900: -0.06, 1910: -0.04,
    1920: 0.03, 1930: 0.16, 1940: 0.25, 1950: 0.28, 1960: 0.27, 1970: 0.31, 1980: 0.43,
    1990: 0.60, 2000: 0.79, 2010: 1.00, 2020: 1.25, 2024: 1.38, 2030: 1.55,
}  # fmt: skip
FIRST_LEVEL_YEAR, LAST_OBSERVED_YEAR, LAST_LEVEL_YEAR = min(_LEVELS), 2024, max(_LEVELS)


def warming_level(year: ArrayLike) -> Floats:
    return np.asarray(np.interp(np.asarray(year, float), list(_LEVELS), list(_LEVELS.values())))
