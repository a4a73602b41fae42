"""The measure that each point of a mesh stands for.

m_i = integral of phi_i, where phi_i is the shape function of point i. For linear
elements that is the cell model's measure. At any order, sum m_i u_i is the
integral of u, though at high order some m_i are zero or negative.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from vtkmodules.vtkCommonDataModel import vtkCell

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# The corners of VTK's reference line, square and cube are the first 2, 4 and 8.
_CUBE = np.array(
    [(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
)


@dataclass
class Elements:
    """The straight-sided elements of one shape and order."""

    sample: vtkCell
    nodes: Indices  #: A row for each element, corners first.

    @property
    def dimension(self) -> int:
        return self.sample.GetCellDimension()

    @property
    def is_simplex(self) -> bool:
        return (self.dimension, self.sample.GetNumberOfEdges()) in [(2, 3), (3, 6)]

    @property
    def corners(self) -> Indices:
        count = self.dimension + 1 if self.is_simplex else 2**self.dimension
        return self.nodes[:, :count]


def _spanned(edges: Floats) -> Floats:
    """The length, area or volume spanned by one, two or three edges."""
    match edges.shape[1]:
        case 1:
            measure = np.linalg.norm(edges[:, 0], axis=1)
        case 2:
            measure = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1)
        case _:
            measure = np.abs(np.linalg.det(edges))
    return np.asarray(measure, dtype=np.float64)


def _quadrature(elements: Elements) -> list[tuple[Floats, Floats]]:
    """Points of the reference element, each with its weight times every phi_i.

    phi |J| has at most degree + 2 along an axis: 3 for linear elements, which two
    Gauss points integrate exactly, and otherwise up to 6, which takes four.
    """
    count = 2 if elements.sample.IsLinear() else 4
    places, weights = np.polynomial.legendre.leggauss(count)
    rule = []
    for picks in itertools.product(range(count), repeat=elements.dimension):
        point = (1 + places[list(picks)]) / 2
        weight = np.prod(weights[list(picks)] / 2)
        if elements.is_simplex:  # Collapse the cube on to it.
            room = np.cumprod([1, *(1 - point[:-1])])
            point, weight = point * room, weight * room.prod()
        phi = [0.0] * elements.nodes.shape[1]
        elements.sample.InterpolateFunctions([*point, 0.0, 0.0][:3], phi)
        rule.append((point, weight * np.array(phi)))
    return rule


def _shares(points: Floats, elements: Elements) -> Floats:
    """The integral of each node's phi over each element."""
    # From the first corner, so that far-off map coordinates lose no digits.
    corners = points[elements.corners] - points[elements.corners[:, :1]]
    rule = _quadrature(elements)
    if elements.is_simplex:
        return np.outer(_spanned(corners[:, 1:]), sum(phi for _, phi in rule))
    is_high = _CUBE[: corners.shape[1], : elements.dimension]
    shares = np.zeros(elements.nodes.shape)
    for point, phi in rule:
        factors = np.where(is_high, point, 1 - point)
        gradients = factors.prod(axis=1)[:, np.newaxis] * (2 * is_high - 1) / factors
        shares += np.outer(_spanned(gradients.T @ corners), phi)
    return shares


def point_measures(points: Floats, groups: list[Elements]) -> Floats:
    """m_i by point."""
    measures = np.zeros(len(points))
    for elements in groups:
        np.add.at(measures, elements.nodes, _shares(points, elements))
    return measures
