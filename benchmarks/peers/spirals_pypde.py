"""`spirals` in py-pde.

Settings: `cells`, `end`, `step`, `solver`, `backend`, `rates` ("typed" or "fused"), and
a `tolerance` for adaptive steps.
"""

# mypy: disable-error-code="import-not-found,import-untyped,misc,untyped-decorator"

import os
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np
import pde
from protocol import Array, finish, settings, spirals_start, timed

CELLS = settings["cells"]
WIDTH = 400 / CELLS
TYPED = {
    "u": "laplace(u) + u*(1 - u) - u*v/(u + 0.4)",
    "v": "laplace(v) + 2*u*v/(u + 0.4) - 0.6*v",
}


def rates_at(u: Any, v: Any, around_u: Any, around_v: Any) -> tuple[Any, Any]:
    """The rates in a cell, given the sums over its four neighbours."""
    eaten = u * v / (u + 0.4)
    return (
        (around_u - 4 * u) * WIDTH**-2 + u * (1 - u) - eaten,
        (around_v - 4 * v) * WIDTH**-2 + 2 * eaten - 0.6 * v,
    )


@cache
def numba_rates() -> Callable[[Array, float], Array]:
    """One pass over the grid, with the walls peeled off so that rows vectorise."""
    compiled = numba.njit(fastmath=True, error_model="numpy", forceinline=True)
    local = compiled(rates_at)

    @compiled
    def cell(q: Array, rate: Array, i: int, j: int, left: int, right: int) -> None:
        up, down = max(i - 1, 0), min(i + 1, CELLS - 1)
        rate[0, i, j], rate[1, i, j] = local(
            q[0, i, j],
            q[1, i, j],
            q[0, up, j] + q[0, down, j] + q[0, i, left] + q[0, i, right],
            q[1, up, j] + q[1, down, j] + q[1, i, left] + q[1, i, right],
        )

    def rates(q: Array, t: float) -> Array:
        rate = np.empty_like(q)
        for i in range(CELLS):
            cell(q, rate, i, 0, 0, 1)
            for j in range(1, CELLS - 1):
                cell(q, rate, i, j, j - 1, j + 1)
            cell(q, rate, i, CELLS - 1, CELLS - 2, CELLS - 1)
        return rate

    whole: Callable[[Array, float], Array]
    whole = numba.njit(fastmath=True, error_model="numpy")(rates)
    return whole


def jax_rates(q: Any, t: float) -> Any:
    jnp = q.__array_namespace__()
    wide = jnp.pad(q, ((0, 0), (1, 1), (1, 1)), mode="edge")
    around = wide[:, :-2, 1:-1] + wide[:, 2:, 1:-1]
    around += wide[:, 1:-1, :-2] + wide[:, 1:-1, 2:]
    return jnp.stack(rates_at(q[0], q[1], around[0], around[1]))


class Fused(pde.PDEBase):
    def evolution_rate(self, state: Any, t: float = 0) -> Any:
        """For the numpy backend, which reads only `data`: a field would cost a copy."""
        return SimpleNamespace(data=numba_rates()(state.data, t))

    def make_evolution_rate(self, state: Any, backend: Any) -> Any:
        return jax_rates if settings["backend"] == "jax" else numba_rates()


def main() -> None:
    pde.config["backend.numba.multithreading"] = "never"
    if settings["backend"] == "jax":
        # One core, and double precision.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        os.environ["JAX_ENABLE_X64"] = "1"
        pde.config["backend.jax.dtype_downcasting"] = False

    x, y, start = spirals_start(CELLS)
    grid = pde.CartesianGrid([[0, 400]] * 2, CELLS)
    state = pde.FieldCollection([pde.ScalarField(grid, data) for data in start])
    typed = settings["rates"] == "typed"
    equation = pde.PDE(TYPED, bc={"derivative": 0}) if typed else Fused()
    options = {"backend": settings["backend"]}
    if "tolerance" in settings:
        options |= {"adaptive": True, "tolerance": settings["tolerance"]}
    solver = pde.solvers.base.SolverBase.from_name(
        settings["solver"], equation, **options
    )
    end = float(settings["end"])
    step = end / round(end / settings["step"])

    with timed("compile"):
        advance = solver.make_stepper(state, step)
        advance(state, 0.0, step)
    with timed("solve"):
        advance(state, step, end)
    finish(x, y, state.data, WIDTH**2)


if __name__ == "__main__":
    main()
