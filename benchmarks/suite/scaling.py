"""warren against itself: more cores, a busy core, more cells, memory and frames."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from suite import inputs
from suite.programs import Settings
from suite.results import Part, Row
from suite.session import BRIEF, Session


def parallel(session: Session, part: Part) -> None:
    rows: list[Row] = []
    continuum = {"solver.method": "continuum", "solver.degree": 1, "time.end": 8}
    for name, case in (
        BRIEF | {"foxes, continuum": BRIEF["foxes"] | continuum}
    ).items():
        one, threads, ranks, both = session.medians(
            part, case, *(case | {key: 2} for key in ("threads", "ranks", "copies"))
        )
        row = {"Problem": f"`{name}` to t = {case['time.end']}", "One": one.solve}
        row |= {"Two threads": threads.solve, "Two ranks": ranks.solve}
        # Cores that share a cache, or a physical core, slow even separate runs.
        rows.append(row | {"Gain from two separate runs": 2 * one.solve / both.solve})
        part.at_least(
            f"`{name}`: gain from two threads", one.solve / threads.solve, 1.7
        )
        part.at_least(f"`{name}`: gain from two ranks", one.solve / ranks.solve, 1.7)
    part.table("Seconds to solve on two cores", rows)


@contextmanager
def one_core_busy() -> Iterator[None]:
    # The spinner also stops by itself if this process is killed.
    spin = (
        "import os\n"
        "parent = os.getppid()\n"
        "os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})\n"
        "while os.getppid() == parent: sum(range(100000))"
    )
    with subprocess.Popen([sys.executable, "-c", spin]) as spinner:
        try:
            yield
        finally:
            spinner.kill()


def busy(session: Session, part: Part) -> None:
    rows: list[Row] = []
    for name, case in BRIEF.items():
        with one_core_busy():
            one, default = session.medians(
                part, case, case | {"threads": "default"}, label="busy, "
            )
        row = {"Problem": f"`{name}` to t = {case['time.end']}", "One": one.solve}
        rows.append(row | {"Default threads": default.solve})
        what = f"`{name}`, a core busy: default threads over one"
        part.at_most(what, default.solve / one.solve, 1.3)
    part.table("Seconds to solve with one core busy", rows)


def box(problem: str, cells: list[int], width: float, end: float) -> Settings:
    size = {"domain.cells": cells, "domain.size": [count * width for count in cells]}
    return {"problem": problem, "time.end": end} | size


def growth(session: Session, part: Part) -> None:
    """Each problem beside one that has ten times, or a tenth of, its cells."""
    # Two halvings of edges that are 4/sqrt(10) as long give ten times the nodes.
    finer = {"mesh": inputs.mesh("disc", 1.265).name, "domain.refine": 2}
    pairs = {
        "spirals": (BRIEF["spirals"], box("spirals", [1619] * 2, 400 / 512, 50)),
        "foxes": (BRIEF["foxes"], {"problem": "foxes", "time.end": 0.5} | finer),
        "lake": (box("lake", [59, 59, 60], 0.5, 3), BRIEF["lake"]),
    }
    rows: list[Row] = []
    for name, pair in pairs.items():
        small, large = session.medians(part, *pair)
        row: Row = {"Problem": f"`{name}`"}
        for size, run in (("Small", small), ("Large", large)):
            row |= {
                f"{size}: cells": run.cells(),
                f"{size}: ns": run.nanoseconds_each(),
            }
        rows.append(row)
        ratio = 10 * large.nanoseconds_each() / small.nanoseconds_each()
        part.at_most(f"`{name}`: cost of ten times the cells", ratio, 13)
    part.table("Cost for each cell and evaluation, as problems grow", rows)


def memory(session: Session, part: Part) -> None:
    session.warm("lake")
    empty = box("lake", [4] * 3, 0.5, 10)
    session.warren.run(empty)
    least, most = map(session.warren.peak_bytes, (empty, {"problem": "lake"}))
    each = (most - least) / (2 * 128**3)
    row = {"4³ cells, MB": least / 1e6, "128³ cells, MB": most / 1e6}
    part.table("`lake`: peak resident memory", [row])
    part.at_most("`lake`: bytes an unknown above an empty run", each, 120)


def frames(session: Session, part: Part) -> None:
    """Both runs stop at the same 50 times, so that only the writing differs."""
    stopping = {"problem": "foxes", "time.every": 0.4}
    silent, writing = session.medians(part, stopping, stopping | {"output.vtk": True})
    # From whole processes, since frames may be written while the solve goes on.
    added = writing.process - silent.process
    row = {"Solve, s": silent.solve, "Process, s": silent.process}
    part.table("`foxes`: 50 frames", [row | {"With frames, s": writing.process}])
    what = "`foxes`: per cent that 50 frames add to the solve"
    part.at_most(what, 100 * added / silent.solve, 100)
