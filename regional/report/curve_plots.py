"""Ombrian curves with their bounds."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from regional.design.terms import unit_of
from regional.messages import warn
from regional.report.figures import colours, panels, plain_log, scale_axis
from regional.units import scale_label

MOST_PANELS = 12


def draw_curves(axes: Axes, rows: pd.DataFrame) -> None:
    """Intensity against scale; or, for a single scale, depth against return period."""
    unit = unit_of(rows)
    if rows["scale_h"].nunique() == 1:
        axes.plot(rows["return_period_y"], rows[f"depth_{unit}"], marker="o")
        axes.fill_between(
            rows["return_period_y"], rows[f"lower_{unit}"], rows[f"upper_{unit}"], alpha=0.2
        )
        axes.set(
            xlabel="Return period (years)",
            ylabel=f"{scale_label(rows['scale_h'].iloc[0])} depth ({unit})",
        )
        plain_log(axes, "x")
        return
    periods = rows.groupby("return_period_y")
    for (period, line), colour in zip(periods, colours(len(periods)), strict=True):
        scales_h = line["scale_h"]
        axes.plot(scales_h, line[f"intensity_{unit}_h"], color=colour, label=f"{period:g} y")
        axes.fill_between(
            scales_h,
            line[f"lower_{unit}"] / scales_h,
            line[f"upper_{unit}"] / scales_h,
            color=colour,
            alpha=0.15,
            lw=0,
        )
    scale_axis(axes, rows["scale_h"].unique())
    plain_log(axes, "y")
    axes.set_ylabel(f"Intensity ({unit}/h)")
    axes.legend(reverse=True, frameon=False, fontsize="small")


def curves_figure(table: pd.DataFrame, note: str) -> Figure:
    """From the rows of curves.csv, a panel per place."""
    ids, unit = table["id"].unique(), unit_of(table)
    if len(ids) > MOST_PANELS:
        warn(f"The plot shows the first {MOST_PANELS} of {len(ids)} places.")
    figure, all_axes = panels(min(len(ids), MOST_PANELS), size=(5.4, 4.2))
    for name, axes in zip(ids, all_axes, strict=False):
        draw_curves(axes, table[table["id"] == name])
        axes.set_title(name[:50], parse_math=False)
    bounds = "Shaded: 90 % bounds; " if table[f"lower_{unit}"].notna().all() else ""
    figure.supxlabel(bounds + note, fontsize="small", wrap=True)
    return figure
