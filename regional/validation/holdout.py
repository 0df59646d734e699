"""Refitting the methods with gauges hidden, at random and in spatial blocks."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from regional.arrays import Floats, Ints
from regional.gauges.records import Records
from regional.messages import InputError, listening, warn
from regional.methods.fitting import METHODS, fit_model
from regional.methods.model import CommonParameters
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


class _Fold(NamedTuple):
    method: str
    design: str
    hidden: Ints
    """The gauges."""


def _refit(
    records: Records, scored: Records, fixed: CommonParameters, fold: _Fold
) -> pd.DataFrame | str:
    """The tally at the hidden gauges, or why the rest could not be fitted."""
    visible = np.setdiff1d(np.arange(len(records)), fold.hidden)
    try:
        with listening(mute=True):
            model = fit_model(records[visible], fold.method, fixed)
    except InputError as error:
        return str(error)
    sums = tally(scored[fold.hidden], model.curve_at(records.sites[fold.hidden]))
    return sums.assign(method=fold.method, hidden=fold.design)


def hold_out(
    records: Records, scored: Records, fixed: CommonParameters, folds: int
) -> pd.DataFrame:
    """Tallies for every method and both designs. Gauges of one site are hidden together.

    `scored` holds the same maxima, brought to one kind of window.
    """
    xy_m = records.by_site().sites.xy_m
    folds = min(folds, len(xy_m))
    designs = {
        "random": np.random.default_rng(0).permutation(len(xy_m)) % folds,
        "blocks": spatial_blocks(xy_m, folds),
    }
    tasks = [
        _Fold(method, design, np.flatnonzero(fold_of[records.site_numbers] == fold))
        for design, fold_of in designs.items()
        for method in METHODS
        for fold in range(folds)
    ]
    results = list(run_tasks(partial(_refit, records, scored, fixed), tasks, "Refitting"))
    failed = {
        (task.method, task.design): result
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
        result
        for task, result in zip(tasks, results, strict=True)
        if (task.method, task.design) not in failed
    )
