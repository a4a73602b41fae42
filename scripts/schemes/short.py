"""The short fourth-order schemes, for cells that are only a little stiff.

With so few stages, a chain of blocks has too little freedom. Here every coefficient
is an unknown, and least squares seek the least error of order five for a given reach,
with ever higher penalties on the conditions.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from chain import Array, Stages
from scipy.optimize import least_squares  # type: ignore

DAMPING = 0.8  # Of every fast mode.
MOST_GROWTH = 2.5  # Of any mode in any stage.


@dataclass(frozen=True)
class Short:
    """The unknowns of a scheme are, for each stage but the last, a, b and c in

        y' - u = a (y - u) + b (the y before - u) + c dt F(y),

    and then the shares of each stage's rates in the result and in the error.
    """

    n: int  # Stages.
    reach: float
    share: float  # Of the fourth term of the Taylor series, in the estimate.

    def rows(self, x: Array) -> Array:
        """As Chain.rows gives them."""
        rows = np.zeros((*x.shape[:-1], self.n, 3)) + [1, 0, 1]
        a, b, c = np.split(x[..., : 3 * self.n - 3], 3, axis=-1)
        # Only one stage looks back to u, since that costs a load; else a + b = 1.
        keep = np.where(np.arange(self.n - 1) == 2, a + b, 1)
        rows[..., :-1, :] = np.stack([c / keep, a / keep - 1, keep], axis=-1)
        rows[..., 0, 1] = 0
        return rows

    def weights(self, x: Array) -> Array:
        """Of all states, in two columns: for the result and for the error."""
        rows = self.rows(x)
        weights = np.zeros((*x.shape[:-1], self.n + 1, 2))
        weights[..., 0, 0] = 1
        states = np.eye(self.n + 1)
        for j, shares in enumerate(np.split(x[..., 3 * self.n - 3 :], self.n, -1)):
            weight, momentum, keep = (rows[..., j, k, None] for k in range(3))
            move = (states[j + 1] - states[0]) / keep - states[j] + states[0]
            rates = (move - momentum * (states[j] - states[max(j - 1, 0)])) / weight
            weights += rates[..., None] * shares[..., None, :]
        return weights

    def judged(self, x: Array, points: int) -> tuple[Array, Array, Array]:
        """What should be small, what must be zero, and what must not be negative."""
        stages, weights = Stages(self.rows(x), self.reach, points), self.weights(x)
        z, times = stages.z, stages.times
        growth, estimate = np.moveaxis(stages.growth @ weights, -1, 0)
        order, error = np.moveaxis(stages.order @ weights, -1, 0)
        fourth = error[..., 5:] / stages.exact[5:] / self.share
        slaved = (stages.slave @ weights)[..., 0] - 0.5
        small = [
            100 * ((stages.fifth @ weights)[..., 0] - stages.exact_fifth),
            2 * slaved / np.sqrt(len(z)),
            0.003 * weights.reshape(*x.shape[:-1], -1),
        ]
        zero = [(order / stages.exact - 1)[..., 1:], error[..., 1:5] / self.share]
        zero += [fourth[..., -1:] - 1, times[..., -2:-1] - 1]
        positive = [
            DAMPING - abs(growth[..., z < -1]),
            0.97 - abs(stages.wave @ weights)[..., z < -0.1, 0],
            # The estimate is no less than the true error of any decaying mode.
            (estimate - 1.05 * abs(growth - np.exp(z))) / np.minimum(z**2, 1),
            4 - estimate,
            MOST_GROWTH - abs(stages.growth[..., :-1]).max(axis=-1),
            fourth[..., :-1] - 0.5,
            3 - fourth[..., :-1],
            times[..., 1:-2] - 0.01,
            0.99 - times[..., 1:-2],
        ]
        return np.hstack(small), np.hstack(zero), np.hstack(positive)

    def improved(self, x: Array, penalty: float, points: int) -> tuple[float, Array]:
        def misses(many: Array) -> Array:
            small, zero, positive = self.judged(many, points)
            broken = np.hstack([5 * zero, np.minimum(positive, 0)])
            return np.hstack([small, penalty * broken])

        best = least_squares(
            lambda x: misses(x[None])[0],
            x,
            lambda x: slopes(misses, x),
            method="lm",
            max_nfev=150,
        )
        return best.cost, best.x

    def best(self, starts: int) -> Array:
        random, n = np.random.default_rng(0), self.n
        found = []
        for _ in range(starts):
            a, b = random.uniform(0.4, 1.4, n - 1), random.uniform(-0.2, 0.2, n - 1)
            c = random.uniform(1, 2.5, n - 1) / n
            x = np.r_[a, b, c, np.tile([1 / n, 0], n)]
            found.append(self.improved(self.improved(x, 0.3, 4)[1], 3, 4))
        x = min(found, key=lambda pair: pair[0])[1]
        for penalty in (10, 30, 100, 300):
            x = self.improved(x, penalty, 32)[1]

        def zero(many: Array) -> Array:
            return self.judged(many, 4)[1]

        for _ in range(4):  # Newton's method meets the order conditions to round-off.
            x = x - np.linalg.lstsq(slopes(zero, x), zero(x[None])[0], rcond=1e-7)[0]
        return np.asarray(x)


def slopes(function: Callable[[Array], Array], x: Array) -> Array:
    """The Jacobian of a function that takes many points at once, a row each."""
    values = function(x + 1e-7 * np.eye(len(x) + 1, len(x)))
    return np.asarray((values[:-1] - values[-1]).T / 1e-7)
