#!/usr/bin/env python3
"""Measures `warren fit` and `warren surrogate`.

    benchmarks/fit.py [STUDY ...] [--census FOLDER]

lynx       the three optima of the lynx and hare pelts, from 1 for every rate
census     seven published tables, each with its model in problems/census
scavenger  14 parameters from 40 exact points, and the trajectory that they give
starts     the three starts on the same made-up problems, from the same guess
coverage   how often the 95% intervals hold the truth
surrogate  the network's errors on the four food chains of Arif et al.

Times are the CPU time of the whole process. It fails if a target is missed.
"""

import argparse
import csv
import json
import math
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from well_mixed import ROOT, children_seconds

STUDIES = ["lynx", "census", "scavenger", "starts", "coverage", "surrogate"]
STARTS = ["auto", "network", "given"]
Rows = list[dict[str, float]]


@dataclass
class Problem:
    kinetics: dict[str, str]
    truth: dict[str, float]
    initial: dict[str, float]
    end: float
    counts: int
    noise: float = 0.1  #: Log-normal.
    loss: str = "log"
    hidden: list[str] = field(default_factory=list)  #: Not counted, and not free.
    frees_initial: bool = True

    def toml(self, parameters: dict[str, float]) -> str:
        free = list(self.truth)
        if self.frees_initial:
            free += [s for s in self.initial if s not in self.hidden]
        tables: dict[str, dict[str, Any]] = {
            "parameters": parameters,
            "kinetics": self.kinetics,
            "initial": self.initial,
            "time": {"end": self.end, "every": self.end / (self.counts - 1)},
            "fit": {"free": free, "loss": self.loss},
        }
        lines = [f"species = {json.dumps(list(self.kinetics))}"]
        for name, table in tables.items():
            lines.append(f"[{name}]")
            lines += [f"{key} = {json.dumps(value)}" for key, value in table.items()]
        return "\n".join(lines)


def values(text: str) -> dict[str, float]:
    return {pair.split("=")[0]: float(pair.split("=")[1]) for pair in text.split()}


VOLTERRA = {"H": "(a - b*L)*H", "L": "(d*H - c)*L"}
HOLLING = {"V": "r*V*(1 - V/K) - a*V*W/(V + h)", "W": "b*V*W/(V + h) - d*W"}
SCAVENGER = {
    "x": "r*x*(1 - x/k) - a*x^2*y/(1 + a0*x^2) - b*x^2*z/(1 + b0*x^2)",
    "y": "d*x^2*y/(1 + a0*x^2) + f*z^2*y/(1 + i0*z^2) - e*y",
    "z": "g*x^2*z/(1 + b0*x^2) + h*y*z - i*y*z^2/(1 + i0*z^2) - j*z",
}
SCAVENGER_TRUTH = values(
    "r=1.3 k=2.6 a=0.8 a0=0.25 b=1.2 b0=0.35 d=0.9 e=0.8 f=0.7 g=1.1 h=0.25 "
    "i=0.9 i0=0.3 j=1.15"
)
EXACT_SCAVENGER = Problem(
    SCAVENGER, SCAVENGER_TRUTH, values("x=4 y=3 z=2"), 20, 40, 0, "squares", [], False
)
VOLES = values("r=2 K=900 a=40 h=250 b=2.2 d=1.1")
CYCLE = values("a=0.55 b=0.028 c=0.8 d=0.024")

PROBLEMS = {
    "logistic, millions": Problem(
        {"N": "r*N*(1 - N/K)"}, values("r=0.02 K=3e6"), {"N": 2e4}, 500, 25
    ),
    "two cycles": Problem(VOLTERRA, CYCLE, values("H=30 L=4"), 20, 21),
    "twenty cycles": Problem(
        VOLTERRA, CYCLE, values("H=30 L=4"), 200, 150, 0.2, "squares"
    ),
    "thousandths": Problem(
        VOLTERRA, values("a=9 b=4000 c=14 d=2500"), values("H=1e-2 L=1e-3"), 3, 50
    ),
    "limit cycle": Problem(HOLLING, VOLES, values("V=400 W=8"), 30, 61),
    "hidden predator": Problem(
        HOLLING, VOLES, values("V=400 W=8"), 30, 61, hidden=["W"]
    ),
    "epidemic": Problem(
        {"S": "-b*S*I", "I": "b*S*I - g*I"},
        values("b=4e-7 g=0.12"),
        values("S=1e6 I=20"),
        100,
        35,
        loss="squares",
        hidden=["S"],
    ),
    "stiff": Problem(
        {"A": "-p*A + q*B*C", "B": "p*A - q*B*C - s*B^2", "C": "s*B^2"},
        values("p=0.04 q=1e4 s=3e7"),
        values("A=1 B=0 C=0"),
        40,
        21,
        0.02,
        "normalised",
        frees_initial=False,
    ),
    "chaos": Problem(
        {
            "x": "x*(1 - x) - a*x*y/(1 + b*x)",
            "y": "a*x*y/(1 + b*x) - c*y*z/(1 + g*y) - d*y",
            "z": "c*y*z/(1 + g*y) - e*z",
        },
        values("a=5 b=3 c=0.1 g=2 d=0.4 e=0.01"),
        values("x=0.8 y=0.2 z=8"),
        200,
        101,
        0.05,
        "normalised",
    ),
    "scavenger, exact": EXACT_SCAVENGER,
    "scavenger, noisy": replace(EXACT_SCAVENGER, noise=0.05, loss="log"),
}

