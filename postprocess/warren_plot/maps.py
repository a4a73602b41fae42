"""Figures of frames. The geometry is drawn once, and then only recoloured."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from PIL import Image

from warren_plot.measures import Floats
from warren_plot.style import GREY, WIDTH, drawable, new_figure, with_unit
from warren_plot.views import Scene

_TALL = 1.5  # Height over width.


@dataclass
class Quantity:
    """What a map shows, and the colours that stand for its values."""

    name: str
    label: str
    colours: ScalarMappable


def _add_key(figure: Figure, panels: list[Axes], scene: Scene, shown: Quantity) -> None:
    if scene.dimension == 1:
        figure.supylabel(shown.label, size="medium")
        return
    is_tall = scene.views[0].shape > _TALL  # A bar beneath would be too short.
    bar = figure.colorbar(
        shown.colours,
        ax=panels,
        label=shown.label,
        location="right" if is_tall else "bottom",
        aspect=32,
        pad=0.04 if is_tall else 0.02,
    )
    bar.ax.locator_params(nbins=5)
    # Room for a number at the very end, so that all species' maps are of one size.
    bar.ax.text(1, 0, "0.000", transform=bar.ax.transAxes, ha="center", alpha=0)
    bar.ax.spines[:].set_visible(False)


def _height(shape: float, width: float) -> float:
    return min(shape * width, 1.2 * width)


class MapFigure:
    """One quantity in every view of a scene, ready to take the values of any frame."""

    def __init__(self, scene: Scene, shown: Quantity) -> None:
        views = scene.views
        width = (WIDTH - 0.8) * (0.7 if len(views) > 1 else 1)
        heights = [_height(view.shape, width) for view in views]
        self.figure = new_figure(sum(heights) + 0.75 * len(views) + 1.0)
        grid = self.figure.add_gridspec(len(views), height_ratios=heights)
        panels = [self.figure.add_subplot(grid[k]) for k in range(len(views))]
        self._recolours = []
        for axes, view in zip(panels, views, strict=True):
            self._recolours.append(view.draw(axes, shown.colours))
            axes.set_title(view.place, size="medium")
        _add_key(self.figure, panels, scene, shown)
        self._name = shown.name
        self._title = self.figure.suptitle(shown.name, x=0.02, ha="left", weight="bold")
        self._canvas = FigureCanvasAgg(self.figure)
        if layout := self.figure.get_layout_engine():
            layout.execute(self.figure)
        self.figure.set_layout_engine("none")
        self._title.set_text("")
        self._canvas.draw()  # type: ignore[no-untyped-call]
        self._empty = self._canvas.copy_from_bbox(self.figure.bbox)  # type: ignore[no-untyped-call]

    def paint(self, values: Floats, when: str = "") -> Image.Image:
        self._canvas.restore_region(self._empty)  # type: ignore[no-untyped-call]
        self._title.set_text(f"{self._name} at time {when}" if when else self._name)
        for artist in [
            *(recolour(values) for recolour in self._recolours),
            self._title,
        ]:
            self.figure.draw_artist(artist)
        pixels = np.asarray(self._canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        return Image.fromarray(pixels).convert("RGB")


def side_by_side(
    scene: Scene, shown: Quantity, panels: list[tuple[str, Floats]]
) -> Figure:
    """Titled maps on one colour scale. A solid shows its first slice."""
    view = scene.views[0]
    is_tall = view.shape > _TALL
    columns = 1 if view.shape < 0.4 else min(len(panels), 3 if is_tall else 2)
    rows = -(-len(panels) // columns)
    height = min(view.shape * (WIDTH / columns - 0.2), 2.8)
    figure = new_figure(rows * (height + 0.4) + (0.5 if is_tall else 1.0))
    drawn = []
    for number, (title, values) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, number)
        view.draw(axes, shown.colours)(values)
        axes.set_title(title, size="medium", pad=16 if is_tall else 6)
        if scene.dimension != 1:
            axes.set(xticks=[], yticks=[], xlabel="", ylabel="")
        if number != len(panels):  # One scale bar is enough.
            for part in axes.findobj(lambda artist: artist.get_gid() == "scale"):
                part.remove()
        drawn.append(axes)
    _add_key(figure, drawn, scene, shown)
    title = f"{shown.name}, at {view.place}" if view.place else shown.name
    figure.suptitle(title, x=0.02, ha="left", weight="bold")
    return figure


def space_time(
    scene: Scene, shown: Quantity, ends: Floats, times: list[float], rows: list[Floats]
) -> Figure:
    """A row of pixels for each time. Each reaches half way to the next."""
    figure = new_figure(4.0)
    axes = figure.add_subplot(xlabel=with_unit("x", scene.unit), ylabel="time")
    between = [times[0], *np.convolve(times, [0.5, 0.5], "valid"), times[-1]]
    x = np.linspace(ends[0], ends[1], len(rows[0]) + 1)
    axes.pcolormesh(x, between, shown.colours.to_rgba(drawable(rows)))
    axes.set_title(shown.name, weight="bold")
    bar = figure.colorbar(shown.colours, ax=axes, label=shown.label)
    bar.ax.spines[:].set_color(GREY)
    return figure
