"""warren against its peers: time to an answer on `spirals` and `foxes`."""

from dataclasses import dataclass, replace
from itertools import combinations

from suite import answers, inputs, install
from suite.programs import Run, Script, Stencil
from suite.results import Part, Row
from suite.session import Session, median, record
from suite.tuning import LIMIT, Contestant, Reference, Trial, Tuned, in_words, tune

TOLERANCES = [3e-2, 2e-2, 1e-2, 5e-3, 3e-3, 2e-3, 1e-3, 5e-4, 3e-4, 2e-4, 1e-4]
TOLERANCES += [5e-5, 3e-5, 1e-5, 3e-6, 1e-6]

# The classical Runge-Kutta scheme is stable up to about 2.785 h^2/8 = 0.2125, and
# blows up at 0.214.
RUNGE_KUTTA_STEPS = [0.211, 0.208, 0.204, 0.2, 0.18, 0.15, 0.1]

FENICSX = Script(install.DEBIAN_PYTHON, "foxes_fenicsx.py")
GALERKIN = {"mesh": "disc.text.msh", "end": 20, "quadrature": 2}
BACKWARD = {
    "scheme": "bdf4",
    "reuse": 4,
    "petsc": "-ksp_type gmres -pc_type ilu -ksp_rtol 1e-2",
}


@dataclass
class Finisher:
    who: Contestant
    tuned: Tuned
    warm: Run

    def row(self) -> Row:
        cold = self.tuned.cold
        return {
            "Contestant": self.who.name,
            "Version": self.who.version,
            "Settings": in_words(self.tuned.choice),
            "Error": self.tuned.error,
            "Solve, s": self.warm.solve,
            "Process, s": self.warm.process,
            "Cold process, s": cold.process + cold.compiling,
        }


def race(session: Session, part: Part, field: list[Contestant]) -> list[Finisher]:
    """Tunes the contestants, then times them in turn."""
    tuned = [tune(who) for who in field]
    runs: list[list[Run]] = [[] for _ in field]
    for who, best, done in zip(field, tuned, runs, strict=True):
        if who.has_cache:
            who.program.run(who.problem | best.choice | instant(who))
        else:
            done.append(best.cold)
    for _ in range(session.repeats):
        for who, best, done in zip(field, tuned, runs, strict=True):
            if len(done) < session.repeats:
                done.append(who.program.run(who.problem | best.choice))
                record(part, who.name, done[-1])
    return list(map(Finisher, field, tuned, map(median, runs)))


def instant(who: Contestant) -> Row:
    """Changes for a run that does little but fill the cache."""
    return {"time.end": 1e-6} if "problem" in who.problem else {"end": 1}


def at_default_tolerance(who: Contestant) -> Row:
    run = who.program.run(who.problem, keep=True)
    return {
        "Contestant": who.name,
        "Version": who.version,
        "Settings": "the defaults; one run",
        "Error": answers.distance(run.answer, who.reference.answer),
        "Solve, s": run.solve,
        "Process, s": run.process,
    }


def compare(part: Part, problem: str, finishers: list[Finisher]) -> None:
    """Fails unless the contestants agree as closely as their errors require.

    Their references must agree too where these differ: the cell model lumps the mass,
    so it departs from the Galerkin solution by O(h^2), which is 1% at most on the disc.
    """
    rows: list[Row] = []
    for a, b in combinations(finishers, 2):
        limit = 2 * LIMIT if a.who.reference is b.who.reference else 1e-2
        apart = answers.distance(a.tuned.cold.answer, b.tuned.cold.answer)
        pair = f"{a.who.name} and {b.who.name}"
        if apart > limit:
            raise RuntimeError(f"{pair} differ by {apart:.1e}, over {limit:g}.")
        rows.append({"Pair": pair, "Difference": apart, "Limit": limit})
    part.table(f"`{problem}`: agreement", rows)


def warren_cells(session: Session, problem: str, reference: Reference) -> Contestant:
    return Contestant(
        "warren, cells",
        session.version,
        session.warren,
        {"problem": problem},
        reference,
        "solver.tolerance",
        TOLERANCES,
        TOLERANCES.index(1e-3),
    )


