#!/usr/bin/env python3
"""Times warren against its peers and its floors. benchmarks/README.md has the method.

Installs the peers that the chosen parts need. Writes results.json and results.md in
build/benchmarks. The exit status is 1 if a part fails or a floor is missed.
"""

import argparse
import os
import platform
import sys
import time
from collections.abc import Callable
from io import TextIOWrapper
from pathlib import Path

from suite import inputs, kernels, races, scaling
from suite.results import MARKDOWN, Part, Results, markdown
from suite.session import Session

DEFAULT_PARTS: dict[str, Callable[[Session, Part], None]] = {
    "spirals": races.spirals,
    "foxes": races.foxes,
    "parallel": scaling.parallel,
    "roofline": kernels.roofline,
    "memory": scaling.memory,
    "frames": scaling.frames,
    "busy": scaling.busy,
    "growth": scaling.growth,
    "general": kernels.general,
}
PARTS = DEFAULT_PARTS | {"newton": races.newton}


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        default=list(DEFAULT_PARTS),
        help=f"by default: {', '.join(DEFAULT_PARTS)}. Also newton, and inputs, which "
        "only makes the meshes and the raster",
    )
    built = inputs.BENCHMARKS.parent / "build" / "warren"
    parser.add_argument("--warren", type=Path, default=built, help="the program")
    parser.add_argument("--repeats", type=int, default=3, help="to take the median of")
    arguments = parser.parse_args()
    arguments.parts = [name for name in arguments.parts if name != "inputs"]
    for name in arguments.parts:
        if name not in PARTS:
            parser.error(f"there is no part '{name}'. Choose from: {', '.join(PARTS)}.")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1.")
    if arguments.parts and not arguments.warren.is_file():
        parser.error(f"there is no {arguments.warren}. Build it, or give --warren.")
    return arguments


def processor() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def main() -> int:
    arguments = read_arguments()
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    inputs.make_all()
    if not arguments.parts:
        return 0
    session = Session(arguments.warren.resolve(), arguments.repeats)
    setting = {"Processor": processor(), "Cores": len(os.sched_getaffinity(0))}
    results = Results(setting | {"warren": session.version, "Runs": session.repeats})
    for name in arguments.parts:
        print(f"==> {name} (load average {os.getloadavg()[0]:.1f})")
        part, start = Part(), time.perf_counter()
        try:
            PARTS[name](session, part)
        except RuntimeError as error:
            print(f"  {error}", file=sys.stderr)
            part.judge(f"The part `{name}` failed", None, "must finish", False)
        part.seconds = time.perf_counter() - start
        results.add(name, part)
        print(f"  {name} took {part.seconds:.0f} s")
    if floors := results.floors():
        print(f"\n{markdown('Floors', floors)}")
    print(f"The tables are in {MARKDOWN}.")
    return int(any(floor["Verdict"] != "met" for floor in floors))


if __name__ == "__main__":
    sys.exit(main())
