"""Imports Matplotlib from where no one else's `matplotlibrc` can lie.

Matplotlib reads the one in the working directory, and evaluates a part as Python.
"""

import contextlib
import importlib
from pathlib import Path

with contextlib.suppress(FileNotFoundError), contextlib.chdir(Path(__file__).parent):
    importlib.import_module("matplotlib")
