"""What the peers' scripts share.

Each is run as `SCRIPT SETTINGS ANSWER`, with its settings in JSON. It writes the state
at the end time to the file ANSWER, as rows of five doubles (x, y, two densities, the
cell's measure), and prints its timings as a line of JSON.
"""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

settings: dict[str, Any] = json.loads(sys.argv[1])
seconds: dict[str, float] = {}


@contextmanager
def timed(phase: str) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    seconds[phase] = time.perf_counter() - wall
    seconds[f"{phase}_cpu"] = time.process_time() - cpu


def finish(x: Array, y: Array, state: Array, measure: Array | float) -> None:
    columns = np.broadcast_arrays(x, y, state[0], state[1], measure)
    np.stack(columns, axis=-1).tofile(sys.argv[2])
    print(json.dumps(seconds))


def spirals_start(cells: int) -> tuple[Array, Array, Array]:
    """The cells' centres on [0, 400]^2, and the initial data of Garvie (2007)."""
    centres = (np.arange(cells) + 0.5) * 400 / cells
    x, y = np.meshgrid(centres, centres, indexing="ij")
    u = 6 / 35 - 2e-7 * (x - 0.1 * y - 225) * (x - 0.1 * y - 675)
    v = 116 / 245 - 3e-5 * (x - 450) - 1.2e-4 * (y - 150)
    return x, y, np.stack([u, v])
