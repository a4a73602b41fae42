#!/usr/bin/env python3
"""Times `analyze` and `bifurcate` on the models in params/models.

    benchmarks/well_mixed.py [analyze] [bifurcate]

Prints the CPU time of each whole process, and fails if one misses its target.
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET_SECONDS = {"analyze": 2.0, "bifurcate": 10.0}

# For each model, a sweep that its paper discusses.
SWEEPS = {
    "scavenger": "--parameter k --range 0.5 200",
    "rhino_tiger": "--parameter P --range 0 40",
    "rhino_tiger_food": "--parameter A --range 0 5 --set a=25 --set P=20",
    "rhino_tiger_habitat": (
        "--parameter c --range 0 0.99 --set a=25 --set P=20 --set A=0.01"
    ),
    "tritrophic": "--parameter r1 --range 0.01 2",
    "eco_epidemic": "--parameter m --range 0 0.5",
}


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_seconds(command: str, model: str) -> float:
    file = ROOT / "params" / "models" / f"{model}.toml"
    words = [str(ROOT / "build" / "warren"), command, str(file), "--threads", "1"]
    if command == "bifurcate":
        words += SWEEPS[model].split()
    with tempfile.TemporaryDirectory() as folder:
        before = children_seconds()
        subprocess.run([*words, "--out", folder], stdout=subprocess.PIPE, check=True)
        return children_seconds() - before


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="*", default=list(TARGET_SECONDS))
    parser.add_argument("--repeats", type=int, default=3, help="to take the median of")
    arguments = parser.parse_args()
    if not set(arguments.commands) <= set(TARGET_SECONDS):
        parser.error("the commands are analyze and bifurcate")
    missed = False
    for command in arguments.commands:
        target = TARGET_SECONDS[command]
        for model in SWEEPS:
            times = [cpu_seconds(command, model) for _ in range(arguments.repeats)]
            seconds = statistics.median(times)
            missed = missed or seconds > target
            verdict = "over" if seconds > target else "within"
            print(f"{command:10}{model:20}{seconds:6.2f} s, {verdict} {target:g} s")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
