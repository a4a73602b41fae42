"""Reads the frames of an output folder through VTK."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import (
    vtkDataSetAttributes,
    vtkImageData,
    vtkStaticPointLocator,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkIOXML import (
    vtkXMLImageDataReader,
    vtkXMLPImageDataReader,
    vtkXMLPUnstructuredGridReader,
    vtkXMLUnstructuredGridReader,
)

from warren_plot.measures import Elements, Floats, Indices, point_measures

FORMAT_VERSION = "1"
_READERS: dict[str, Any] = {
    ".vti": vtkXMLImageDataReader,
    ".vtu": vtkXMLUnstructuredGridReader,
    ".pvti": vtkXMLPImageDataReader,
    ".pvtu": vtkXMLPUnstructuredGridReader,
}
_NOT_VALUES = ("vtkGhostType", "cell_measure")


class OutputError(Exception):
    """A folder that cannot be read, or a request that it cannot meet."""


def as_numpy(array: object) -> Floats:
    """A VTK array as a NumPy array of doubles."""
    return np.array(vtk_to_numpy(array), dtype=np.float64)  # type: ignore[no-untyped-call]


def _require_whole(path: Path) -> int:
    """VTK reads on past a missing piece, and would give a part of the territory.

    Returns the number of pieces that the file lists.
    """
    if not path.is_file():
        raise OutputError(f"the frame {path} is missing. Run warren again.")
    if path.suffix.startswith(".p"):
        try:
            pieces = list(ElementTree.parse(path).iter("Piece"))
        except ElementTree.ParseError as error:
            raise OutputError(
                f"the frame {path} is damaged. Run warren again."
            ) from error
        for piece in pieces:
            source = path.parent / piece.attrib["Source"]
            if source.suffix.startswith(".p"):
                raise OutputError(f"the frame {path} is damaged. Run warren again.")
            _require_whole(source)
        return len(pieces)
    return 0


def _total(measures: Floats, densities: Floats) -> float:
    return float(measures @ np.where(measures == 0, 0, densities))


class Frame:
    """The densities and fields at one time: by cell in a box, or else by point.

    A point where the pieces of two ranks meet is listed once for each, and its
    measure is split between them. A hole in a raster has the value NaN and no measure.
    """

    def __init__(self, time: float, path: Path) -> None:
        self.n_pieces = _require_whole(path)  #: 0 if it was written whole.
        is_box = path.suffix.endswith("vti")
        reader = _READERS[path.suffix]()
        reader.SetFileName(str(path))
        reader.Update()
        self.time = time
        self.grid: vtkImageData | vtkUnstructuredGrid = reader.GetOutput()
        self._arrays: vtkDataSetAttributes = (
            self.grid.GetCellData() if is_box else self.grid.GetPointData()
        )
        if not self.names:
            raise OutputError(f"the frame {path} is damaged. Run warren again.")

    @property
    def names(self) -> list[str]:
        """The species, then the fields."""
        count = self._arrays.GetNumberOfArrays()
        names = [self._arrays.GetArrayName(i) for i in range(count)]
        return [name for name in names if name not in _NOT_VALUES]

    def __getitem__(self, name: str) -> Floats:
        if name in _NOT_VALUES:  # A species or field of this name is renamed.
            name += "_"
        if name not in self.names:
            known = ", ".join(self.names)
            raise OutputError(f"the frames have no '{name}'. Choose from: {known}.")
        return as_numpy(self._arrays.GetArray(name))

    @property
    def dimension(self) -> int:
        if isinstance(self.grid, vtkImageData):
            return self.grid.GetDataDimension()
        return max(elements.dimension for elements in self.elements)

    @cached_property
    def edges(self) -> list[Floats]:
        """Where a box's cells begin and end along each of its axes."""
        if not isinstance(self.grid, vtkImageData):
            return []
        origin, spacing = self.grid.GetOrigin(), self.grid.GetSpacing()
        counts = self.grid.GetDimensions()
        return [
            origin[axis] + spacing[axis] * np.arange(counts[axis], dtype=np.float64)
            for axis in range(self.dimension)
        ]

    @cached_property
    def elements(self) -> list[Elements]:
        """A mesh's elements, grouped by shape."""
        if isinstance(self.grid, vtkImageData):
            return []
        cells = self.grid.GetCells()
        nodes = as_numpy(cells.GetConnectivityArray()).astype(np.int64)
        starts = as_numpy(cells.GetOffsetsArray()).astype(np.int64)[:-1]
        types = np.array([self.grid.GetCellType(i) for i in range(len(starts))])
        groups = []
        for kind, first in zip(*np.unique(types, return_index=True), strict=True):
            sample = self.grid.GetCell(first)
            places = np.arange(sample.GetNumberOfPoints())
            rows = nodes[starts[types == kind, np.newaxis] + places]
            groups.append(Elements(sample, rows))
        return groups

    @cached_property
    def positions(self) -> Floats:
        """A row of coordinates for each value, as many as the dimension.

        Patches, of dimension 0, have x and y.
        """
        if not isinstance(self.grid, vtkImageData):
            return as_numpy(self.grid.GetPoints().GetData())[:, : self.dimension or 2]
        centres = [(edges[:-1] + edges[1:]) / 2 for edges in self.edges]
        lattice = np.meshgrid(*centres, indexing="ij")
        return np.column_stack([axis.ravel(order="F") for axis in lattice])

    @cached_property
    def measures(self) -> Floats:
        """The length, area or volume that each value stands for."""
        if isinstance(self.grid, vtkImageData):
            measure = np.prod(self.grid.GetSpacing()[: self.dimension])
            measures = np.full(self.grid.GetNumberOfCells(), measure)
            if self._arrays.HasArray("vtkGhostType"):
                measures[as_numpy(self._arrays.GetArray("vtkGhostType")) != 0] = 0
            return measures
        if self._arrays.HasArray("cell_measure"):
            return as_numpy(self._arrays.GetArray("cell_measure"))
        points = as_numpy(self.grid.GetPoints().GetData())
        return point_measures(points, self.elements)

    def total(self, name: str) -> float:
        """The population: the sum of measure times density."""
        return _total(self.measures, self[name])


