"""Installs the peers, and compiles the C programs."""

import hashlib
import os
import subprocess
from functools import cache
from pathlib import Path

from suite.inputs import WORK

# Debian's packages are not visible to another Python that may be first on the path.
DEBIAN_PYTHON = "/usr/bin/python3"
PYTHON = WORK / "venv" / "bin" / "python"


def printed(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout.strip()


@cache
def from_pypi(package: str) -> str:
    """Brings a package up to date, and returns its version."""
    if not PYTHON.exists():
        subprocess.run([DEBIAN_PYTHON, "-m", "venv", WORK / "venv"], check=True)
    options = ["--upgrade", "--quiet", "--disable-pip-version-check"]
    subprocess.run([PYTHON, "-m", "pip", "install", *options, package], check=True)
    ask = f"import importlib.metadata as m; print(m.version({package!r}))"
    return printed(PYTHON, "-c", ask)


@cache
def from_debian(package: str) -> str:
    """Installs a package if it is missing, and returns its version."""
    query = ["dpkg-query", "-W", "-f"]
    if printed(*query, "${db:Status-Status}", package) != "installed":
        apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
        options = ["--yes", "--no-remove", "--no-install-recommends"]
        subprocess.run([*apt, "update"], check=True)
        subprocess.run([*apt, "install", *options, package], check=True)
    return printed(*query, "${Version}", package)


def compiler_version() -> str:
    return "GCC " + printed("gcc", "-dumpfullversion")


def compiled(source: Path, flags: list[str], folder: Path = WORK) -> Path:
    """The program for this processor, compiled unless the folder has it already."""
    flags = ["-O3", "-march=native", "-fopenmp-simd", *flags]
    digest = hashlib.sha256(f"{flags} {source.read_text()}".encode()).hexdigest()
    program = folder / f"{source.stem}_{digest[:12]}"
    if not program.exists():
        subprocess.run(["gcc", *flags, source, "-o", program, "-lm"], check=True)
    return program
