#!/usr/bin/env python3
"""Times the method "stochastic" on a predator and its prey, on one core.

Prints events for each second of CPU time, of the whole process and with its
kernel in the cache, and fails if 64^2 cells miss the target.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from well_mixed import ROOT, children_seconds

TARGET = 5e6
LARGE = ["domain.size=[640,640]", "domain.cells=[640,640]", "time.end=0.5"]
SEASONS = ['kinetics.F="R*F - F*exp(sin(t)/2)"', "time.end=40"]
CASES = {
    "64^2": ("individuals", []),
    "640^2": ("individuals", LARGE),
    "64^2, free places": ("individuals_free_places", []),
    "64^2, seasons": ("individuals", SEASONS),
}


def events_a_second(program: Path, problem: str, settings: list[str]) -> float:
    words = [str(program), "run", str(ROOT / f"benchmarks/problems/{problem}.toml")]
    words += ["--json", "--threads", "1"]
    for setting in settings:
        words += ["--set", setting]
    with tempfile.TemporaryDirectory() as folder:
        before = children_seconds()
        done = subprocess.run(
            [*words, "--out", folder], stdout=subprocess.PIPE, check=True
        )
        return float(json.loads(done.stdout)["events"]) / (children_seconds() - before)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="to take the median of")
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "warren")
    arguments = parser.parse_args()
    speeds = {}
    for case, (problem, settings) in CASES.items():
        events_a_second(
            arguments.program, problem, [*settings, "time.end=1e-3", "time.every=1"]
        )
        speeds[case] = statistics.median(
            events_a_second(arguments.program, problem, settings)
            for _ in range(arguments.repeats)
        )
        print(f"{case:20}{speeds[case] / 1e6:6.2f} million events a second", flush=True)
    return 0 if speeds["64^2"] >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
