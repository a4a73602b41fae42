#!/usr/bin/env python3
"""Measures how warren's set-up time and memory grow with the problem and the ranks.

benchmarks/scale.py [start] [sizes] [methods] [ranks]

Needs 4 GB of memory, and NumPy, GNU time and Gmsh: after scripts/test, run it with
.venv/bin/python. Times are processor times, on one thread.
docs/scale.md holds the figures.
"""

import argparse
import itertools
import json
import resource
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from suite import inputs

ROOT = Path(__file__).resolve().parent.parent
WARREN = str(ROOT / "build" / "warren")
PROBLEMS = ROOT / "benchmarks" / "problems"
WORK = ROOT / "build" / "benchmarks"
IMPLICIT = "solver.stepper=implicit"
CONTINUUM = "solver.method=continuum"
INDIVIDUALS = ["solver.method=stochastic", "solver.individuals=20"]


def grid_mesh(dimension: int, side: int) -> Path:
    """Writes a made-up mesh of side^dimension nodes, in format 4.1.

    Its nodes and elements are shuffled, which is the worst order for the cache.
    """
    path = WORK / f"grid_{dimension}_{side}.msh"
    if path.exists():
        return path
    random = np.random.default_rng(0)
    n = side**dimension
    places = np.indices([side] * dimension).reshape(dimension, n).T
    inner = (places > 0) & (places < side - 1)
    points = np.zeros((n, 3))
    points[:, :dimension] = (
        places + inner * random.uniform(-0.05, 0.05, places.shape)
    ) / 2
    numbers = random.permutation(n)
    # A simplex is a path across a cube, along each axis in turn.
    starts = np.flatnonzero((places < side - 1).all(axis=1))
    strides = [side**axis for axis in range(dimension)]
    paths = np.array(
        [np.cumsum([0, *order]) for order in itertools.permutations(strides)]
    )
    corners = numbers[(starts[:, None, None] + paths).reshape(-1, dimension + 1)] + 1
    m = len(corners)
    elements = np.column_stack([np.arange(1, m + 1), corners[random.permutation(m)]])

    def sizes(*values: int) -> bytes:
        return np.array(values, np.uint64).tobytes()

    def tags(*values: int) -> bytes:
        return np.array(values, np.int32).tobytes()

    sections = {
        "MeshFormat": [b"4.1 1 8\n", tags(1)],
        "Entities": [
            sizes(0, 0, 3 - dimension, dimension - 2),
            tags(1),
            sizes(*[0] * 8),
        ],
        "Nodes": [
            sizes(1, n, 1, n) + tags(dimension, 1, 0) + sizes(n),
            np.arange(1, n + 1, dtype=np.uint64).tobytes(),
            points[np.argsort(numbers)].tobytes(),
        ],
        "Elements": [
            sizes(1, m, 1, m) + tags(dimension, 1, 2 * dimension - 2) + sizes(m),
            elements.astype(np.uint64).tobytes(),
        ],
    }
    with path.open("wb") as file:
        for name, parts in sections.items():
            file.writelines([f"${name}\n".encode(), *parts, f"\n$End{name}\n".encode()])
    return path


def box(dimension: int, side: int) -> str:
    return f"domain={{size={[side / 2] * dimension}, cells={[side] * dimension}}}"


def mesh(dimension: int, side: int) -> str:
    return f"domain={{mesh={json.dumps(str(grid_mesh(dimension, side)))}}}"


def command(
    name: str, settings: list[str], end: float = 1e-3, problem: str = "foxes"
) -> list[str]:
    """With two frames."""
    file = PROBLEMS / f"{problem}.toml"
    words = [WARREN, name, str(file), "--json", "--threads", "1"]
    times = [f"time.end={end}", f"time.every={end}"]
    for setting in [*times, "output.vtk=true", *settings]:
        words += ["--set", setting]
    return words


@dataclass(order=True)
class Usage:
    seconds: float
    peak: float
    output: bytes

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s and {self.peak / 1e6:.0f} MB"


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(words: list[str]) -> Usage:
    """GNU time starts the process, which would else inherit our own peak."""
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        log = Path(folder) / "usage"
        timed = ["time", "-o", str(log), "-f", "%M", *words]
        before = seconds_of_children()
        done = subprocess.run(timed, cwd=folder, stdout=subprocess.PIPE, check=True)
        seconds = seconds_of_children() - before
        return Usage(seconds, 1024 * float(log.read_text()), done.stdout)


