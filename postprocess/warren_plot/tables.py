"""Reads the tables and the JSON reports of an output folder."""

import csv
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warren_plot.reader import FORMAT_VERSION, OutputError

Json = dict[str, Any]


def _unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running the text."""
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


def _column(name: str, cells: list[str]) -> NDArray[Any]:
    if name != "patch_name":
        try:
            return np.array([cell or "nan" for cell in cells], dtype=np.float64)
        except ValueError:
            pass
    return np.array([_unguarded(cell) for cell in cells], dtype=np.str_)


class Table:
    """A CSV file of warren's. A column is an array, found by name or position."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        try:
            text = self.path.read_text(encoding="utf-8")
            # A command that was killed may have left half a row.
            whole_rows = text[: text.rfind("\n") + 1]
            header, *rows = list(csv.reader(io.StringIO(whole_rows))) or [[]]
        except (OSError, ValueError, csv.Error) as error:
            raise OutputError(
                f"cannot read {path} ({error}). Run warren again."
            ) from error
        if any(len(row) != len(header) for row in rows):
            raise OutputError(f"the rows of {path} differ in length. Run warren again.")
        self.names = [_unguarded(name) for name in header]
        self.columns = [
            _column(name, [row[k] for row in rows]) for k, name in enumerate(header)
        ]

    def __len__(self) -> int:
        """The number of rows."""
        return len(self.columns[0]) if self.columns else 0

    def __getitem__(self, column: str | int) -> NDArray[Any]:
        if isinstance(column, int):
            return self.columns[column]
        if column not in self.names:
            known = ", ".join(self.names)
            raise OutputError(f"{self.path} has no '{column}'. Choose from: {known}.")
        return self.columns[self.names.index(column)]


def read_report(folder: str | Path, command: str) -> Json:
    """FOLDER/COMMAND.json."""
    path = Path(folder) / f"{command}.json"
    try:
        report = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise OutputError(
            f"cannot read {path} ({error}). Run 'warren {command}' again."
        ) from error
    version = report.get("format_version") if isinstance(report, dict) else None
    if str(version) != FORMAT_VERSION:
        raise OutputError(
            f"{path} has format version {version}, not {FORMAT_VERSION}. "
            "Use the warren_plot that came with the warren that wrote it."
        )
    return dict(report)