# A loss, whether the initial values are free, and the optimum.
LYNX_OPTIMA = [
    ("log", True, "a=.540159 b=.0271653 c=.796387 d=.0236947 H=34.6024 L=5.8445"),
    ("squares", False, "a=.547536 b=.0281195 c=.843171 d=.0265575"),
    ("squares", True, "a=.481199 b=.0248318 c=.926018 d=.027533 H=34.9143 L=3.86187"),
]

# Figures 4 and 5 of Arif et al., whose mu is h + d.
FOOD_CHAINS = [
    "c=0.03421 h=0",
    "c=0.013421 h=0",
    "c=0.013421 h=0.89231",
    "c=0.013421 h=0.09231",
]


def run_file(folder: Path, command: str, file: Path, *words: str) -> dict[str, Any]:
    line = [str(ROOT / "build" / "warren"), command, str(file), *words]
    before = children_seconds()
    done = subprocess.run(
        [*line, "--json", "--out", str(folder)], capture_output=True, check=False
    )
    if not done.stdout:
        sys.exit(f"{' '.join(line)} ended with {done.returncode}: {done.stderr!r}")
    return {**json.loads(done.stdout), "seconds": children_seconds() - before}


def warren(folder: Path, command: str, toml: str, *words: str) -> dict[str, Any]:
    (folder / "model.toml").write_text(toml)
    return run_file(folder, command, folder / "model.toml", *words)


def true_rows(problem: Problem, folder: Path) -> Rows:
    warren(folder, "ode", problem.toml(problem.truth))
    with (folder / "trajectory.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [
        {key: float(cell) for key, cell in row.items() if key not in problem.hidden}
        for row in rows
    ]


def write_census(problem: Problem, rows: Rows, seed: int, folder: Path) -> str:
    draws = random.Random(seed)
    with (folder / "census.csv").open("w") as file:
        print(*rows[0], sep=",", file=file)
        for time, *counts in (row.values() for row in rows):
            noisy = [y * draws.lognormvariate(0, problem.noise) for y in counts]
            print(time, *noisy, sep=",", file=file)
    return str(folder / "census.csv")


def fit_from_ones(
    problem: Problem, table: str, start: str, folder: Path, *words: str
) -> dict[str, Any]:
    guess = problem.toml(dict.fromkeys(problem.truth, 1.0))
    return warren(folder, "fit", guess, table, "--set", f"fit.start={start}", *words)


def measure_lynx(table: Path, folder: Path) -> bool:
    passed = True
    for loss, is_free, text in LYNX_OPTIMA:
        problem = Problem(
            VOLTERRA, CYCLE, values("H=30 L=4"), 20, 21, 0, loss, [], is_free
        )
        for start in STARTS:
            columns = ["--set", "fit.columns={H=Hare,L=Lynx}"]
            report = fit_from_ones(problem, str(table), start, folder, *columns)
            found = report.get("parameters", {})
            error = max(
                abs(found[name]["value"] / value - 1) if found else math.inf
                for name, value in values(text).items()
            )
            seconds = report["seconds"]
            passed &= start == "given" or (error < 1e-3 and seconds < 10)
            label = f"{loss}, start {'free' if is_free else 'fixed'}"
            print(f"{label:22}{start:9}error {error:8.1e}{seconds:7.2f} s", flush=True)
    return passed


def fit_census_tables(tables: Path, folder: Path) -> bool:
    """Each fit must converge, and several starts must reach its optimum."""
    passed = True
    for model in sorted((ROOT / "benchmarks/problems/census").glob("*.toml")):
        report = run_file(folder, "fit", model, str(tables / f"{model.stem}.csv"))
        species = report.get("species", {}).values()
        explained = ", ".join(f"{each['explained']:.0%}" for each in species)
        agreeing = report.get("agreeing_starts", 0)
        print(
            f"{model.stem:24}{report['status']}, explains {explained}; {agreeing} of "
            f"{report.get('starts')} starts, {report['seconds']:.2f} s",
            flush=True,
        )
        passed &= report["status"] == "done" and agreeing >= 3
    return passed


