"""Results as text for a reader."""

import pandas as pd

from regional.units import scale_label


def depth_table(rows: pd.DataFrame) -> str:
    """One place's rows of curves.csv, a line per scale and a column per return period."""
    cells = rows["depth_mm"].map("{:.1f}".format)
    if "lower_mm" in rows and rows["lower_mm"].notna().all():
        cells += rows["lower_mm"].map(" ({:.0f}–".format) + rows["upper_mm"].map("{:.0f})".format)
    table = rows.assign(cell=cells).pivot(index="scale_h", columns="return_period_y", values="cell")
    table = table.rename(index=scale_label, columns="{:g} y".format).rename_axis(
        index=None, columns=None
    )
    return str(table.to_string())


def curves_text(table: pd.DataFrame, places: pd.DataFrame) -> str:
    blocks = []
    has_bounds = "lower_mm" in table and table["lower_mm"].notna().all()
    for place, (_, rows) in zip(
        places.to_dict("records"), table.groupby("id", sort=False), strict=True
    ):
        title = place["id"]
        if place["area_km2"]:
            title += f": {place['area_km2']:,.1f} km², {place['coverage']:.0%} on the grid, {place['average']} averaged"
        blocks.append(
            f"{title}\n"
            f"λ = {place['lambda']:.5g} mm/h, β = {place['beta']:.5g} y, η = {place['eta']:.4f}, "
            f"α = {place['alpha']:.4g} h, ξ = {place['xi']:.4f}\n"
            f"{place['formula']}   (point rain x in mm/h, k in h, T in years)\n"
            f"Depth in mm{' (90 % bounds)' if has_bounds else ''}, {place['basis']} basis, "
            f"areal reduction {'applied' if place['areal_reduction'] else 'not applied'}:\n"
            f"{depth_table(rows)}"
        )
    return "\n\n".join(blocks)
