"""`ombrian validate`: how well each method predicts gauges that it has not seen."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from regional.gauges.records import Records
from regional.io.output.publishing import publishing
from regional.io.output.results import plain, write_csv, write_json
from regional.messages import listening, tell
from regional.methods.fitting import fit_model
from regional.methods.model import CommonParameters, RegionalModel
from regional.methods.windows import window_factors
from regional.settings import setting, whole
from regional.stages.network import read_network
from regional.stages.project import Project
from regional.stages.provenance import input_files, provenance
from regional.tasks import scheduler
from regional.validation import verification
from regional.validation.exceedances import rates
from regional.validation.holdout import hold_out


@dataclass(frozen=True, kw_only=True)
class ValidationRequest(Project):
    """Validation."""

    folds: int = setting(5, whole(2, 100), "the number of groups that are hidden in turn", "N")


@dataclass(frozen=True)
class Validation:
    """How well the methods predict gauges that are hidden from them."""

    overview: pd.DataFrame
    """A row per design and method: loss, bias, and the exceedance ratio of each return period."""
    table: pd.DataFrame
    """The same by scale and return period, as in validation.csv."""
    verification: dict[str, Any]
    """For the chosen method, fitted to all gauges."""


def _on_one_window(records: Records, model: RegionalModel, method: str) -> Records:
    """All methods are scored against the same maxima, though only `calibrated` converts them."""
    if method == "calibrated":
        return records.rescaled(model.window_factors)
    with listening(mute=True):
        return records.rescaled(window_factors(records, records.reference_scale).factors)


def _overview(sums: pd.DataFrame) -> pd.DataFrame:
    key = ["hidden", "method"]
    ratios = rates(sums, [*key, "return_period_y"]).pivot(
        index=key, columns="return_period_y", values="exceedance_ratio"
    )
    return rates(sums, key)[[*key, "loss", "bias"]].join(
        ratios.rename(columns="T={}".format), on=key
    )


def validate_methods(request: ValidationRequest) -> Validation:
    fixed = CommonParameters.within(request)
    with scheduler(request.scheduler), threadpool_limits(1):
        records = read_network(request).records
        model = fit_model(records, request.method, fixed)
        sums = hold_out(
            records, _on_one_window(records, model, request.method), fixed, request.folds
        )
    curves, records = model.curve_at(records.sites), records.rescaled(model.window_factors)
    verified = {
        "method": request.method,
        "at_site_deviations": verification.at_site_deviations(records, curves),
        "largest_values": verification.largest_values(records, curves),
        "one_xi": verification.one_xi_test(records, curves.xi),
    }
    table = rates(sums, ["hidden", "method", "scale_h", "return_period_y"])
    found = Validation(_overview(sums), table, plain(verified))
    if request.out:
        with publishing(Path(request.out), input_files(request)) as folder:
            write_csv(table, folder / "validation.csv")
            write_json(
                {"overview": found.overview, **verified, **provenance(request)},
                folder / "validation.json",
            )
        tell(f"Wrote validation.csv and validation.json in {request.out}")
    return found
