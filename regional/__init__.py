"""Design rainfall for any place, from rain gauges and an elevation model.

The names listed here are the public API. They load on first use, which keeps commands quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from regional.version import __version__

if TYPE_CHECKING:
    from regional.curves.curve import Curve as Curve
    from regional.io.gis.netcdf import open_parameters as open_parameters
    from regional.messages import InputError as InputError
    from regional.stats.kmoments import general_k_moments as general_k_moments
    from regional.stats.kmoments import k_moments as k_moments
    from regional.workflows.curves import design_curves as design_curves
    from regional.workflows.import_grid import import_grid as import_grid
    from regional.workflows.maps import design_maps as design_maps
    from regional.workflows.maxima import annual_maxima as annual_maxima
    from regional.workflows.rarity import rarity as rarity
    from regional.workflows.run import run as run
    from regional.workflows.station import fit_station as fit_station
    from regional.workflows.storm import design_storm as design_storm
    from regional.workflows.validate import validate as validate

_HOMES = {
    "Curve": "curves.curve",
    "InputError": "messages",
    "annual_maxima": "workflows.maxima",
    "design_curves": "workflows.curves",
    "design_maps": "workflows.maps",
    "design_storm": "workflows.storm",
    "fit_station": "workflows.station",
    "general_k_moments": "stats.kmoments",
    "import_grid": "workflows.import_grid",
    "k_moments": "stats.kmoments",
    "open_parameters": "io.gis.netcdf",
    "rarity": "workflows.rarity",
    "run": "workflows.run",
    "validate": "workflows.validate",
}
__all__ = ["__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'regional' has no attribute {name!r}")
    return getattr(import_module(f"regional.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
