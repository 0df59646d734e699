"""What all figures share."""

import base64
import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from regional.arrays import Floats
from regional.messages import InputError
from regional.units import scale_label

INK, ACCENT, FAINT = "#1f4e79", "#d95f02", "#9aa5b1"
_SCALE_TICKS_H = np.array([1 / 60, 1 / 12, 0.25, 1, 3, 6, 24, 96, 720, 8766, 87660])


def panels(
    count: int, columns: int = 3, size: tuple[float, float] = (4.2, 3.5)
) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="compressed")
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def colours(count: int) -> Any:
    return colormaps["viridis"](np.linspace(0.85, 0, count))


def plain_log(axes: Axes, which: str) -> None:
    """A logarithmic axis labelled 1, 2, 5, 10 rather than in powers."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    axes.set(**{f"{which}scale": "log"})
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25)


def scale_axis(axes: Axes, scales_h: Floats, most_ticks: int = 7) -> None:
    axes.set(xscale="log", xlabel="Time scale")
    ticks = _SCALE_TICKS_H[
        (0.99 * scales_h.min() <= _SCALE_TICKS_H) & (1.01 * scales_h.max() >= _SCALE_TICKS_H)
    ]
    ticks = (
        ticks[:: 1 + (len(ticks) - 1) // most_ticks]
        if len(ticks) > 2
        else np.unique(scales_h[[0, -1]])
    )
    axes.set_xticks(ticks, [scale_label(tick) for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.25)


def as_data_uri(figure: Figure) -> str:
    image = io.BytesIO()
    # `savefig` would draw everything twice, once just for the layout.
    figure.set_dpi(100)
    FigureCanvasAgg(figure).print_png(  # type: ignore[no-untyped-call]
        image, metadata={"Software": None}, pil_kwargs={"compress_level": 3}
    )
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {path.name}: the extension must be .png, .svg or .pdf.")
    figure.savefig(path, dpi=130)
