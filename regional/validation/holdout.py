"""Refitting the methods with gauges hidden, at random and in spatial blocks."""

from functools import partial

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints
from regional.gauges.records import Records
from regional.messages import InputError, listening, warn
from regional.methods.fitting import METHODS, fit_model
from regional.methods.model import CommonParameters
from regional.methods.windows import window_factors
from regional.tasks import run_tasks
from regional.validation.exceedances import tally


def spatial_blocks(xy_m: Floats, count: int) -> Ints:
    """Compact blocks of equally many places, by cutting across the longer side again and again."""
    blocks = np.zeros(len(xy_m), dtype=int)
    if count > 1:
        order = np.argsort(xy_m[:, np.ptp(xy_m, axis=0).argmax()], kind="stable")
        low, high = np.split(order, [len(order) * (count // 2) // count])
        blocks[low] = spatial_blocks(xy_m[low], count // 2)
        blocks[high] = count // 2 + spatial_blocks(xy_m[high], count - count // 2)
    return blocks


def _refit(
    records: Records, scored: Records, fixed: CommonParameters, task: tuple[str, str, Ints]
) -> pd.DataFrame | str:
    method, design, hidden = task
    try:
        with listening(mute=True):
            model = fit_model(records[np.setdiff1d(np.arange(len(records)), hidden)], method, fixed)
    except InputError as error:
        return str(error)
    return tally(scored[hidden], model.curve_at(records.sites[hidden])).assign(
        method=method, hidden=design
    )


def hold_out(records: Records, fixed: CommonParameters, folds: int) -> pd.DataFrame:
    """Tallies for every method and both designs. Gauges of one site are hidden together."""
    xy_m = records.by_site().sites.xy_m
    folds = min(folds, len(xy_m))
    designs = {
        "random": np.random.default_rng(0).permutation(len(xy_m)) % folds,
        "blocks": spatial_blocks(xy_m, folds),
    }
    tasks = [
        (method, design, np.flatnonzero(fold_of[records.site_numbers] == fold))
        for design, fold_of in designs.items()
        for method in METHODS
        for fold in range(folds)
    ]
    with listening(mute=True):
        scored = records.rescaled(window_factors(records, records.reference_scale)[0])
    results = list(run_tasks(partial(_refit, records, scored, fixed), tasks, "Refitting"))
    failed = {
        task[:2]: result
        for task, result in zip(tasks, results, strict=True)
        if isinstance(result, str)
    }
    if len(failed) == len(designs) * len(METHODS):
        raise InputError(
            "The network is too small to hide a group of gauges; more --folds make the groups "
            f"smaller. Without one group: {next(iter(failed.values()))}"
        )
    for (method, design), reason in failed.items():
        warn(
            f"`{method}` was not scored with gauges hidden ({design}). Without one group: {reason}"
        )
    return pd.concat(
        result for task, result in zip(tasks, results, strict=True) if task[:2] not in failed
    )
