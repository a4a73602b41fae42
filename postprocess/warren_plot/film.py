"""The frames of a run: the time slider, the animation, and stills."""

import json
import math
from html import escape

import numpy as np
from matplotlib.cm import ScalarMappable
from PIL import Image

from warren_plot import style
from warren_plot.individuals import REPLICATE_ARRAYS, add_replicate_maps
from warren_plot.isosurface import draw_isosurface
from warren_plot.maps import MapFigure, Quantity, side_by_side, space_time
from warren_plot.reader import Frame, Solution
from warren_plot.sampling import Territory
from warren_plot.section import Section, data_url, encoded
from warren_plot.tables import Table
from warren_plot.views import Scene, scene_of

_MOST_FRAMES, _FEWEST_FRAMES, _MOST_PICTURES = 61, 11, 183
_MOST_ROWS, _COLUMNS = 400, 600  # Of a space-time plot.


def evenly(count: int, most: int) -> list[int]:
    """At most `most` of 0 ... count - 1, at one stride, with the first and last."""
    stride = max(1, math.ceil((count - 1) / (most - 1)))
    return sorted({*range(0, count, stride), count - 1})


def time_labels(times: list[float]) -> list[str]:
    """With as many digits as it takes to tell them apart."""
    for digits in range(7, 18):
        labels = [f"{time:.{digits}g}" for time in times]
        if len(set(labels)) == len(labels):
            break
    return labels


