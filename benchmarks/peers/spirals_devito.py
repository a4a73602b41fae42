"""`spirals` in Devito, by the classical Runge-Kutta scheme in one operator.

Settings: `cells`, `end`, `step`, `options` for Devito's optimiser, and `halo`, of
which 8 cells start each row on a cache line.
"""

# mypy: disable-error-code="import-not-found,import-untyped"

from typing import Any

import numpy as np
from devito import Dimension, Eq, Grid, Operator, TimeFunction, configuration
from protocol import finish, settings, spirals_start, timed

CELLS = settings["cells"]
WIDTH = 400 / CELLS
GRID = Grid(shape=(CELLS, CELLS), dtype=np.float64)
T = GRID.stepping_dim
X, Y = GRID.dimensions
# With a loop of their own, the walls do not split the two species' fused loop.
ALONG = Dimension(name="along")


def walls(f: Any) -> list[Any]:
    """No flux: the cell beyond a wall mirrors the one before it."""
    sides = ((-1, 0), (CELLS, CELLS - 1))
    rows = [Eq(f[T, beyond, ALONG], f[T, last, ALONG]) for beyond, last in sides]
    columns = [Eq(f[T, ALONG, beyond], f[T, ALONG, last]) for beyond, last in sides]
    return rows + columns


def laplace(f: Any) -> Any:
    around = f[T, X - 1, Y] + f[T, X + 1, Y] + f[T, X, Y - 1] + f[T, X, Y + 1]
    return (around - 4 * f) * WIDTH**-2


def stage(target: list[Any], base: list[Any], step: float, at: list[Any]) -> list[Any]:
    """target = base + step f(at), both species in one pass."""
    u, v = at
    eaten = u * v / (u + 0.4)
    return [
        *walls(u),
        *walls(v),
        Eq(target[0], base[0] + step * (laplace(u) + u * (1 - u) - eaten)),
        Eq(target[1], base[1] + step * (laplace(v) + 2 * eaten - 0.6 * v)),
    ]


def main() -> None:
    configuration["log-level"] = "ERROR"
    steps = round(settings["end"] / settings["step"])
    h = settings["end"] / steps
    layout = {"grid": GRID, "time_order": 0, "space_order": settings["halo"]}
    q, a, b, c = (
        [TimeFunction(name=f"{s}_{name}", **layout) for s in "uv"] for name in "qabc"
    )
    x, y, start = spirals_start(CELLS)
    q[0].data[0], q[1].data[0] = start

    with timed("compile"):
        # The same form of the scheme as in spirals.c, which moves the fewest bytes.
        mixed = [(a[s] + 2 * b[s] + c[s] - q[s]) * (1 / 3) for s in range(2)]
        equations = stage(a, q, h / 2, q) + stage(b, q, h / 2, a)
        equations += stage(c, q, h, b) + stage(q, mixed, h / 6, c)
        operator = Operator(equations, opt=("advanced", settings["options"]))
        operator.apply(time_m=0, time_M=0, along_m=0, along_M=CELLS - 1)
    with timed("solve"):
        operator.apply(time_m=1, time_M=steps - 1, along_m=0, along_M=CELLS - 1)
    finish(x, y, np.array([q[0].data[0], q[1].data[0]]), WIDTH**2)


if __name__ == "__main__":
    main()
