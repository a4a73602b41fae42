"""The cost of an evaluation, beside the least that this machine allows."""

import json
from dataclasses import dataclass

from suite import inputs, install
from suite.programs import execute
from suite.results import Part, Row
from suite.session import BRIEF, Session


@dataclass
class Count:
    """The least work for a cell and evaluation. benchmarks/README.md derives it."""

    flops: int
    divisions: int
    bytes: int
    cells: int

    def working_set(self) -> int:
        return self.bytes * self.cells


COUNTS = {
    "spirals": Count(flops=26, divisions=1, bytes=32, cells=512**2),
    "foxes": Count(flops=55, divisions=1, bytes=88, cells=101_645),
    "lake": Count(flops=49, divisions=1, bytes=32, cells=128**3),
}
LEVELS = {"256 kB (cache)": 2**18, "8 MB (last cache)": 2**23, "1 GB (memory)": 2**30}
GENERAL = {
    "web": "five species with fields, `exp` and `pow`, on a box",
    "marsh": "a raster with holes and a field",
    "ball": "tetrahedra",
}


def roofline(session: Session, part: Part) -> None:
    program = install.compiled(inputs.BENCHMARKS / "machine.c", [])
    sizes = [*LEVELS.values(), *(count.working_set() for count in COUNTS.values())]
    peak = json.loads(execute([program, *map(str, sizes)], {})[0])
    bandwidth = dict(zip([*LEVELS, *COUNTS], peak["bandwidths"], strict=True))
    limits = {"Multiply-adds, Gflop/s": peak["flops"]}
    limits |= {"Divisions, 1e9/s": peak["divisions"]}
    limits |= {f"Bandwidth over {level}, GB/s": bandwidth[level] for level in LEVELS}
    rows: list[Row] = [{"Limit": k, "Figure": v / 1e9} for k, v in limits.items()]
    part.table("One core's limits", rows)

    rows = []
    for name, count in COUNTS.items():
        (run,) = session.medians(part, BRIEF[name])
        least = {
            "arithmetic": 1e9 * count.flops / peak["flops"],
            "division": 1e9 * count.divisions / peak["divisions"],
            "bandwidth": 1e9 * count.bytes / bandwidth[name],
        }
        binding = max(least, key=least.__getitem__)
        row: Row = {"Kernel": f"`{name}`", "Flops": count.flops, "Bytes": count.bytes}
        row |= {f"Least by {limit}, ns": time for limit, time in least.items()}
        row |= {"Measured, ns": run.nanoseconds_each(), "Bound by": binding}
        rows.append(row | {"Share, %": 100 * least[binding] / run.nanoseconds_each()})
    part.table("Kernels against the machine, for each cell and evaluation", rows)


def general(session: Session, part: Part) -> None:
    rows: list[Row] = []
    for name, description in GENERAL.items():
        (run,) = session.medians(part, {"problem": name})
        row: Row = {"Problem": f"`{name}`: {description}", "Cells": run.cells()}
        row |= {"Evaluations": run.report["evaluations"]}
        row |= {"Each, ns a cell": run.nanoseconds_each()}
        rows.append(row | {"Solve, s": run.solve, "Process, s": run.process})
    part.table("Other models and domains", rows)