def _sheet(pictures: list[Image.Image]) -> Image.Image:
    """All the species of one frame, for the animation."""
    columns = 2 if len(pictures) == 4 else min(len(pictures), 3)
    width, height = pictures[0].size
    size = (columns * width, math.ceil(len(pictures) / columns) * height)
    sheet = Image.new("RGB", size, "white")
    for number, picture in enumerate(pictures):
        sheet.paste(picture, (number % columns * width, number // columns * height))
    return sheet


def _palette() -> Image.Image:
    """The colour scale, the curves' blue and greys: the same in every frame."""
    scale = ScalarMappable(cmap=style.DENSITIES).to_rgba(np.arange(216), bytes=True)
    greys = np.linspace(0, 240, 32).repeat(3)
    blues = np.linspace([0, 114, 178], [200, 224, 238], 7)
    colours = np.concatenate([[255] * 3, scale[:, :3].ravel(), greys, blues.ravel()])
    palette = Image.new("P", (1, 1))
    palette.putpalette(colours.astype(np.uint8).tobytes())
    return palette


def _patch_names(section: Section, frame: Frame) -> list[str]:
    if frame.dimension > 0:
        return []
    table = section.folder / "final.csv"
    return list(Table(table)["patch_name"]) if section.has(table.name) else []


class Film:
    """Each species keeps one colour scale, over every frame that is shown."""

    def __init__(
        self, section: Section, solution: Solution, species: list[str]
    ) -> None:
        self._section, self._solution = section, solution
        self._first = solution.first
        self._values = solution.as_in_first
        self._scene: Scene = scene_of(
            self._first, section.unit, _patch_names(section, self._first)
        )
        self._labels = time_labels(solution.times)
        most = int(
            np.clip(_MOST_PICTURES // len(species), _FEWEST_FRAMES, _MOST_FRAMES)
        )
        self._shown = evenly(len(solution), most)
        self._rows = evenly(len(solution), _MOST_ROWS) if self._is_line else []
        #: By species and frame number, the least and greatest density.
        self._ranges: dict[str, dict[int, list[float]]] = {name: {} for name in species}
        for number in {*self._shown, *self._rows}:
            frame = solution[number]
            for name in species:
                self._ranges[name][number] = style.extremes(frame[name])
        label = style.density_label(section.unit, self._scene.dimension)
        self._species = []
        for name, ranges in self._ranges.items():
            scale = style.scale_for([end for ends in ranges.values() for end in ends])
            colours = ScalarMappable(scale, style.DENSITIES)
            self._species.append(Quantity(name, label, colours))

    @property
    def _is_line(self) -> bool:
        return self._scene.dimension == 1

    def add_slider(self) -> None:
        figures = [MapFigure(self._scene, shown) for shown in self._species]
        reels: list[list[str]] = [[] for _ in figures]
        palette, sheets = _palette(), []
        for number in self._shown:
            frame = self._solution[number]
            pictures = [
                figure.paint(self._values(frame, shown.name), self._labels[number])
                for figure, shown in zip(figures, self._species, strict=True)
            ]
            for reel, picture in zip(reels, pictures, strict=True):
                content = encoded(picture, "webp", quality=82, method=0)
                reel.append(data_url(content, "webp"))
            sheet = _sheet(pictures)
            sheets.append(sheet.quantize(palette=palette, dither=Image.Dither.NONE))
        self._section.keep("last", "png", encoded(sheet, "png"))
        animation = encoded(
            sheets[0],
            "gif",
            save_all=True,
            append_images=sheets[1:],
            duration=140,
            loop=0,
            optimize=False,
        )
        file = self._section.keep("animation", "gif", animation)
        self._section.markup(self._player(reels))
        self._section.paragraph(
            f"The slider has {len(self._shown)} of {len(self._solution)} frames. Each "
            f"species keeps one scale throughout. figures/{file} plays the same frames."
        )

    def _player(self, reels: list[list[str]]) -> str:
        """It opens at the last frame, which shows without scripts too."""
        times = [self._labels[number] for number in self._shown]
        last = len(times) - 1
        screens = "".join(
            f'<figure><img src="{reel[-1]}" alt="Density of {escape(shown.name)}">'
            "</figure>"
            for shown, reel in zip(self._species, reels, strict=True)
        )
        return (
            '<div class="player"><div class="controls">'
            '<button type="button">Play</button>'
            f'<input type="range" aria-label="Time" max="{last}" value="{last}">'
            f"<span>time <output>{times[-1]}</output></span></div>"
            f'<div class="screens">{screens}</div><script type="application/json">'
            f"{json.dumps({'times': times, 'reels': reels})}</script></div>"
        )

    def add_stills(self) -> None:
        if len(self._solution) > 1 and self._is_line:
            self._add_space_time()
        elif len(self._solution) > 1:
            self._add_snapshots()
        if self._scene.dimension == 3:
            self._add_isosurfaces()
        changing = [*self._ranges]
        if self._section.has("replicates.csv"):
            add_replicate_maps(self._section, self._solution, self._scene, changing)
            changing += [name + x for name in changing for x in REPLICATE_ARRAYS]
        for name in self._first.names:
            if name not in changing:
                values = self._first[name]
                colours = ScalarMappable(style.scale_for(values), style.FIELDS)
                picture = MapFigure(self._scene, Quantity(name, "value", colours))
                self._section.figure(
                    f"field {name}", picture.paint(values), f"The fixed field {name}."
                )

    def _add_snapshots(self) -> None:
        """Closer together early on, when most happens."""
        places = np.array([0, 0.1, 0.2, 0.35, 0.6, 1]) * (len(self._shown) - 1)
        numbers = sorted({self._shown[round(place)] for place in places})
        frames = {self._labels[number]: self._solution[number] for number in numbers}
        for shown in self._species:
            panels = [
                (f"t = {t}", self._values(frame, shown.name))
                for t, frame in frames.items()
            ]
            self._section.figure(
                f"maps {shown.name}",
                side_by_side(self._scene, shown, panels),
                f"{shown.name} at {len(panels)} times, on one colour scale.",
            )

    def _add_space_time(self) -> None:
        land = Territory(self._first)
        sampling = land.sample([land.centres(0, _COLUMNS)])
        ends = np.concatenate([land.low, land.high])
        times = [self._solution.times[number] for number in self._rows]
        for shown in self._species:
            rows = [
                sampling(self._values(self._solution[k], shown.name))
                for k in self._rows
            ]
            self._section.figure(
                f"space time {shown.name}",
                space_time(self._scene, shown, ends, times, rows),
                f"{shown.name} in space and time. A slanted edge is a moving front.",
            )

    def _add_isosurfaces(self) -> None:
        """In the last frame that has a quarter of the species' greatest contrast."""
        for shown in self._species:
            ranges = {k: ends for k, ends in self._ranges[shown.name].items() if ends}
            spans = {k: high - low for k, (low, high) in ranges.items()}
            widest = max(spans.values(), default=0.0)
            if widest <= style.ROUND_OFF * abs(shown.colours.get_clim()[1]):
                continue
            number = max(k for k, span in spans.items() if span >= widest / 4)
            level = sum(ranges[number]) / 2
            frame = self._solution[number]
            if figure := draw_isosurface(frame, shown, level, self._scene.unit):
                self._section.figure(
                    f"isosurface {shown.name}",
                    figure,
                    f"Where {shown.name} is half way between its least and greatest "
                    f"density at time {self._labels[number]}.",
                )
