"""Design rainfall for any place, from rain gauges and an elevation model.

The names listed here are the public API. They load on first use, which keeps commands quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from regional.version import __version__

if TYPE_CHECKING:
    from regional.api.annual_maxima import annual_maxima
    from regional.api.compare import compare
    from regional.api.design_curves import design_curves
    from regional.api.design_maps import design_maps
    from regional.api.design_storm import design_storm
    from regional.api.fetch import fetch
    from regional.api.fit_station import fit_station
    from regional.api.import_grid import import_grid
    from regional.api.inspect import inspect
    from regional.api.rarity import rarity
    from regional.api.run import run
    from regional.api.validate import validate
    from regional.curves.curve import Curve
    from regional.io.gis.netcdf import open_parameters
    from regional.messages import InputError
    from regional.stats.kmoments import general_k_moments, k_moments
    from regional.workflows.compare import Comparison
    from regional.workflows.curves import DesignCurves
    from regional.workflows.fetch import Fetched
    from regional.workflows.inspect import Inspection
    from regional.workflows.maxima import AnnualMaxima
    from regional.workflows.run import Study
    from regional.workflows.station import StationFit
    from regional.workflows.storm import DesignStorm
    from regional.workflows.validate import Validation

_HOMES = {
    "AnnualMaxima": "workflows.maxima",
    "Comparison": "workflows.compare",
    "Curve": "curves.curve",
    "DesignCurves": "workflows.curves",
    "DesignStorm": "workflows.storm",
    "Fetched": "workflows.fetch",
    "InputError": "messages",
    "Inspection": "workflows.inspect",
    "StationFit": "workflows.station",
    "Study": "workflows.run",
    "Validation": "workflows.validate",
    "annual_maxima": "api.annual_maxima",
    "compare": "api.compare",
    "design_curves": "api.design_curves",
    "design_maps": "api.design_maps",
    "design_storm": "api.design_storm",
    "fetch": "api.fetch",
    "fit_station": "api.fit_station",
    "general_k_moments": "stats.kmoments",
    "import_grid": "api.import_grid",
    "inspect": "api.inspect",
    "k_moments": "stats.kmoments",
    "open_parameters": "io.gis.netcdf",
    "rarity": "api.rarity",
    "run": "api.run",
    "validate": "api.validate",
}
__all__ = [
    "AnnualMaxima",
    "Comparison",
    "Curve",
    "DesignCurves",
    "DesignStorm",
    "Fetched",
    "InputError",
    "Inspection",
    "StationFit",
    "Study",
    "Validation",
    "__version__",
    "annual_maxima",
    "compare",
    "design_curves",
    "design_maps",
    "design_storm",
    "fetch",
    "fit_station",
    "general_k_moments",
    "import_grid",
    "inspect",
    "k_moments",
    "open_parameters",
    "rarity",
    "run",
    "validate",
]


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'regional' has no attribute {name!r}")
        return getattr(import_module(f"regional.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
