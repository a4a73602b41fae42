"""Fixed-step schemes for M du/dt = F(u), for the FEniCSx peer."""

from typing import Protocol

import numpy as np
from protocol import Array


class System(Protocol):
    def rates(self, u: Array) -> Array:
        """F(u)"""

    def mass(self, u: Array) -> Array:
        """M u"""

    def linearise(self, u: Array, shift: float) -> None:
        """Prepares to solve with M - shift J, where J is or stands for F'(u)."""

    def solve(self, right: Array) -> Array: ...


# ROS34PW2 of Rang and Angermann (2005), which has order 3 with any matrix as J.
GAMMA = 0.435866521508459
ALPHAS = [
    [0, 0, 0, 0],
    [0.87173304301691801, 0, 0, 0],
    [0.84457060015369423, -0.11299064236484185, 0, 0],
    [0, 0, 1, 0],
]
GAMMAS = [
    [GAMMA, 0, 0, 0],
    [-0.87173304301691801, GAMMA, 0, 0],
    [-0.90338057013044082, 0.054180672388095326, GAMMA, 0],
    [0.24212380706095346, -1.2232505839045147, 0.54526025533510214, GAMMA],
]
WEIGHTS = [0.24212380706095346, -1.2232505839045147, 1.545260255335102, GAMMA]

# By order: the backward difference, newest state first, and the extrapolation.
BACKWARD = {
    2: ([3 / 2, -2, 1 / 2], [2, -1]),
    3: ([11 / 6, -3, 3 / 2, -1 / 3], [3, -3, 1]),
    4: ([25 / 12, -4, 3, -4 / 3, 1 / 4], [4, -6, 4, -1]),
    5: ([137 / 60, -5, 5, -10 / 3, 5 / 4, -1 / 5], [5, -10, 10, -5, 1]),
}


def rosenbrock_step(system: System, u: Array, h: float) -> Array:
    """One step, in the variables that need no product with J."""
    inverse = np.linalg.inv(np.array(GAMMAS))
    alphas = np.array(ALPHAS) @ inverse
    stages = np.empty((4, len(u)))
    for i in range(4):
        right = h * system.rates(u + alphas[i, :i] @ stages[:i])
        if i > 0:
            right -= system.mass(inverse[i, :i] @ stages[:i])
        stages[i] = GAMMA * system.solve(right)
    after: Array = u + np.array(WEIGHTS) @ inverse @ stages
    return after


def rosenbrock(system: System, u: Array, h: float, steps: int) -> Array:
    for _ in range(steps):
        system.linearise(u, GAMMA * h)
        u = rosenbrock_step(system, u, h)
    return u


def backward(system: System, u: Array, h: float, steps: int, order: int) -> Array:
    """Linearly implicit BDF: one Newton iteration a step, from an extrapolation."""
    (newest, *older), extrapolation = BACKWARD[order]
    system.linearise(u, h / newest)
    states = [u]
    for _ in range(order - 1):
        states.insert(0, rosenbrock_step(system, states[0], h))
    # A ring of states: the coefficients turn, so that the states need not move.
    ring = np.array(states)
    for step in range(steps - order + 1):
        guess = np.roll(extrapolation, -step) @ ring
        change = guess + np.roll(older, -step) / newest @ ring
        system.linearise(guess, h / newest)
        u = guess + system.solve(h / newest * system.rates(guess) - system.mass(change))
        ring[(-step - 1) % order] = u
    return u


def crank_nicolson(system: System, u: Array, h: float, steps: int) -> Array:
    """With Newton's method, until a correction is under 1e-3 of the state."""
    for _ in range(steps):
        known = system.mass(u) + h / 2 * system.rates(u)
        for _ in range(10):
            system.linearise(u, h / 2)
            correction = system.solve(known + h / 2 * system.rates(u) - system.mass(u))
            u = u + correction
            if np.linalg.norm(correction) < 1e-3 * np.linalg.norm(u):
                break
    return u


def advance(scheme: str, system: System, u: Array, h: float, steps: int) -> Array:
    if scheme.startswith("bdf"):
        return backward(system, u, h, steps, int(scheme[3:]))
    by_name = {"rosenbrock": rosenbrock, "crank-nicolson": crank_nicolson}
    return by_name[scheme](system, u, h, steps)
