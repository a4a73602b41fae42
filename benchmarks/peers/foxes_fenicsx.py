"""`foxes` in FEniCSx, with linear elements and consistent mass.

Settings: `mesh` (Gmsh's text format 2), `end`, `step`, `scheme` (see schemes.py),
`quadrature` (its degree), `petsc` (options of the linear solver), and `diffusivities`:
constants that stand in for the Jacobian, which without them is exact, and serves
`reuse` times.
"""

# mypy: disable-error-code="import-not-found,import-untyped"

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import schemes
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc
from protocol import Array, finish, settings, timed

FLAGS = ["-O3", "-march=native", "-ffast-math", "-g0"]


def read_disc(file: Path) -> Any:
    """The mesh, from arrays that are kept beside its file after the first reading."""
    kept = file.with_suffix(".npz")
    if not kept.exists():
        text = file.read_text()
        nodes, elements = (
            text.split(f"${name}\n")[1].split("$End")[0].splitlines()[1:]
            for name in ("Nodes", "Elements")
        )
        triangles = [row[-3:] for row in map(str.split, elements) if row[1] == "2"]
        points = np.loadtxt(nodes)[:, 1:3]
        np.savez(kept, points=points, cells=np.array(triangles, dtype=np.int64) - 1)
    arrays = np.load(kept)
    shape = ufl.Mesh(ufl.VectorElement("Lagrange", ufl.triangle, 1))
    return mesh.create_mesh(
        MPI.COMM_SELF, arrays["cells"], arrays["points"], shape, mesh.GhostMode.none
    )


def weak_rates(u: Any) -> Any:
    """F(u), with the flux d (Z grad u - u grad Z) of a move to a free place."""
    rabbits, foxes = ufl.split(u)
    tests = ufl.TestFunctions(u.function_space)
    free = 1 - (rabbits + foxes) / 3
    eaten = rabbits * foxes / (rabbits + 0.4)
    kinetics = (rabbits * (1 - rabbits) - eaten, 2 * eaten - 0.6 * foxes)
    total = 0
    for q, f, d, test in zip((rabbits, foxes), kinetics, (1, 0.5), tests, strict=True):
        flux = d * (free * ufl.grad(q) - q * ufl.grad(free))
        total += f * test - ufl.dot(flux, ufl.grad(test))
    return total * ufl.dx(degree=settings["quadrature"])


def compiled(form: Any) -> Any:
    return fem.form(form, jit_params={"cffi_extra_compile_args": FLAGS})


def assembled(form: Any, matrix: Any = None) -> Any:
    if matrix is None:
        matrix = fem.petsc.create_matrix(form)
    matrix.zeroEntries()
    fem.petsc.assemble_matrix(matrix, form)
    matrix.assemble()
    return matrix


def linear_solver(matrix: Any) -> Any:
    solver = PETSc.KSP().create(MPI.COMM_SELF)
    solver.setOperators(matrix)
    solver.setFromOptions()
    return solver


def applied(operation: Any, values: Array) -> Array:
    """The result of a PETSc operation from one vector to another."""
    result = np.empty(len(values))
    given = PETSc.Vec().createWithArray(np.ascontiguousarray(values))
    operation(given, PETSc.Vec().createWithArray(result))
    return result


class Foxes:
    """What the two systems share. In a state, the species alternate."""

    def __init__(self, disc: Any) -> None:
        self.space = fem.VectorFunctionSpace(disc, ("Lagrange", 1), dim=2)
        self.u = fem.Function(self.space)
        self.rates_form = compiled(weak_rates(self.u))
        # One species' space numbers its nodes as that of both does.
        single = fem.FunctionSpace(disc, ("Lagrange", 1))
        assert np.array_equal(single.dofmap.list.array, self.space.dofmap.list.array)
        self.places = single.tabulate_dof_coordinates()
        self.trial, self.test = ufl.TrialFunction(single), ufl.TestFunction(single)
        self.mass_matrix = assembled(compiled(self.trial * self.test * ufl.dx))

    def rates(self, u: Array) -> Array:
        self.u.x.array[:] = u
        result = np.zeros_like(u)
        fem.assemble_vector(result, self.rates_form)
        return result

    def mass(self, u: Array) -> Array:
        parts = [applied(self.mass_matrix.mult, u[s::2]) for s in range(2)]
        return np.stack(parts, axis=1).ravel()


class ExactJacobian(Foxes):
    def __init__(self, disc: Any) -> None:
        super().__init__(disc)
        self.shift = fem.Constant(disc, 0.0)
        mass = ufl.dot(ufl.TrialFunction(self.space), ufl.TestFunction(self.space))
        jacobian = ufl.derivative(weak_rates(self.u), self.u)
        self.form = compiled(mass * ufl.dx(degree=2) - self.shift * jacobian)
        self.matrix = fem.petsc.create_matrix(self.form)
        self.solver = linear_solver(self.matrix)
        self.requests = itertools.count()

    def linearise(self, u: Array, shift: float) -> None:
        if next(self.requests) % settings.get("reuse", 1) != 0:
            return
        self.u.x.array[:] = u
        self.shift.value = shift
        assembled(self.form, self.matrix)

    def solve(self, right: Array) -> Array:
        return applied(self.solver.solve, right)


class ConstantJacobian(Foxes):
    """J is plain diffusion, so each species' matrix is factorised once for the run."""

    def __init__(self, disc: Any) -> None:
        super().__init__(disc)
        gradients = ufl.dot(ufl.grad(self.trial), ufl.grad(self.test))
        self.stiffness = assembled(compiled(gradients * ufl.dx))
        self.solvers: list[Any] = []

    def linearise(self, u: Array, shift: float) -> None:
        if self.solvers:
            return
        for diffusivity in settings["diffusivities"]:
            matrix = self.mass_matrix.copy()
            matrix.axpy(shift * diffusivity, self.stiffness)
            matrix.setOption(PETSc.Mat.Option.SPD, True)
            self.solvers.append(linear_solver(matrix))

    def solve(self, right: Array) -> Array:
        parts = [applied(self.solvers[s].solve, right[s::2]) for s in range(2)]
        return np.stack(parts, axis=1).ravel()


def main() -> None:
    PETSc.Options().insertString(settings["petsc"])
    with timed("setup"):
        kind = ConstantJacobian if "diffusivities" in settings else ExactJacobian
        system = kind(read_disc(Path(settings["mesh"])))
    x, y, _ = system.places.T
    rabbits = 0.3 + 0.2 * np.cos(x / 5) * np.cos(y / 7)
    foxes = 0.5 * np.exp(-(x**2 + y**2) / 200)
    u = np.stack([rabbits, foxes], axis=1).ravel()
    steps = round(settings["end"] / settings["step"])
    with timed("solve"):
        h = settings["end"] / steps
        u = schemes.advance(settings["scheme"], system, u, h, steps)
    finish(x, y, u.reshape(-1, 2).T, system.mass(np.ones_like(u))[::2])


if __name__ == "__main__":
    main()
