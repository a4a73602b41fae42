"""Evaluates the network that `warren surrogate` trained."""

import json
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warren_plot.reader import OutputError

_FORMAT, _VERSION = "warren-network", 1


class Network:
    """A network.json, or the one in a folder. Call it with times for densities."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path) / "network.json" if Path(path).is_dir() else Path(path)
        try:
            self._read()
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise OutputError(
                f"cannot read {self.path} as a network ({type(error).__name__}: "
                f"{error}). Run 'warren surrogate' again."
            ) from error

    def _read(self) -> None:
        saved = json.loads(self.path.read_text(encoding="utf-8-sig"))
        if (saved["format"], saved["format_version"]) != (_FORMAT, _VERSION):
            raise OutputError(
                f"{self.path} is {saved['format']} {saved['format_version']!r}, not "
                f"{_FORMAT} {_VERSION}. Use the warren_plot that came with the "
                "warren that wrote it."
            )
        self.species: list[str] = list(saved["species"])
        self.start = float(saved["time"]["start"])
        self.end = float(saved["time"]["end"])
        self._layers = [
            np.array(saved[layer][part], dtype=np.float64)
            for layer in ("hidden", "output")
            for part in ("weights", "biases")
        ]
        n, m = len(self.species), len(self._layers[0])
        if [part.shape for part in self._layers] != [(m,), (m,), (n, m), (n,)]:
            raise ValueError("its layers do not fit together")
        if not all(np.isfinite(part).all() for part in self._layers):
            raise ValueError("a weight is not a number")
        if saved["hidden"]["activation"] != "tanh" or not self.start < self.end:
            raise ValueError("its activation or its span of time is not as expected")

    def __call__(self, times: ArrayLike) -> dict[str, NDArray[np.float64]]:
        """By species, in the shape of `times`. Outside its span it knows nothing."""
        t = np.asarray(times, dtype=np.float64)
        x = 2 * (t - self.start) / (self.end - self.start) - 1
        if not np.all(np.abs(x) <= 1 + 1e-12):
            raise ValueError(
                f"the network only interpolates from time {self.start} to {self.end}. "
                "Train another with --set time.end=… for later times."
            )
        weights, biases, output_weights, output_biases = self._layers
        hidden = np.tanh(x[..., np.newaxis] * weights + biases)
        densities = hidden @ output_weights.T + output_biases
        return {name: densities[..., s] for s, name in enumerate(self.species)}
