"""Starts build/warren."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe"]


def warren(arguments, ranks=1, cwd=None):
    launcher = [*MPIRUN, "-n", str(ranks)]
    return subprocess.run(
        [*(launcher if ranks > 1 else []), ROOT / "build/warren", *arguments],
        cwd=cwd,
        env=os.environ | {"WARREN_CACHE": str(ROOT / "build/kernels")},
        capture_output=True,
        text=True,
        errors="replace",
        timeout=120,
        check=False,
    )
