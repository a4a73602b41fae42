"""Finds, once, which of a frame's values each pixel of a picture shows."""

from dataclasses import dataclass

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter

from warren_plot.measures import Floats, Indices
from warren_plot.reader import Frame, as_numpy

_BATCH = 20_000  # Simplices at a time, which bounds the memory.


@dataclass
class Sampling:
    """pixel = sum_k weights[pixel, k] values[sources[pixel, k]]; NaN outside."""

    sources: Indices
    weights: Floats

    def __call__(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            pixels = np.einsum("...k,...k->...", self.weights, values[self.sources])
        return np.asarray(pixels)


def as_simplices(frame: Frame) -> vtkUnstructuredGrid:
    """A mesh as lines, triangles or tetrahedra, on every node of a high order."""
    splitter = vtkDataSetTriangleFilter()
    splitter.SetInputData(frame.grid)
    splitter.Update()
    simplices: vtkUnstructuredGrid = splitter.GetOutput()
    return simplices


def _sample_box(edges: list[Floats], lattice: list[Floats]) -> Sampling:
    """Each pixel takes the value of its cell."""
    places = [
        np.clip(np.searchsorted(along, centres, side="right") - 1, 0, len(along) - 2)
        for along, centres in zip(edges, lattice, strict=True)
    ]
    counts = [len(along) - 1 for along in edges]
    cells = np.ravel_multi_index(np.meshgrid(*places, indexing="ij"), counts, order="F")
    return Sampling(cells[..., np.newaxis], np.ones((*cells.shape, 1)))


def _pixels_near(corners: Floats, lattice: list[Floats]) -> tuple[Indices, Indices]:
    """Pairs of a simplex and a pixel in its bounding box."""
    low, high = corners.min(axis=1), corners.max(axis=1)
    first = np.array([np.searchsorted(c, low[:, a]) for a, c in enumerate(lattice)])
    past = [np.searchsorted(c, high[:, a], side="right") for a, c in enumerate(lattice)]
    sides = np.array(past) - first
    counts = sides.prod(axis=0)
    owners = np.repeat(np.arange(len(corners)), counts)
    rest = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    pixels = first[:, owners]
    for axis, side in enumerate(sides):
        rest, step = np.divmod(rest, side[owners])
        pixels[axis] += step
    return owners, pixels


def _sample_mesh(points: Floats, simplices: Indices, lattice: list[Floats]) -> Sampling:
    """Linear interpolation: x - x_0 = sum_k w_k (x_k - x_0), and w_0 = 1 - sum w_k."""
    shape = (*map(len, lattice), simplices.shape[1])
    sampling = Sampling(np.zeros(shape, dtype=np.int64), np.full(shape, np.nan))
    for start in range(0, len(simplices), _BATCH):
        batch = simplices[start : start + _BATCH]
        corners = points[batch]
        sides = corners[:, 1:] - corners[:, :1]
        solid = np.linalg.det(sides) != 0
        batch, corners, inverses = (
            batch[solid],
            corners[solid],
            np.linalg.inv(sides[solid]),
        )
        owners, pixels = _pixels_near(corners, lattice)
        places = np.column_stack([c[k] for c, k in zip(lattice, pixels, strict=True)])
        w = np.einsum("pi,pik->pk", places - corners[owners, 0], inverses[owners])
        w = np.column_stack([1 - w.sum(axis=1), w])
        inside = (w > -1e-7).all(axis=1)
        found = tuple(pixels[:, inside])
        sampling.sources[found] = batch[owners[inside]]
        sampling.weights[found] = w[inside]
    return sampling


class Territory:
    """The geometry that all the frames of a run share."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.dimension = frame.dimension
        if frame.edges:
            self.low = np.array([along[0] for along in frame.edges])
            self.high = np.array([along[-1] for along in frame.edges])
            return
        self.low, self.high = frame.positions.min(axis=0), frame.positions.max(axis=0)
        nodes = as_numpy(as_simplices(frame).GetCells().GetConnectivityArray())
        self._simplices = nodes.astype(np.int64).reshape(-1, self.dimension + 1)

    def centres(self, axis: int, count: int) -> Floats:
        """Of `count` pixels that span the territory."""
        return np.linspace(self.low[axis], self.high[axis], 2 * count + 1)[1::2]

    def middle(self, axis: int) -> float:
        """Where to slice: half way, or the nearest place that has a cell or element."""
        if self.frame.edges:
            along = self.frame.edges[axis]
            return float(along[(len(along) - 1) // 2 :][:2].mean())
        half = float(self.low[axis] + self.high[axis]) / 2
        spans = self.frame.positions[self._simplices, axis]
        if ((spans.min(axis=1) < half) & (half <= spans.max(axis=1))).any():
            return half
        centres = spans.mean(axis=1)
        return float(centres[np.abs(centres - half).argmin()])

    def sample(self, lattice: list[Floats]) -> Sampling:
        """At the lattice of these rising coordinates, one list for each axis."""
        if self.frame.edges:
            return _sample_box(self.frame.edges, lattice)
        return _sample_mesh(self.frame.positions, self._simplices, lattice)
