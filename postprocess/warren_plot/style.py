"""The look that all figures share."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from numpy.typing import ArrayLike
from PIL import Image

from warren_plot.measures import Floats

# Okabe and Ito's colours, which stay apart in every common colour blindness.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
BLUE, VERMILION, GREEN = COLOURS[:3]
INK, GREY = "#22272e", "#8a9199"
DENSITIES, FIELDS, DIFFERENCES = "viridis", "cividis", "RdBu_r"

WIDTH = 5.0  #: Inches. Narrow, so that the lettering can be read on a phone.
DPI = 130
MOST_IN_LEGEND = 14
ROUND_OFF = 1e-10  #: Relative differences below this are drawn as none.

_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # A $ in a user's text is a dollar sign.
    "figure.constrained_layout.w_pad": 0.08,
    "figure.constrained_layout.h_pad": 0.06,
    "font.size": 10.5,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.offset_threshold": 6,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "lines.linewidth": 1.7,
    "agg.path.chunksize": 10000,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Replaces the user's own Matplotlib settings while figures are drawn."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # The page's captions repeat every name, in the browser's fonts.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def new_figure(height: float = 3.5, width: float = WIDTH) -> Figure:
    figure = Figure(figsize=(width, height), dpi=DPI, layout="compressed")
    FigureCanvasAgg(figure)
    return figure


def as_image(figure: Figure) -> Image.Image:
    canvas: Any = figure.canvas
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def new_chart(x: str, y: str) -> tuple[Figure, Axes]:
    figure = new_figure()
    axes = figure.add_subplot(xlabel=x, ylabel=y, axisbelow=True)
    axes.grid(color="#e9ecef")
    return figure, axes


def line_style(number: int) -> dict[str, Any]:
    """A colour for each curve, and other dashes once the colours run out."""
    turn, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": ["-", "--", ":", "-."][turn % 4]}


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Under the axes, where it hides nothing."""
    if not entries:
        return
    handles, labels = zip(*entries[:MOST_IN_LEGEND], strict=True)
    columns = int(np.clip(54 // (max(map(len, labels)) + 7), 1, 4))
    rows = -(-len(labels) // columns)
    figure.set_figheight(figure.get_figheight() + 0.22 * rows)
    figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=columns,
        title=f"The first {len(labels)} of {len(entries)}"
        if len(entries) > len(labels)
        else None,
    )


def label_logarithms(axis: Axis) -> None:
    """Matplotlib's own labels for a logarithmic axis need its mathematics."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    axis.set_minor_formatter(NullFormatter())


def drawable(values: ArrayLike) -> Floats:
    """With gaps where a blow-up would overflow the arithmetic of an axis."""
    numbers = np.asarray(values, dtype=np.float64)
    return np.where(np.abs(numbers) < 1e300, numbers, np.nan)


def extremes(values: ArrayLike) -> list[float]:
    """The least and greatest value that can be drawn, or nothing."""
    numbers = drawable(values)
    numbers = numbers[~np.isnan(numbers)]
    return [float(numbers.min()), float(numbers.max())] if numbers.size else []


def scale_for(values: ArrayLike) -> Normalize:
    """Spans the values, but never magnifies round-off into a pattern."""
    low, high = extremes(values) or [0.0, 0.0]
    size = max(abs(low), abs(high))
    if size < 1e-280:
        return Normalize(0, 1)
    if high - low < ROUND_OFF * size:
        return Normalize(low - 0.05 * size, high + 0.05 * size)
    return Normalize(0 if 0 < low < 0.05 * high else low, high)


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def density_label(unit: str | None, dimension: int) -> str:
    """Patches, of dimension 0, have areas."""
    return with_unit("density", unit and f"per {unit}{['²', '', '²', '³'][dimension]}")


def curves(x: str, y: str, along: Floats, series: list[tuple[str, Floats]]) -> Figure:
    """Named curves on one pair of axes."""
    figure, axes = new_chart(x, y)
    marker = "o" if len(along) < 12 else ""
    entries = [
        (axes.plot(along, drawable(values), marker=marker, **line_style(k))[0], name)
        for k, (name, values) in enumerate(series)
    ]
    if ends := extremes([values for _, values in series]):
        is_flat = ends[1] - ends[0] < ROUND_OFF * abs(ends[1])
        if is_flat:  # A conserved total must not seem to wander.
            axes.set_ylim(*sorted([0.95 * ends[1], 1.05 * ends[1]]))
    if len(series) > 1:
        add_legend(figure, entries)
    return figure


def curves_by_size(series: list[tuple[str, Floats]]) -> list[list[tuple[str, Floats]]]:
    """Groups curves so that none is flattened by one over 30 times as high."""
    groups: list[tuple[float, list[tuple[str, Floats]]]] = []
    for name, values in series:
        size = max(map(abs, extremes(values)), default=0.0)
        for first, group in groups:
            if size == 0 or first / 30 <= size <= first * 30:
                group.append((name, values))
                break
        else:
            groups.append((size, [(name, values)]))
    return [group for _, group in groups]
