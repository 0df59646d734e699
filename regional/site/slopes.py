"""A Jacobian for least squares in one evaluation, where SciPy's takes one per parameter."""

from collections.abc import Callable

import numpy as np

from regional.arrays import Floats

_RELATIVE_STEP = np.sqrt(np.finfo(float).eps)


def forward_slopes(errors: Callable[[Floats], Floats], point: Floats) -> Floats:
    """(residual, parameter). `errors` maps (trial, parameter) to (trial, residual)."""
    steps = _RELATIVE_STEP * np.maximum(np.abs(point), 1)
    found = errors(np.vstack([point, point + np.diag(steps)]))
    return np.asarray((found[1:] - found[0]).T / steps)
