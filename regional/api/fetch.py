"""`regional.fetch`"""

from regional.api.keywords import Data, File, Quantity, Values, suggesting
from regional.workflows.fetch import Fetched, FetchRequest, fetch_study


@suggesting
def fetch(
    *,
    country: str | None = None,
    boundary: Data | None = None,
    boundary_crs: str | None = None,
    layer: str | None = None,
    margin: Quantity = 50000.0,
    archives: Values | None = None,
    min_years: int | None = None,
    resolution: Quantity | None = None,
    mirror: str | None = None,
    dry_run: bool = False,
    out: File | None = None,
) -> Fetched:
    """Fetch a region's outline, gauges and elevation from open archives, as `ombrian fetch` does.

    Keyword Args:
        country: a country, state or province.
        boundary: polygons of your own, in place of `country`.
        boundary_crs: the CRS of a boundary that has none.
        layer: the boundary's layer, if its file has several.
        margin: how far outside the region gauges may lie (default: 50km).
        archives: ask only some of ghcn, dwd, coop (default: all).
        min_years: the shortest record to fetch and use (default: all that a run can use, unless
            thousands are short).
        resolution: the size of a cell (default: one that suits the gauges); written like "5km".
        mirror: ask URL/HOST/PATH for https://HOST/PATH.
        dry_run: only count the gauges and megabytes.
        out: the folder for the data and study.toml.

    Returns:
        The gauges, the list of sources, and the path of a study.toml for `run`.

    Example:
        >>> found = fetch(country="Netherlands", out="netherlands")  # doctest: +SKIP
        >>> found.study.as_posix()  # doctest: +SKIP
        'portugal/study.toml'
        >>> fetch(country="Portugal")
        Traceback (most recent call last):
        regional.messages.InputError: Name the folder for the data with --out.
    """
    return fetch_study(FetchRequest.among(locals()))