def recover_scavenger(folder: Path) -> bool:
    """The trajectories are compared at ten times for each count."""
    problem = EXACT_SCAVENGER
    fine = replace(problem, counts=10 * problem.counts)
    truth = true_rows(fine, folder)
    table = write_census(problem, true_rows(problem, folder), 0, folder)
    passed = True
    for start in ("auto", "network"):
        report = fit_from_ones(problem, table, start, folder)
        found = {name: each["value"] for name, each in report["parameters"].items()}
        rows = true_rows(replace(fine, truth=found), folder)
        error = max(
            abs(row[s] - true[s])
            for row, true in zip(rows, truth, strict=True)
            for s in problem.kinetics
        )
        worst = max(abs(found[name] / problem.truth[name] - 1) for name in found)
        print(
            f"scavenger, {start:9}trajectory {error:.1e}, parameters {worst:.1e}, "
            f"{report['seconds']:.2f} s",
            flush=True,
        )
        passed &= report["status"] == "done" and error < 1e-4
    return passed


def train_surrogates(folder: Path) -> bool:
    passed = True
    for case in FOOD_CHAINS:
        changes = [f"--set={change}" for change in ["time.end=50", *case.split()]]
        model = ROOT / "params/models/tritrophic.toml"
        report = run_file(folder, "surrogate", model, *changes)
        errors = ", ".join(f"{name} {mse:.1e}" for name, mse in report["mse"].items())
        print(
            f"{case:22}{report['neurons']} neurons, {report['epochs']} epochs, "
            f"{errors}, {report['seconds']:.2f} s",
            flush=True,
        )
        passed &= report["mse"]["test"] < 1e-10
    return passed


def compare_starts(names: list[str], seeds: int, folder: Path) -> bool:
    """A success is a loss within 0.1% of that of a descent from the truth."""
    passed = True
    print(f"{'':20}" + "".join(f"{start:>22}" for start in STARTS))
    for name in names:
        problem = PROBLEMS[name]
        rows = true_rows(problem, folder)
        wins, silent = dict.fromkeys(STARTS, 0), dict.fromkeys(STARTS, 0)
        seconds: dict[str, list[float]] = {start: [] for start in STARTS}
        for seed in range(seeds):
            table = write_census(problem, rows, seed, folder)
            informed = problem.toml(problem.truth)
            best = warren(folder, "fit", informed, table, "--set", "fit.start=given")
            for start in STARTS:
                words = ["--set", f"seed={seed}"]
                report = fit_from_ones(problem, table, start, folder, *words)
                is_done = report["status"] == "done"
                won = is_done and report["rmse"] <= 1.0005 * best["rmse"] + 1e-7
                wins[start] += won
                silent[start] += is_done and not won and not report["warnings"]
                seconds[start].append(report["seconds"])
        cells = [
            f"{wins[s]}/{seeds} in {statistics.median(seconds[s]):.2f} s"
            + (f" ({silent[s]} unwarned)" if silent[s] else "")
            for s in STARTS
        ]
        print(f"{name:20}" + "".join(f"{cell:>22}" for cell in cells), flush=True)
        passed &= wins["auto"] == seeds
    return passed


def measure_coverage(seeds: int, folder: Path) -> bool:
    problem = PROBLEMS["two cycles"]
    rows = true_rows(problem, folder)
    truth = problem.truth | problem.initial
    covered = dict.fromkeys(truth, 0)
    for seed in range(seeds):
        table = write_census(problem, rows, seed, folder)
        found = fit_from_ones(problem, table, "auto", folder)["parameters"]
        for name, value in truth.items():
            low, high = found[name]["interval"]
            covered[name] += low <= value <= high
    print(*(f"{name} {count / seeds:.1%}" for name, count in covered.items()), sep=", ")
    deviation = math.sqrt(0.95 * 0.05 / seeds)
    return all(abs(count / seeds - 0.95) < 3 * deviation for count in covered.values())


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="*", default=STUDIES)
    parser.add_argument(
        "--census",
        type=Path,
        default=ROOT / "../shared/public/census",
        help="the folder of published tables; problems/census names their sources",
    )
    parser.add_argument("--problem", action="append", choices=list(PROBLEMS))
    parser.add_argument("--seeds", type=int, help="default: 3, or 200 for coverage")
    options = parser.parse_args()
    if not set(options.studies) <= set(STUDIES):
        parser.error(f"the studies are {', '.join(STUDIES)}")
    pelts = options.census / "hudson-bay-lynx-hare.csv"
    studies: dict[str, Callable[[Path], bool]] = {
        "lynx": partial(measure_lynx, pelts),
        "census": partial(fit_census_tables, options.census),
        "scavenger": recover_scavenger,
        "starts": partial(
            compare_starts, options.problem or list(PROBLEMS), options.seeds or 3
        ),
        "coverage": partial(measure_coverage, options.seeds or 200),
        "surrogate": train_surrogates,
    }
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        for name in options.studies:
            if name in ("lynx", "census") and not pelts.is_file():
                print(f"Skipped {name}: there is no {pelts}.")
            elif not studies[name](Path(folder)):
                print(f"MISSED the target of {name}.")
                passed = False
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
