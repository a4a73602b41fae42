"""Ways to show one value for each cell: a curve, a map or slice, or patches."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation
from PIL import Image

from warren_plot.measures import Floats
from warren_plot.reader import Frame
from warren_plot.sampling import Territory
from warren_plot.style import BLUE, INK, drawable, with_unit

#: Puts new values into what a view has drawn, and returns the artist to redraw.
Recolour = Callable[[Floats], Artist]

_PIXELS = 520  # Along a map's longer side.
_MOST_SLENDER = 8  # A territory that is longer still is drawn stretched.


class View(Protocol):
    shape: float  #: Height over width.
    place: str  #: Where a slice lies.

    def draw(self, axes: Axes, colours: ScalarMappable) -> Recolour:
        """Draws all that does not change from frame to frame."""


def round_length(most: float) -> float:
    """The greatest of 1, 2 or 5 times a power of ten that is at most `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= most)


def _add_scale_bar(axes: Axes, unit: str | None) -> None:
    """Above the map's right-hand corner, where it hides nothing."""
    left, right = axes.get_xlim()
    length = round_length((right - left) / 4)
    start = 1 - length / (right - left)
    above = axes.transAxes + ScaledTranslation(0, 0.09, axes.figure.dpi_scale_trans)
    bar = Line2D([start, 1], [1, 1], color=INK, linewidth=3, solid_capstyle="butt")
    bar.set(transform=above, clip_on=False, gid="scale")
    axes.add_artist(bar)
    label = f"{length:g} {unit or ''}".strip()
    text = axes.text(
        start, 1, f"{label} ", transform=above, ha="right", va="center", size=9
    )
    text.set_gid("scale")


class _Pixels(Artist):
    """An image that fills its axes. It is several times quicker than `imshow`."""

    colours = np.zeros((1, 1, 4), dtype=np.uint8)  #: Rows run from the bottom.

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        left, bottom, width, height = (max(1, round(x)) for x in self.axes.bbox.bounds)
        image = Image.fromarray(self.colours)
        fitted = np.array(image.resize((width, height), Image.Resampling.NEAREST))
        renderer.draw_image(renderer.new_gc(), left, bottom, fitted)


class MapView:
    """A flat territory, or the slice across the middle of a solid one."""

    def __init__(self, land: Territory, unit: str | None, across: int = 2) -> None:
        self._unit = unit
        self._axes = [axis for axis in range(land.dimension) if axis != across]
        self._extent = [(land.low[axis], land.high[axis]) for axis in self._axes]
        width, height = (land.high - land.low)[self._axes]
        self.shape = float(np.clip(height / width, 1 / _MOST_SLENDER, _MOST_SLENDER))
        self.place = ""
        counts = _PIXELS * np.array([1, self.shape]) / max(1, self.shape)
        lattice = [
            land.centres(axis, round(count))
            for axis, count in zip(self._axes, counts, strict=True)
        ]
        if land.dimension == 3:
            middle = land.middle(across)
            lattice.insert(across, np.array([middle]))
            self.place = f"{'xyz'[across]} = {middle:.4g} {unit or ''}".strip()
        self._sampling = land.sample(lattice)

    def pixels(self, values: Floats) -> Floats:
        """Rows run along the first axis, from the low end of the second."""
        return drawable(np.squeeze(self._sampling(values)).T)

    def draw(self, axes: Axes, colours: ScalarMappable) -> Recolour:
        (left, right), (bottom, top) = self._extent
        image = _Pixels()
        axes.add_artist(image)
        axes.set(xlim=(left, right), ylim=(bottom, top), box_aspect=self.shape)
        x, y = (with_unit("xyz"[axis], self._unit) for axis in self._axes)
        axes.set(xlabel=x, ylabel=y)
        axes.locator_params(nbins=5)
        axes.spines[:].set_visible(False)
        _add_scale_bar(axes, self._unit)

        def recolour(values: Floats) -> Artist:
            image.colours = colours.to_rgba(self.pixels(values), bytes=True)
            return image

        return recolour


class CurveView:
    """Density along a line. The cells of a box are steps, as the model has them."""

    shape, place = 0.65, ""

    def __init__(self, frame: Frame, unit: str | None) -> None:
        self._unit = unit
        if frame.edges:
            self._x = np.repeat(frame.edges[0], 2)[1:-1]
            self._order = np.arange(len(self._x)) // 2
        else:
            self._order = np.argsort(frame.positions[:, 0])
            self._x = frame.positions[self._order, 0]

    def draw(self, axes: Axes, colours: ScalarMappable) -> Recolour:
        low, high = colours.get_clim()
        margin = 0.04 * (high - low)
        (line,) = axes.plot(self._x, np.full_like(self._x, np.nan), color=BLUE)
        axes.set(xlabel=with_unit("x", self._unit), xlim=(self._x[0], self._x[-1]))
        axes.set_ylim(low - margin, high + margin)

        def recolour(values: Floats) -> Artist:
            line.set_ydata(drawable(values[self._order]))
            return line

        return recolour


class PatchView:
    """A disc for each patch, larger for a larger area, with its name or number."""

    shape, place = 0.8, ""

    def __init__(self, frame: Frame, unit: str | None, names: list[str]) -> None:
        self._unit = unit
        self._places = frame.positions[:, :2]
        count = len(self._places)
        angles = 2 * np.pi * np.arange(count) / count
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
        # Where warren puts patches that have no positions.
        self._is_placed = not np.allclose(self._places, ring, rtol=0, atol=1e-12)
        self._names = names or [str(k + 1) for k in range(count)]
        largest = min(900, 7000 / count)
        self._sizes = largest * np.maximum(frame.measures / frame.measures.max(), 0.06)

    def draw(self, axes: Axes, colours: ScalarMappable) -> Recolour:
        x, y = self._places.T
        sizes = self._sizes * axes.get_position().width ** 2 * 1.5
        discs = axes.scatter(x, y, sizes, "none", edgecolors=INK, linewidths=0.5)
        reach = 0.7 * max(np.ptp(x), np.ptp(y) / self.shape) or 1.0
        across, up = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
        axes.set_xlim(across - reach, across + reach)
        axes.set_ylim(up - self.shape * reach, up + self.shape * reach)
        axes.set_aspect("equal")
        for k, name in enumerate(self._names if len(x) <= 20 else []):
            below = (0, -3 - math.sqrt(sizes[k]) / 2)
            axes.annotate(
                name,
                (x[k], y[k]),
                below,
                textcoords="offset points",
                size=9,
                ha="center",
                va="top",
            )
        if self._is_placed:
            axes.set_xlabel(with_unit("x", self._unit))
            axes.set_ylabel(with_unit("y", self._unit))
            _add_scale_bar(axes, self._unit)
        else:
            axes.set_axis_off()

        def recolour(values: Floats) -> Artist:
            discs.set_facecolor(colours.to_rgba(drawable(values)).tolist())
            return discs

        return recolour


@dataclass
class Scene:
    """The views of a run's frames: three slices in 3D, and otherwise one."""

    views: list[View]
    dimension: int
    unit: str | None


def scene_of(frame: Frame, unit: str | None, patches: Sequence[str] = ()) -> Scene:
    views: list[View]
    match frame.dimension:
        case 0:
            views = [PatchView(frame, unit, list(patches))]
        case 1:
            views = [CurveView(frame, unit)]
        case 2:
            views = [MapView(Territory(frame), unit)]
        case _:
            land = Territory(frame)
            views = [MapView(land, unit, across) for across in (2, 1, 0)]
    return Scene(views, frame.dimension, unit)
