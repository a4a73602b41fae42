#!/usr/bin/env python3
"""Checks that a newer warren gives all that an older one gave.

Runs every example through every command on both, and has the newer program resume the
older one's runs. Exits with status 1 if a result differs or anything is lost.
"""

import argparse
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from result_differences import TOLERANCE, Difference, in_folder

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Correction:
    """A result that differs because the older program was wrong."""

    case: str  # A pattern for the name of the case, such as "analyze/fox_*".
    path: str  # A pattern for the member or column, such as "analyze.json/turing/*".
    reason: str


# Every difference that is meant is listed here, and nowhere else.
CORRECTIONS = [
    Correction(
        "analyze/*",
        "analyze.json/*verdict",
        "A proof that rests on an assumption is conditional.",
    ),
    Correction(
        "bifurcate/*",
        "branches.csv/*",
        "Branches are sampled at other points, so that none is missed.",
    ),
    Correction(
        "fit/*",
        "fit.json/model/parameters/*",
        "The report gives the estimates, not the guesses.",
    ),
    Correction("validate/*", "validate.json/checks/*/detail", "It counts steps."),
]

# A shortened example covers this share of its time, on at most so many cells an axis.
SHARE_OF_TIME = 0.1
MOST_CELLS = 12
OUTLINE_COARSENING = 3
REPLICATES = 8
# For the files that hold only a model.
DEFAULT_END = 2.0
# Even, so that half of a run ends on a frame.
INTERVALS = 4
QUICK_OPTIONS = {
    "compare": ["--levels", "2"],
    "surrogate": ["--samples", "60", "--neurons", "4", "--epochs", "5"],
}
RESUMED = [
    ("cells", "shakil_5_2_rabbit_autocatalysis"),
    ("cells", "fox_rabbit"),
    ("continuum", "shakil_5_2_rabbit_autocatalysis"),
    ("stochastic", "rhino_poaching"),
]
REFUSED = 2  # The exit status for a mistake in the input.

Outcome = tuple[int, dict[str, Any]]  # An exit status and a JSON report.


@dataclass(frozen=True)
class Case:
    name: str
    arguments: list[str]
    halfway: float | None = None  # Where the older program stops, if it is resumed.


def as_options(settings: dict[str, object]) -> list[str]:
    return [word for key, v in settings.items() for word in ("--set", f"{key}={v}")]


def read_example(file: Path) -> dict[str, Any]:
    """Its tables, with those that it inherits."""
    tables = tomllib.loads(file.read_text(encoding="utf-8"))
    if "extends" not in tables:
        return tables
    inherited = read_example(file.parent / tables["extends"])
    parameters = inherited.get("parameters", {}) | tables.get("parameters", {})
    return inherited | tables | {"parameters": parameters}


def settings_for(tables: dict[str, Any], is_full: bool) -> tuple[list[str], float]:
    """The options that shorten an example, and the time halfway through it."""
    time, domain = tables.get("time", {}), tables.get("domain", {})
    start = time.get("start", 0)
    span = DEFAULT_END
    if "end" in time:
        span = (time["end"] - start) * (1 if is_full else SHARE_OF_TIME)
    settings: dict[str, object] = {
        "time.end": start + span,
        "time.every": span / INTERVALS,
        "solver.tolerance": TOLERANCE,
        "output.csv": "true",
    }
    if not is_full:
        if "cells" in domain:
            settings["domain.cells"] = [min(n, MOST_CELLS) for n in domain["cells"]]
        if "resolution" in domain:
            settings["domain.resolution"] = domain["resolution"] * OUTLINE_COARSENING
        if "replicates" in tables.get("solver", {}):
            settings["solver.replicates"] = REPLICATES
    return as_options(settings), start + span / 2


def own_arguments(command: str, file: Path, tables: dict[str, Any]) -> list[str]:
    if command == "fit":
        return [str(file.with_suffix(".csv"))]
    if command == "bifurcate":
        for name, value in tables.get("parameters", {}).items():
            if not isinstance(value, str) and value > 0:
                return ["--parameter", name, "--range", f"{value / 2}", f"{value * 2}"]
    return []


def all_cases(commands: list[str], is_full: bool) -> Iterator[Case]:
    yield Case("examples/all", ["examples"])
    for path in sorted(ROOT.glob("params/**/*.toml")):
        tables, file = read_example(path), path.relative_to(ROOT)
        example = file.relative_to("params").with_suffix("").as_posix()
        settings, halfway = settings_for(tables, is_full)
        settings += ["--threads", "1"]
        for command in commands:
            own = own_arguments(command, file, tables)
            own += [] if is_full else QUICK_OPTIONS.get(command, [])
            yield Case(f"{command}/{example}", [command, str(file), *own, *settings])
        for method in (method for method, name in RESUMED if name == example):
            run = ["run", str(file), *settings, "--set", f"solver.method={method}"]
            yield Case(f"resume-{method}/{example}", run, halfway)


def program_from(word: str, work: Path) -> Path:
    """The program at this path, or else one built from this commit."""
    if Path(word).is_file():
        return Path(word).resolve()
    git = ["git", "-C", str(ROOT)]
    found = subprocess.run(
        [*git, "rev-parse", "--verify", "--quiet", f"{word}^{{commit}}"],
        capture_output=True,
        text=True,
        check=False,
    )
    if found.returncode != 0:
        print(f"'{word}' is neither a program nor a commit.", file=sys.stderr)
        sys.exit(REFUSED)
    source = work / "commits" / found.stdout.strip()
    build = source / "build"
    if not (build / "warren").exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output([*git, "archive", source.name])
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        options = ["-G", "Ninja", "-DWARREN_BUILD_TESTS=OFF"]
        subprocess.run(["cmake", "-S", source, "-B", build, *options], check=True)
        jobs = os.environ.get("WARREN_JOBS", "2")
        subprocess.run(["cmake", "--build", build, "-j", jobs], check=True)
    return build / "warren"


