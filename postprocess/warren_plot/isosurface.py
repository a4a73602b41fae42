"""The surface in a solid territory on which a density takes one value."""

import numpy as np
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]
from vtkmodules.vtkCommonDataModel import vtkDataSet
from vtkmodules.vtkFiltersCore import (
    vtkCellDataToPointData,
    vtkContourFilter,
    vtkQuadricClustering,
)

from warren_plot.maps import Quantity
from warren_plot.measures import Floats
from warren_plot.reader import Frame, as_numpy
from warren_plot.sampling import as_simplices
from warren_plot.style import new_figure, with_unit

_MOST_TRIANGLES = 30_000  # Matplotlib sorts and paints them one by one.


def triangles_at(frame: Frame, name: str, level: float) -> Floats:
    """The corners of each triangle of the surface where `name` equals `level`."""
    solid: vtkDataSet
    if frame.edges:
        to_points = vtkCellDataToPointData()
        to_points.SetInputData(frame.grid)
        to_points.Update()
        solid = to_points.GetOutput()
    else:
        solid = as_simplices(frame)
    solid.GetPointData().SetActiveScalars(name)
    contour = vtkContourFilter()
    contour.SetInputData(solid)
    contour.SetOutputPointsPrecision(contour.DOUBLE_PRECISION)
    contour.SetValue(0, level)
    contour.Update()
    surface = contour.GetOutput()
    if surface.GetNumberOfPolys() > _MOST_TRIANGLES:
        coarser = vtkQuadricClustering()
        coarser.SetInputData(surface)
        coarser.SetNumberOfDivisions(48, 48, 48)
        coarser.Update()
        surface = coarser.GetOutput()
    if surface.GetNumberOfPolys() == 0:
        return np.empty((0, 3, 3))
    corners = as_numpy(surface.GetPolys().GetConnectivityArray()).astype(np.int64)
    return as_numpy(surface.GetPoints().GetData())[corners.reshape(-1, 3)]


def draw_isosurface(
    frame: Frame, shown: Quantity, level: float, unit: str | None
) -> Figure | None:
    """Nothing, if no part of the frame is at that level."""
    triangles = triangles_at(frame, shown.name, level)
    a, b, c = triangles.transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    areas = np.linalg.norm(normals, axis=1)
    if not (areas > 0).any():
        return None
    triangles, normals = (
        triangles[areas > 0],
        (normals / (areas[:, None] + 1e-300))[areas > 0],
    )
    # Lit from both sides, since either may face the viewer.
    light = 0.45 + 0.55 * np.abs(normals @ LightSource(200, 50).direction)
    colour = shown.colours.to_rgba(np.array([level]))[0, :3]
    faces = np.clip(1.25 * np.outer(light, colour), 0, 1)

    figure = new_figure(4.2)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0.02, 0.04, 0.85, 0.92), projection="3d")
    axes.add_collection(
        Poly3DCollection(triangles, facecolors=faces, edgecolors=faces, linewidths=0.3)
    )
    bounds = np.reshape(frame.grid.GetBounds(), (3, 2))
    for letter, ends in zip("xyz", bounds, strict=True):
        axes.set(**{f"{letter}lim": ends, f"{letter}label": with_unit(letter, unit)})
    sides = np.ptp(bounds, axis=1)
    axes.set(box_aspect=np.maximum(sides, sides.max() / 4))
    axes.locator_params(nbins=3)
    title = f"{shown.name} = {level:.4g} at time {frame.time:.6g}"
    figure.suptitle(title, x=0.02, ha="left", weight="bold")
    return figure