def spirals_peers() -> list[Contestant]:
    problem = {"cells": 512, "end": 150}
    converged = problem | {"step": 0.05, "flags": ""}
    stencil = Contestant(
        "C",
        install.compiler_version(),
        Stencil(),
        problem,
        Reference(Stencil(), converged),
        "step",
        RUNGE_KUTTA_STEPS,
        variants=[{"flags": ""}, {"flags": "-mprefer-vector-width=512"}],
        trial=Trial({"end": 10}, Reference(Stencil(), converged | {"end": 10})),
    )
    devito = replace(
        stencil,
        name="Devito",
        version=install.from_pypi("devito"),
        program=Script(install.PYTHON, "spirals_devito.py"),
        variants=[
            {"halo": 1, "options": {}},
            {"halo": 8, "options": {}},
            {"halo": 8, "options": {"blockinner": True}},
        ],
    )
    pypde = replace(
        stencil,
        name="py-pde",
        version=install.from_pypi("py-pde"),
        program=Script(install.PYTHON, "spirals_pypde.py"),
        variants=[
            {"solver": "runge-kutta", "rates": "fused", "backend": backend}
            for backend in ("numba", "numpy")
        ],
        has_cache=False,
    )
    return [stencil, devito, pypde]


def spirals(session: Session, part: Part) -> None:
    peers = spirals_peers()
    cells = warren_cells(session, "spirals", peers[0].reference)
    finishers = race(session, part, [cells, *peers])
    rows = [finisher.row() for finisher in finishers]
    part.table("`spirals`: time to an answer", [at_default_tolerance(cells), *rows])
    compare(part, "spirals", finishers)
    warren, stencil, devito, pypde = (finisher.warm for finisher in finishers)
    ratio = pypde.process / warren.process
    part.at_least("`spirals`: py-pde's process over warren's", ratio, 15)
    ratio = min(stencil.solve, devito.solve) / warren.solve
    part.at_least("`spirals`: the faster solve of C and Devito over warren's", ratio, 1)


def fenicsx() -> Contestant:
    inputs.as_text(inputs.mesh("disc"))
    return Contestant(
        "FEniCSx",
        install.from_debian("python3-dolfinx"),
        FENICSX,
        GALERKIN,
        Reference(FENICSX, GALERKIN | BACKWARD | {"step": 0.05}),
        "step",
        [0.27, 0.25, 0.24, 0.22, 0.2],
        variants=[BACKWARD | {"scheme": "bdf5"}],
    )


def warren_continuum(session: Session, reference: Reference) -> Contestant:
    problem = {"problem": "foxes", "solver.method": "continuum", "solver.degree": 1}
    coarse = {"mesh": inputs.mesh("disc", 4).name}
    converged = Reference(session.warren, problem | coarse | {"solver.tolerance": 1e-6})
    return replace(
        warren_cells(session, "foxes", reference),
        name="warren, continuum",
        problem=problem,
        first_rung=TOLERANCES.index(3e-3),
        trial=Trial(coarse, converged),
    )


def foxes(session: Session, part: Part) -> None:
    peer = fenicsx()
    converged = {"problem": "foxes", "solver.tolerance": 1e-7}
    cells = warren_cells(session, "foxes", Reference(session.warren, converged))
    continuum = warren_continuum(session, peer.reference)
    finishers = race(session, part, [cells, continuum, peer])
    rows = [at_default_tolerance(cells), at_default_tolerance(continuum)]
    rows += [finisher.row() for finisher in finishers]
    part.table("`foxes`: time to an answer", rows)
    compare(part, "foxes", finishers)
    for ours, floor in zip(finishers[:2], (30, 3), strict=True):
        ratio = finishers[2].warm.process / ours.warm.process
        part.at_least(f"`foxes`: FEniCSx's process over {ours.who.name}", ratio, floor)


def newton(session: Session, part: Part) -> None:
    """FEniCSx as a textbook would set it up, once, to show what tuning it is worth."""
    choice = {"scheme": "crank-nicolson", "step": 0.1}
    choice |= {"petsc": "-ksp_type gmres -pc_type ilu -ksp_rtol 1e-3"}
    reference = fenicsx().reference.answer
    run = FENICSX.run(GALERKIN | choice, keep=True)
    row: Row = {"Settings": in_words(choice)}
    row |= {"Error": answers.distance(run.answer, reference)}
    row |= {"Solve, s": run.solve, "Process, s": run.process}
    part.table("`foxes`: FEniCSx by Crank-Nicolson and Newton", [row])
