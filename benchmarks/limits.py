"""How time and memory grow with a model, and how soon a bad file is refused.

    python benchmarks/limits.py [NAME...]

Every command runs on one thread with 8 GiB of address space, and with no kernel
in its cache. The times are CPU seconds, the compiler's included.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

WARREN = Path(__file__).resolve().parents[1] / "build/warren"
ONE = 'species = ["u"]\n'
MOST_SECONDS = 120


def lines(pattern: str, count: int) -> str:
    return "".join(pattern.format(k, k + 1) for k in range(count))


def model(species: int = 3, depth: int = 3, cells: int = 32) -> str:
    """A made-up ring of competitors. Each definition uses the last one twice."""
    names = [f"u{k}" for k in range(species)]
    text = f"species = {names}\ntime.end = 10\n"
    text += f"domain = {{size = [{cells}, 32], cells = [{cells}, 32]}}\n"
    text += f'definitions.d0 = "({" + ".join(names)})/{species}"\n'
    text += lines('definitions.d{1} = "d{0}/(1 + 0.01*d{0})"\n', depth)
    for k, name in enumerate(names):
        text += f'kinetics.{name} = "{name}*(1 - {name} - 0.1*{names[k - 1]}'
        text += f' - 0.1*d{depth})"\ndiffusion.{name} = "1/(1 + d{depth})"\n'
        text += f'initial.{name} = "0.5 + 0.1*cos({k + 1}*x)"\n'
    return text


MODELS: dict[str, Callable[[], str]] = {
    "usual": model,
    "cells x10": lambda: model(cells=320),
    "30 species": lambda: model(species=30),
    "30 deep": lambda: model(depth=30),
    "both": lambda: model(species=30, depth=30),
}
BAD_FILES: dict[str, Callable[[], str]] = {
    "size": lambda: "#" * 40_000_000,
    "keys": lambda: lines("[a{0}.b]\n", 1_000_000),
    "items": lambda: "a = [" + "0," * 15_000_000 + "]",
    "dots": lambda: "a." * 1_000_000 + "a = 1",
    "brackets": lambda: ONE + 'kinetics.u = "' + "(" * 90_000 + '"',
    "expression": lambda: ONE + 'kinetics.u = "' + "u+" * 15_000_000 + 'u"',
    "primes": lambda: (
        ONE + '[definitions]\nd0 = "u"\n' + lines('d{1} = "sin(d{0}\') + u"\n', 40_000)
    ),
    "species": lambda: "species = [" + lines('"u{0}",', 2_000_000) + "]",
    "cells": lambda: ONE + "domain = {size = [1, 1], cells = [40000, 40000]}",
    "frames": lambda: ONE + "time = {end = 1, every = 1e-9}",
}


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))


def measure(command: str, file: Path) -> str:
    with tempfile.TemporaryDirectory() as folder:
        child = subprocess.Popen(
            [WARREN, command, file, "--threads", "1", "--out", f"{folder}/out"],
            env=os.environ | {"WARREN_CACHE": f"{folder}/kernels"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            preexec_fn=cap,  # noqa: PLW1509 (this program has one thread)
        )
        _, status, used = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    figures = f"{used.ru_utime + used.ru_stime:.2f} s, {used.ru_maxrss // 1024} MB"
    return f"{command}: {figures}, status {child.returncode}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "model.toml"
        for name in sys.argv[1:] or [*MODELS, *BAD_FILES]:
            file.write_text((MODELS | BAD_FILES)[name]())
            commands = (
                ["check", "run", "ode", "analyze"] if name in MODELS else ["check"]
            )
            for command in commands:
                print(f"{name:12}", measure(command, file), flush=True)


if __name__ == "__main__":
    main()