def commands_of(program: Path) -> list[str]:
    """Those that take a parameter file."""
    usage = subprocess.check_output([program, "--help"], text=True)
    commands = re.findall(r"^  ([a-z]+) ", usage, re.MULTILINE)
    return [command for command in commands if command != "examples"]


def run(program: Path, arguments: list[str], out: Path) -> Outcome:
    """The report is also left in `out`."""
    command = arguments[0]
    folder = [] if command == "examples" else ["--out", str(out)]
    done = subprocess.run(
        [str(program), *arguments, *folder, "--json"],
        cwd=ROOT,
        env={"WARREN_CACHE": str(ROOT / "build/kernels"), **os.environ},
        capture_output=True,
        check=False,
    )
    try:
        report: dict[str, Any] = json.loads(done.stdout)
    except ValueError:
        report = {"error": done.stderr.decode(errors="replace")[-400:]}
    if command == "examples":
        # Where they lie depends on the build, and there may be more of them.
        listed = {entry["file"]: entry for entry in report.get("examples", [])}
        report |= {"examples": listed, "folder": "folder" in report}
    out.mkdir(parents=True, exist_ok=True)
    if command in {"check", "examples"}:
        (out / f"{command}.json").write_text(json.dumps(report))
    return done.returncode, report


class Comparison:
    def __init__(self, older: Path, newer: Path, work: Path) -> None:
        self.older, self.newer, self.work = older, newer, work
        # The older program's results hold while it and the examples stay the same.
        self.inputs = hashlib.sha256(older.read_bytes())
        for file in sorted([*ROOT.glob("params/**/*"), *ROOT.glob("meshes/**/*")]):
            if file.is_file():
                self.inputs.update(file.read_bytes())

    def run_case(self, program: Path, case: Case, out: Path) -> Outcome:
        """A resumed case starts from the older program's first half."""
        shutil.rmtree(out, ignore_errors=True)
        if case.halfway is None:
            return run(program, case.arguments, out)
        first_half = [*case.arguments, "--set", f"time.end={case.halfway}"]
        shutil.copytree(self.older_result(Case(case.name, first_half))[1], out)
        return run(program, [*case.arguments, "--resume"], out)

    def older_result(self, case: Case) -> tuple[int, Path]:
        """Its exit status and its folder, from the cache if they are there."""
        key = self.inputs.copy()
        key.update(json.dumps([case.arguments, case.halfway]).encode())
        out = self.work / "older" / f"{case.name}-{key.hexdigest()[:12]}"
        status_file = out.with_name(out.name + ".status")
        if status_file.exists():
            return int(status_file.read_text()), out
        status, _ = self.run_case(self.older, case, out)
        if status in {0, REFUSED}:
            status_file.write_text(str(status))
        return status, out

    def differences(self, case: Case) -> list[Difference] | None:
        """None if the older program refuses the case, as `fit` does most examples."""
        old_status, old = self.older_result(case)
        if old_status == REFUSED and case.halfway is None:
            return None
        new = self.work / "newer" / case.name
        status, report = self.run_case(self.newer, case, new)
        if status != old_status:
            what = f"{old_status} became {status}: {report.get('error')}"
            return [Difference("exit status", what)]
        resumed_from = report.get("resumed_from")
        if resumed_from != case.halfway:
            return [Difference("resumed from", f"{resumed_from}, not {case.halfway}")]
        return list(in_folder(old, new))


def correction_for(case: Case, difference: Difference) -> Correction | None:
    for correction in CORRECTIONS:
        if fnmatchcase(case.name, correction.case) and fnmatchcase(
            difference.path, correction.path
        ):
            return correction
    return None


def report_case(case: Case, differences: list[Difference]) -> bool:
    """Prints the outcome, and returns whether the case passes."""
    most_shown = 8
    corrections = [correction_for(case, d) for d in differences]
    faults = [d for d, c in zip(differences, corrections, strict=True) if c is None]
    print(f"{'DIFFERS' if faults else 'agrees '}  {case.name}")
    for reason in sorted({c.reason for c in corrections if c is not None}):
        print(f"    corrected: {reason}")
    for fault in faults[:most_shown]:
        print(f"    {fault.path}: {fault.what}")
    if len(faults) > most_shown:
        print(f"    and {len(faults) - most_shown} more")
    sys.stdout.flush()
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("older", help="a warren program, or a commit to build")
    parser.add_argument(
        "newer", nargs="?", default=str(ROOT / "build/warren"), help="likewise"
    )
    parser.add_argument(
        "--only",
        action="append",
        metavar="PATTERN",
        help="cases to run, as COMMAND/EXAMPLE: 'ode/*' or '*/fox_rabbit'",
    )
    parser.add_argument("--full", action="store_true", help="do not shorten examples")
    parser.add_argument(
        "--work",
        type=Path,
        default=ROOT / "build/comparison",
        help="the folder for results and builds (default: build/comparison)",
    )
    options = parser.parse_args()

    work = options.work.resolve()
    older, newer = (program_from(w, work) for w in (options.older, options.newer))
    comparison = Comparison(older, newer, work)
    passed: list[bool] = []
    refused = 0
    for case in all_cases(commands_of(older), options.full):
        if not any(fnmatchcase(case.name, only) for only in options.only or ["*"]):
            continue
        differences = comparison.differences(case)
        if differences is None:
            print(f"refused  {case.name}")
            refused += 1
        else:
            passed.append(report_case(case, differences))
    print(
        f"{sum(passed)} of {len(passed)} cases agree. "
        f"The older program refuses {refused} more."
    )
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
