"""The best weights for a chain, and the best chain near it.

Order, stability and error are linear in the weights of the stages, so the best
weights solve a linear programme. Linearised in the chain's shape too, the same
programme gives a step towards a better chain.
"""

from dataclasses import dataclass

import numpy as np
from chain import Array, Chain, Stages
from scipy.optimize import linprog  # type: ignore

# The error estimate is about this share of the fourth term of the Taylor series.
ESTIMATE_SHARE = 0.05
# Of every fast mode. It also widens the stable strip round the real axis.
DAMPING = 0.65
# What a longer reach is worth, by its logarithm, against the prices below.
WORTH_OF_REACH = 0.03


@dataclass(frozen=True)
class Band:
    """low <= rows @ (result, error) <= high, but for a slack at this price."""

    rows: Array
    low: Array | float
    high: Array | float
    price: float


def both(result: Array, error: Array) -> Array:
    return np.hstack([np.atleast_2d(result), np.atleast_2d(error)])


def bands_for(stages: Stages) -> list[Band]:
    growth, slave, exact = stages.growth, stages.slave, np.exp(stages.z)
    fast = growth[stages.z < -1]
    fourth = stages.order[5:] / stages.exact[5:, None] / ESTIMATE_SHARE
    margin = 0.03 * (stages.z < -5)  # For the modes between those of the grid.
    times = stages.times[:-1]
    earliest = np.r_[np.zeros(len(times) - 1), 1]
    return [
        # Rates are asked for within the step, and last at its very end.
        Band(
            np.zeros((len(times), 2 * growth.shape[1])),
            earliest - times,
            1 - times,
            0.3,
        ),
        Band(both(fast, 0 * fast), -DAMPING, DAMPING, 10),
        # The estimate is no less than the true error of any decaying mode.
        Band(both(-growth, growth), margin - exact, 4, 10),
        Band(both(growth, growth), margin + exact, 4, 10),
        Band(both(0 * fourth, fourth), 1, np.array([3, 3, 3, 1]), 10),
        # Fast modes that follow slow ones.
        Band(both(slave, 0 * slave), 0.5, 0.5, 0.05),
        Band(both(0 * slave, slave), 0, 0, 0.02),
    ] + [
        Band(both(row, 0 * row), value, value, 1)
        for row, value in zip(stages.fifth, stages.exact_fifth, strict=True)
    ]


class Programme:
    """The unknowns are the weights' positive and negative parts, then the slacks."""

    def __init__(self, chain: Chain, points_a_stage: int) -> None:
        self.stages = stages = Stages(chain.rows(), chain.reach, points_a_stage)
        bands = bands_for(stages)
        self.n = 2 * len(stages.times)
        lines, limits = [], []
        for band, slack in zip(bands, -np.eye(len(bands)), strict=True):
            slacks = np.tile(slack, (len(band.rows), 1))
            for sign, limit in ((1, band.high), (-1, band.low)):
                lines.append(np.hstack([sign * band.rows, -sign * band.rows, slacks]))
                limits.append(np.broadcast_to(sign * limit, len(slacks)))
        self.lines, self.limits = np.vstack(lines), np.hstack(limits)

        order, third = stages.order, stages.order[:5]
        self.order = np.vstack([both(order, 0 * order), both(0 * third, third)])
        self.exact = np.r_[stages.exact, np.zeros(5)]
        self.equations = np.hstack(
            [self.order, -self.order, np.zeros((len(self.order), len(bands)))]
        )
        self.costs = np.r_[np.full(2 * self.n, 5e-5), [band.price for band in bands]]

    def solve(self) -> tuple[float, Array]:
        best = linprog(self.costs, self.lines, self.limits, self.equations, self.exact)
        return (best.fun, best.x) if best.status == 0 else (np.inf, self.costs)

    def weights(self) -> tuple[Array, Array]:
        """Of the result and of the error."""
        x = self.solve()[1]
        weights = x[: self.n] - x[self.n : 2 * self.n]
        for _ in range(2):  # The solver meets the order conditions only to 1e-9.
            residual = self.exact - self.order @ weights
            weights += np.linalg.lstsq(self.order, residual, rcond=None)[0]
        return weights[: self.n // 2], weights[self.n // 2 :]


def step_from(chain: Chain, here: Programme, x: Array, radius: float) -> Chain:
    """The best chain within `radius`, if all were linear."""
    blocks = len(chain.lengths)
    # The first mode past -1 may change with the reach, so nudge it very little.
    nudge = 1e-7
    nudged = [
        Programme(Chain(chain.lengths, chain.shape + nudge * axis), 4)
        for axis in np.eye(len(chain.shape))
    ]
    lines = np.array(
        [(p.lines - here.lines) @ x - p.limits + here.limits for p in nudged]
    )
    equations = np.array([(p.equations - here.equations) @ x for p in nudged])
    low = np.maximum(np.r_[0, [0, 0, 1] * blocks] - chain.shape, -radius)
    high = np.minimum(np.r_[99, [1, 3, 4] * blocks] - chain.shape, radius)
    best = linprog(
        np.r_[here.costs, -WORTH_OF_REACH, np.zeros(3 * blocks)],
        np.hstack([here.lines, lines.T / nudge]),
        here.limits,
        np.hstack([here.equations, equations.T / nudge]),
        here.exact,
        [(0, None)] * len(x) + list(zip(low, high, strict=True)),
    )
    if best.status != 0:
        return chain
    return Chain(chain.lengths, chain.shape + best.x[len(x) :])


def improve(chain: Chain, steps: int) -> tuple[float, Chain]:
    """Also returns the price of the chain found, less the worth of its reach."""
    here = Programme(chain, 4)
    cost, x = here.solve()
    cost -= WORTH_OF_REACH * chain.shape[0]
    radius = 0.05
    for _ in range(steps):
        trial = step_from(chain, here, x, radius)
        there = Programme(trial, 4)
        new_cost, new_x = there.solve()
        new_cost -= WORTH_OF_REACH * trial.shape[0]
        if new_cost < cost:
            chain, here, cost, x = trial, there, new_cost, new_x
            radius = min(1.5 * radius, 0.1)
        else:
            radius /= 2.5
        if radius < 3e-4:
            break
    return cost, chain
