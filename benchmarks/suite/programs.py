"""Runs warren or a peer once, and times it."""

import json
import os
import resource
import shlex
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from suite import answers, install
from suite.inputs import BENCHMARKS, PROBLEMS, WORK

Settings = dict[str, Any]
CACHE = WORK / "cache"
OUT = WORK / "out"
PEER_ANSWER = WORK / "answer.doubles"

PEER_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # Temporary arrays reuse their memory, and do not fault it in again.
    "MALLOC_TRIM_THRESHOLD_": "2000000000",
    "MALLOC_MMAP_THRESHOLD_": "33554432",
    # The quick start for a lone MPI process, which warren uses too.
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self",
}


@dataclass
class Run:
    """Times are in seconds, and wall times unless they are named for the CPU."""

    process: float
    solve: float
    cpu: float
    compiling: float = 0  # What a peer spends so in every run; not part of `process`.
    report: dict[str, Any] = field(default_factory=dict)
    answer: answers.Answer = field(default_factory=list)

    def nanoseconds_each(self) -> float:
        """warren's solve, for each cell and evaluation."""
        return 1e9 * self.solve / (self.cells() * int(self.report["evaluations"]))

    def cells(self) -> int:
        return int(self.report["unknowns"]) // len(self.report["species"])


class Program(Protocol):
    def run(self, settings: Settings, cache: Path = CACHE, keep: bool = False) -> Run:
        """Runs with compiled code kept in `cache`; with `keep`, returns the answer."""


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def execute(
    command: Sequence[str | Path], environment: dict[str, str]
) -> tuple[str, float, float]:
    """What a command prints, its wall time and its CPU time. It must succeed."""
    wall, cpu = time.perf_counter(), children_cpu()
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | environment
    )
    if done.returncode != 0:
        raise RuntimeError(f"{shlex.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout, time.perf_counter() - wall, children_cpu() - cpu


@dataclass
class Warren:
    """Settings are keys for --set, and `problem`, `threads`, `ranks` and `petsc`.

    With `copies`, so many run at once, and the slowest counts.
    """

    path: Path

    def command(self, settings: Settings) -> list[str]:
        keys = dict(settings)
        words = [str(self.path), "run", str(PROBLEMS / f"{keys.pop('problem')}.toml")]
        words += ["--json", "--quiet", "--out", str(keys.pop("out", OUT))]
        if (threads := keys.pop("threads", 1)) != "default":
            words += ["--threads", str(threads)]
        if ranks := keys.pop("ranks", None):
            mpirun = ["mpirun", "--allow-run-as-root", "--oversubscribe"]
            words = [*mpirun, "-n", str(ranks), *words]
        petsc = keys.pop("petsc", "").split()
        if "mesh" in keys:
            keys["domain.mesh"] = str(WORK / keys.pop("mesh"))
        for key, value in keys.items():
            words += ["--set", f"{key}={json.dumps(value)}"]
        return [*words, "--", *petsc] if petsc else words

    def run(self, settings: Settings, cache: Path = CACHE, keep: bool = False) -> Run:
        if "copies" in settings:
            copies = [
                settings | {"out": f"{OUT}{k}"} for k in range(settings["copies"])
            ]
            for copy in copies:
                del copy["copies"]
            with ThreadPoolExecutor() as pool:
                return max(pool.map(self.run, copies), key=lambda run: run.solve)
        command = self.command(settings | {"output.csv": True} if keep else settings)
        text, wall, cpu = execute(command, {"WARREN_CACHE": str(cache)})
        report = json.loads(text)
        if report["method"] == "cells" and report["kernel"] != "compiled":
            raise RuntimeError(f"warren could not compile: {report['warnings']}")
        run = Run(wall, report["seconds"]["solve"], cpu, report=report)
        if keep:
            # Printing every digit as text serves the check, and is not the problem.
            run.process -= report["seconds"]["output"]
            run.answer = answers.read_csv(OUT / "final.csv")
        return run

    def peak_bytes(self, settings: Settings) -> int:
        # A child's peak starts from its parent's size, so its parent must be small.
        parent = (
            "import resource as r, subprocess as s, sys;"
            "s.run(sys.argv[1:], stdout=s.DEVNULL, check=True);"
            "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
        )
        command = [sys.executable, "-c", parent, *self.command(settings)]
        return 1024 * int(execute(command, {"WARREN_CACHE": str(CACHE)})[0])


def run_peer(command: list[str | Path], cache: Path, keep: bool) -> Run:
    cache.mkdir(parents=True, exist_ok=True)
    caches = {"XDG_CACHE_HOME": str(cache), "TMPDIR": str(cache)}
    text, wall, _ = execute([*command, PEER_ANSWER], PEER_ENVIRONMENT | caches)
    seconds = json.loads(text.splitlines()[-1])
    compiling = seconds.get("compile", 0)
    answer = answers.read_doubles(PEER_ANSWER) if keep else []
    solve, cpu = seconds["solve"], seconds["solve_cpu"]
    return Run(wall - compiling, solve, cpu, compiling, seconds, answer)


@dataclass
class Script:
    """A peer's script in benchmarks/peers."""

    python: str | Path
    name: str

    def run(self, settings: Settings, cache: Path = CACHE, keep: bool = False) -> Run:
        if "mesh" in settings:
            settings = settings | {"mesh": str(WORK / settings["mesh"])}
        script = BENCHMARKS / "peers" / self.name
        return run_peer([self.python, script, json.dumps(settings)], cache, keep)


class Stencil:
    """The C stencil. Settings: `cells`, `end`, `step` and the compiler's `flags`."""

    def run(self, settings: Settings, cache: Path = CACHE, keep: bool = False) -> Run:
        cache.mkdir(parents=True, exist_ok=True)
        flags = [f"-DCELLS={settings['cells']}", *settings["flags"].split()]
        start = time.perf_counter()
        program = install.compiled(BENCHMARKS / "peers" / "spirals.c", flags, cache)
        compiling = time.perf_counter() - start
        times = [str(settings["end"]), str(settings["step"])]
        run = run_peer([program, *times], cache, keep)
        run.compiling = compiling
        return run