class Solution:
    """The frames that FOLDER/solution.pvd lists, each read when it is asked for."""

    def __init__(self, folder: str | Path) -> None:
        index = Path(folder) / "solution.pvd"
        try:
            root = ElementTree.parse(index).getroot()
        except (OSError, ElementTree.ParseError) as error:
            raise OutputError(
                f"cannot read {index} ({error}). Give a folder that 'warren run' wrote."
            ) from error
        if (version := root.get("warren_format_version")) != FORMAT_VERSION:
            raise OutputError(
                f"{index} has format version {version}, not {FORMAT_VERSION}. "
                "Use the warren_plot that came with the warren that wrote it."
            )
        entries = [entry.attrib for entry in root.iter("DataSet")]
        self.times = [float(entry["timestep"]) for entry in entries]
        self._files = [index.parent / entry["file"] for entry in entries]
        self._orders: dict[int, Indices] = {}

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, number: int) -> Frame:
        return Frame(self.times[number], self._files[number])

    def __iter__(self) -> Iterator[Frame]:
        return map(Frame, self.times, self._files)

    def totals(self, name: str) -> Floats:
        """The population at each of `times`."""
        measures: dict[int, Floats] = {}
        totals = []
        for frame in self:
            if frame.n_pieces not in measures:
                measures[frame.n_pieces] = frame.measures
            totals.append(_total(measures[frame.n_pieces], frame[name]))
        return np.array(totals)

    @cached_property
    def first(self) -> Frame:
        return self[0]

    def as_in_first(self, frame: Frame, name: str) -> Floats:
        """A frame's values at the points of the first frame.

        A run that resumed on another number of ranks lists its points differently.
        """
        if frame.edges or frame.n_pieces == self.first.n_pieces:
            return frame[name]
        if frame.n_pieces not in self._orders:
            locator = vtkStaticPointLocator()
            locator.SetDataSet(frame.grid)
            locator.BuildLocator()
            points = as_numpy(self.first.grid.GetPoints().GetData()).tolist()
            nearest = [locator.FindClosestPoint(point) for point in points]
            self._orders[frame.n_pieces] = np.array(nearest, dtype=np.int64)
        return frame[name][self._orders[frame.n_pieces]]