def report_case(name: str, settings: list[str], repeats: int = 2) -> None:
    """The first run may have to compile the model."""
    checked = json.loads(measure(command("check", settings)).output)
    runs = [measure(command("run", settings)) for _ in range(repeats)]
    print(
        f"{name}: {checked['domain']['cells']} cells, {min(runs)}, "
        f"estimate {checked['memory'] / 1e6:.0f} MB",
        flush=True,
    )


def start() -> None:
    """Whole processes that take one step, and write no frame."""
    inputs.mesh("disc")
    silent = ["output.vtk=false"]
    cases = {"16^2 cells": command("run", [box(2, 16), *silent], 1e-9)}
    for name in ("foxes", "spirals", "lake"):
        cases[name] = command("run", silent, 1e-9, name)
    for name, words in cases.items():
        runs = sorted(measure(words) for _ in range(9))
        print(f"{name}: {1000 * runs[4].seconds:.0f} ms, {runs[4].peak / 1e6:.0f} MB")


def sizes() -> None:
    for side in (50, 100, 200):
        report_case("box", [box(3, side)])
    for side in (250, 500, 1000):
        report_case("triangles", [mesh(2, side)])
    for side in (40, 63, 100):
        report_case("tetrahedra", [mesh(3, side)])


def methods() -> None:
    report_case("individuals, square", [box(2, 600), *INDIVIDUALS])
    report_case("individuals, cube", [box(3, 60), *INDIVIDUALS])
    report_case("individuals, triangles", [mesh(2, 500), *INDIVIDUALS])
    report_case("implicit, square", [box(2, 400), IMPLICIT])
    report_case("implicit, cube", [box(3, 50), IMPLICIT])
    report_case("implicit, tetrahedra", [mesh(3, 40), IMPLICIT])
    for degree in (1, 2):
        for name, domain in {
            "square": box(2, 400 // degree),
            "cube": box(3, 40 // degree),
            "triangles": mesh(2, 400 // degree),
            "tetrahedra": mesh(3, 40 // degree),
        }.items():
            report_case(
                f"degree {degree}, {name}",
                [domain, CONTINUUM, f"solver.degree={degree}"],
            )


def memory_of_children(parent: int) -> dict[int, tuple[float, float]]:
    """Each child's resident memory and its peak so far, in MB."""
    found = {}
    for file in Path("/proc").glob("[0-9]*/status"):
        try:
            status = dict(line.split(":", 1) for line in file.read_text().splitlines())
        except OSError:  # It has just ended.
            continue
        if int(status["PPid"]) == parent and "VmRSS" in status:
            now, peak = (
                1024e-6 * int(status[key].split()[0]) for key in ("VmRSS", "VmHWM")
            )
            found[int(status["Pid"])] = now, peak
    return found


def report_ranks(name: str, domain: str, count: int) -> None:
    """The solve's memory is the median from the first frame to the last."""
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(count)]
    solving: dict[int, list[float]] = {}
    peaks = {}
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        words = [*launcher, *command("run", [domain], end=0.05), "--out", folder]
        totals = Path(folder) / "totals.csv"
        with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                lines = totals.read_text().count("\n") if totals.exists() else 0
                for child, (now, peak) in memory_of_children(process.pid).items():
                    peaks[child] = peak
                    if lines == 2:
                        solving.setdefault(child, []).append(now)
                time.sleep(0.1)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, words)
    each = [
        f"{statistics.median(solving[k]):.0f} ({peaks[k]:.0f})" for k in sorted(solving)
    ]
    print(
        f"{name}, MB by rank in the solve (and at the peak): {', '.join(each)}",
        flush=True,
    )


def ranks() -> None:
    for name, domain in {"128^3 box": box(3, 128), "10^6 nodes": mesh(2, 1000)}.items():
        for count in (1, 2, 4):
            report_ranks(name, domain, count)


def main() -> None:
    parts = {part.__name__: part for part in (start, sizes, methods, ranks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    WORK.mkdir(parents=True, exist_ok=True)
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
