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
    """What each stage of a chain makes of some test equations, in its columns."""

    def __init__(self, chain: Chain, points_a_stage: int) -> None:
        rows = chain.rows()
        n = len(rows) + 1
        angles = np.linspace(0, np.pi, points_a_stage * n)[1:]
        self.z = z = -chain.reach * (1 - np.cos(angles)) / 2
        a = np.zeros((n, n))  # Butcher's matrix.
        decay = np.zeros((n, len(z)))  # y - 1, for y' = z y.
        slave = np.zeros((n, len(z)))  # y, for y' = z (y - t^2/2) + t.
        for j, (weight, momentum, keep) in enumerate(rows):
            t = a[j].sum()
            rates = np.eye(n)[j], z * (1 + decay[j]), z * (slave[j] - t * t / 2) + t
            for y, rate in zip((a, decay, slave), rates, strict=True):
                y[j + 1] = keep * (y[j] + momentum * (y[j] - y[j - 1]) + weight * rate)
        self.growth, self.slave, self.times = 1 + decay.T, slave.T, a.sum(axis=1)

        # The rooted trees up to order four, then those of order five.
        c = self.times
        ac, acc, aac = a @ c, a @ c**2, a @ a @ c
        low = np.array([c**0, c, c**2, ac, c**3, c * ac, acc, aac]) @ a.T
        self.order = np.vstack([np.ones(n), low])
        self.exact = 1 / np.array([1, 1, 2, 3, 6, 4, 8, 12, 24])
        high = [c**4, c * c * ac, ac**2, c * acc, c * aac]
        high += [a @ c**3, a @ (c * ac), a @ acc, a @ aac]
        symmetry = np.array([24, 2, 2, 2, 1, 6, 1, 2, 1])
        self.fifth = np.array(high) @ a.T / symmetry[:, None]
        self.exact_fifth = 1 / symmetry / [5, 10, 20, 15, 30, 20, 40, 60, 120]
