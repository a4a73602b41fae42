"""The form of the stabilised fourth-order schemes.

A scheme is a chain of blocks. Each block runs the three-term recurrence of some
Gegenbauer polynomials, so that no stage amplifies a fast mode, and may begin by
falling back towards the start of the step. The result is a weighted sum of all
stages, and so is the estimate of its error.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Chain:
    lengths: tuple[int, ...]  # The stages of each block.
    # The logarithm of the reach, then for each block: the share of y - u that it
    # starts from; alpha, 0 for Chebyshev's polynomials and 1/2 for Legendre's; and
    # its own interval of stability over the scheme's.
    shape: Array

    @property
    def reach(self) -> float:
        """The scheme is stable for dt * lambda from -reach to 0."""
        return float(np.exp(self.shape[0]))

    def rows(self) -> Array:
        """By stage: weight of the rates, momentum, and the share kept after it."""
        rows: list[list[float]] = []
        blocks = self.shape[1:].reshape(-1, 3)
        for length, (keep, alpha, stretch) in zip(self.lengths, blocks, strict=True):
            if rows:
                rows[-1][2] = keep
            for i in range(length):
                momentum = i / (i + 2 * alpha) if i else 0.0
                weight = (1 + momentum) * 2 / (self.reach * stretch)
                rows.append([weight, momentum, 1.0])
        return np.array(rows)


class Stages:
    """What each stage of a scheme makes of some test equations, in its columns.

    The rows are as Chain.rows gives them. Leading axes stand for several schemes.
    """

    def __init__(self, rows: Array, reach: float, points_a_stage: int) -> None:
        *schemes, n, _ = rows.shape
        n += 1
        angles = np.linspace(0, np.pi, points_a_stage * n)[1:]
        self.z = z = -reach * (1 - np.cos(angles)) / 2
        a = np.zeros((n, *schemes, n))  # Butcher's matrix.
        decay = np.zeros((n, *schemes, len(z)))  # y - 1, for y' = z y.
        slave = np.zeros_like(decay)  # y, for y' = z (y - t^2/2) + t.
        wave = np.zeros_like(decay, complex)  # As decay, off the real axis.
        for j in range(n - 1):
            weight, momentum, keep = (rows[..., j, k, None] for k in range(3))
            t = a[j].sum(axis=-1, keepdims=True)
            rates = [np.eye(n)[j], z * (1 + decay[j]), z * (slave[j] - t * t / 2) + t]
            rates.append((z / 1.1 + 0.5j) * (1 + wave[j]))
            for y, rate in zip((a, decay, slave, wave), rates, strict=True):
                y[j + 1] = keep * (y[j] + momentum * (y[j] - y[j - 1]) + weight * rate)
        self.growth = 1 + np.moveaxis(decay, 0, -1)
        self.wave = 1 + np.moveaxis(wave, 0, -1)
        self.slave = np.moveaxis(slave, 0, -1)
        a = np.moveaxis(a, 0, -2)
        self.times = c = a.sum(axis=-1)

        def grafted(trees: list[Array]) -> list[Array]:
            return [(a @ tree[..., None])[..., 0] for tree in trees]

        # The rooted trees up to order four, then those of order five.
        ac, acc = grafted([c, c**2])
        (aac,) = grafted([ac])
        fourth = grafted([c**3, c * ac, acc, aac])
        self.order = np.stack([c**0, c, ac, acc, aac, *fourth], axis=-2)
        self.exact = 1 / np.array([1, 1, 2, 3, 6, 4, 8, 12, 24])
        high = [c**4, c * c * ac, ac**2, c * acc, c * aac, *fourth]
        symmetry = np.array([24, 2, 2, 2, 1, 6, 1, 2, 1])
        self.fifth = np.stack(grafted(high), axis=-2) / symmetry[:, None]
        self.exact_fifth = 1 / symmetry / [5, 10, 20, 15, 30, 20, 40, 60, 120]
