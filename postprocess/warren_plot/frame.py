"""Draws one frame: curves in 1D, maps in 2D, and a slice at mid-height in 3D."""

import argparse
import math
import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from vtkmodules.vtkCommonDataModel import vtkPlane
from vtkmodules.vtkFiltersCore import vtkCutter
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter

from warren_plot.measures import Floats, Indices
from warren_plot.reader import Frame, OutputError, Solution, as_numpy


def _slice_height(frame: Frame) -> float:
    """Half way up; in a box, the centre of the layer of cells there."""
    if frame.edges:
        layer = (len(frame.edges[2]) - 1) // 2
        return float(frame.edges[2][layer : layer + 2].mean())
    heights = frame.positions[:, 2]
    return float(heights.min() + heights.max()) / 2


def _triangles(frame: Frame, name: str) -> tuple[Floats, Indices, Floats]:
    """The points, triangles and values of a mesh, or of its slice in 3D."""
    splitter = vtkDataSetTriangleFilter()  # It uses every node of a high order.
    splitter.SetInputData(frame.grid)
    splitter.Update()
    simplices = splitter.GetOutput()
    if frame.dimension == 2:
        corners = as_numpy(simplices.GetCells().GetConnectivityArray()).astype(np.int64)
        return frame.positions, corners.reshape(-1, 3), frame[name]

    plane = vtkPlane()
    plane.SetOrigin(0, 0, _slice_height(frame))
    cutter = vtkCutter()
    cutter.SetCutFunction(plane)
    cutter.SetInputData(simplices)
    cutter.Update()
    cut = cutter.GetOutput()
    if cut.GetNumberOfPolys() == 0:
        raise OutputError("the mesh has nothing at mid-height. Slice it in ParaView.")
    corners = as_numpy(cut.GetPolys().GetConnectivityArray()).astype(np.int64)
    values = as_numpy(cut.GetPointData().GetArray(name))
    return as_numpy(cut.GetPoints().GetData()), corners.reshape(-1, 3), values


def _draw_map(axes: Axes, frame: Frame, name: str) -> ScalarMappable:
    axes.set(xlabel="x", ylabel="y", aspect="equal")
    if frame.edges:
        x, y = frame.edges[:2]
        layers = frame[name].reshape(-1, len(y) - 1, len(x) - 1)
        return axes.pcolormesh(x, y, layers[len(layers) // 2])
    points, triangles, values = _triangles(frame, name)
    return axes.tripcolor(
        points[:, 0], points[:, 1], values, triangles=triangles, shading="gouraud"
    )


def draw_frame(frame: Frame, names: list[str]) -> Figure:
    """A panel for each of the named species or fields."""
    columns = min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    figure = Figure(figsize=(5 * columns, 4 * rows), layout="compressed")
    for panel, name in enumerate(names, start=1):
        values = frame[name]
        axes = figure.add_subplot(rows, columns, panel)
        axes.set_title(name, parse_math=False)
        if frame.dimension == 1:
            order = np.argsort(frame.positions[:, 0])
            axes.plot(frame.positions[order, 0], values[order], marker=".")
            axes.set_xlabel("x")
        else:
            figure.colorbar(_draw_map(axes, frame, name), ax=axes)
    where = f", z = {_slice_height(frame):.6g}" if frame.dimension == 3 else ""
    figure.suptitle(f"t = {frame.time:.10g}{where}")
    return figure


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m warren_plot.frame", description=__doc__)
    parser.add_argument("folder", type=Path, help="the output of 'warren run'")
    parser.add_argument("picture", type=Path, help="the file to write, such as a.png")
    parser.add_argument("--time", type=float, help="the nearest frame (default: last)")
    parser.add_argument("--show", nargs="+", metavar="NAME", help="species or fields")
    options = parser.parse_args(argv)
    try:
        solution = Solution(options.folder)
        if not solution:
            raise OutputError(f"{options.folder} has no frames yet.")
        time = solution.times[-1] if options.time is None else options.time
        frame = solution[int(np.abs(np.array(solution.times) - time).argmin())]
        figure = draw_frame(frame, options.show or frame.names)
        figure.savefig(options.picture, dpi=120, bbox_inches="tight")
    except (OutputError, OSError, ValueError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
