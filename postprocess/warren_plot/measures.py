"""The measure of the cell round each vertex of a mesh, as in the cell model.

m_i = integral of phi_i, where phi_i is the linear shape function of vertex i.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# By VTK's numbers for cell types.
LINE, TRIANGLE, QUADRILATERAL, TETRAHEDRON, HEXAHEDRON = 3, 5, 9, 10, 12
CORNER_COUNT = {LINE: 2, TRIANGLE: 3, QUADRILATERAL: 4, TETRAHEDRON: 4, HEXAHEDRON: 8}
DIMENSION = {LINE: 1, TRIANGLE: 2, QUADRILATERAL: 2, TETRAHEDRON: 3, HEXAHEDRON: 3}

_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
_CUBE = [(x, y, z) for z in (-1, 1) for x, y in _SQUARE]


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


def _simplex_shares(corners: Floats) -> Floats:
    """Each of the n corners gets 1/n of the measure, spanned / (n - 1)!."""
    n = corners.shape[1]
    share = _spanned(corners[:, 1:]) / math.factorial(n)
    return np.repeat(share[:, np.newaxis], n, axis=1)


def _multilinear_shares(corners: Floats) -> Floats:
    """phi |J| is at most cubic along an axis, so two Gauss points are exact."""
    signs = np.array(_SQUARE if corners.shape[1] == len(_SQUARE) else _CUBE)
    shares = np.zeros(corners.shape[:2])
    for point in itertools.product((-(3**-0.5), 3**-0.5), repeat=signs.shape[1]):
        factors = (1 + signs * np.array(point)) / 2
        phi = factors.prod(axis=1)
        gradients = phi[:, np.newaxis] * signs / (2 * factors)
        shares += np.outer(_spanned(gradients.T @ corners), phi)
    return shares


def lumped_measures(points: Floats, elements: dict[int, Indices]) -> Floats:
    """m_i by vertex. `elements` holds, by cell type, a row of vertices each."""
    measures = np.zeros(len(points))
    for cell_type, vertices in elements.items():
        # From the first corner, so that far-off map coordinates lose no digits.
        corners = points[vertices] - points[vertices[:, :1]]
        if cell_type in (QUADRILATERAL, HEXAHEDRON):
            np.add.at(measures, vertices, _multilinear_shares(corners))
        else:
            np.add.at(measures, vertices, _simplex_shares(corners))
    return measures
