#!/usr/bin/env python3
"""Times warren on the problems in benchmarks/problems, on one core.

benchmarks/run.py [foxes] [spirals] [lake] [continuum]
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from suite import inputs

ROOT = Path(__file__).resolve().parent.parent
PROBLEMS = ROOT / "benchmarks" / "problems"
WORK = ROOT / "build" / "benchmarks"
# The loosest tolerance that keeps the error of the continuum well under 1e-3.
DEGREE_ONE = ["solver.method=continuum", "solver.degree=1", "solver.tolerance=3e-3"]

Report = dict[str, Any]


def make_disc(name: str, coarsening: int) -> Path:
    mesh = WORK / name
    if not mesh.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        geometry = str(PROBLEMS / "disc.geo")
        options = ["-2", "-bin", "-v", "1", "-clscale", str(coarsening)]
        subprocess.run(["gmsh", *options, geometry, "-o", str(mesh)], check=True)
    return mesh


def run(problem: str, settings: list[str], cache: str) -> Report:
    """The run's report, with the whole process's wall time as `process`."""
    command = [str(ROOT / "build" / "warren"), "run", str(PROBLEMS / f"{problem}.toml")]
    command += ["--json", "--threads", "1", "--out", str(WORK / problem)]
    for setting in settings:
        command += ["--set", setting]
    if DEGREE_ONE[0] in settings:
        command += ["--", "-ts_rosw_type", "rodasp"]
    environment = {**os.environ, "WARREN_CACHE": cache}
    start = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.PIPE, env=environment, check=True)
    report: Report = json.loads(done.stdout)
    report["seconds"]["process"] = time.perf_counter() - start
    return report


def time_problem(problem: str, settings: list[str], repeats: int) -> None:
    with tempfile.TemporaryDirectory() as cache:
        cold = run(problem, [*settings, "time.end=1e-6"], cache)
        warm = [run(problem, settings, cache) for _ in range(repeats)]
    seconds = {
        phase: statistics.median(report["seconds"][phase] for report in warm)
        for phase in ("process", "setup", "solve")
    }
    report = warm[0]
    nodes = report["unknowns"] // len(report["species"])
    each = 1e9 * seconds["solve"] / (nodes * report["evaluations"])
    print(
        f"{problem} ({report['method']}): {nodes} nodes, {report['steps']} steps, "
        f"{report['evaluations']} evaluations\n"
        f"  process {seconds['process']:.2f} s, set-up {seconds['setup']:.2f} s, "
        f"solve {seconds['solve']:.2f} s, {each:.1f} ns a node and evaluation\n"
        f"  a cold cache adds {cold['seconds']['setup'] - seconds['setup']:.2f} s"
    )


def count_iterations() -> None:
    """The continuum's Krylov iterations over three refinements of a coarse disc."""
    mesh = json.dumps(str(make_disc("coarse_disc.msh", 8)))
    with tempfile.TemporaryDirectory() as cache:
        for refine in range(4):
            domain = f"domain={{mesh={mesh}, refine={refine}}}"
            report = run("foxes", [*DEGREE_ONE, domain, "time.end=5"], cache)
            each = report["linear_iterations"] / report["linear_solves"]
            print(f"  {report['unknowns']} unknowns: {each:.1f} iterations a solve")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=["foxes"])
    parser.add_argument("--repeats", type=int, default=3, help="to take the median of")
    arguments = parser.parse_args()
    make_disc("disc.msh", 1)
    for problem in arguments.problems:
        if problem == "inputs":
            inputs.make_all()
        elif problem == "continuum":
            time_problem("foxes", DEGREE_ONE, arguments.repeats)
            count_iterations()
        else:
            time_problem(problem, [], arguments.repeats)


if __name__ == "__main__":
    main()
