"""Finds what one output folder of warren has lost or changed from another."""

import csv
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

# Both programs are asked for this error in each step.
TOLERANCE = 1e-6
# Errors add up over the steps, of which a shortened run takes up to a few hundred.
ALLOWED = 100 * TOLERANCE
# Below this, a result is the round-off of numbers near 1.
ROUND_OFF = 1e-11

# Members and columns that must be there, but whose values may change. Each pattern
# matches a path such as "run.json/seconds/solve", and all that lies below it.
FREE_TO_CHANGE = {
    "They say how the work was done, not what was found.": """
        */warren_version */seconds */steps */implicit_steps */evaluations */stepper
        */linear_solves */linear_iterations */checkpoints */memory */resumed_from */set
        fit.json/stages fit.json/starts fit.json/agreeing_starts""",
    "They are sentences for people.": """
        */warnings */error */reason */notes */cautions""",
    "They measure a solver's own error.": """
        */time_error validate.json/*error* validate.json/*difference*""",
    "Training magnifies round-off, so only the network's predictions can agree.": """
        network.json/hidden network.json/output surrogate.json/history
        surrogate.json/histogram surrogate.json/gradient surrogate.json/mu""",
}
FREE_PATTERNS = " ".join(FREE_TO_CHANGE.values()).split()


@dataclass(frozen=True)
class Difference:
    path: str  # The file, and the member or column in it.
    what: str


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def largest(values: list[Any]) -> float:
    return max((abs(v) for v in values if is_number(v) and math.isfinite(v)), default=0)


def is_free(path: str) -> bool:
    return any(
        fnmatchcase(path, pattern) or fnmatchcase(path, pattern + "/*")
        for pattern in FREE_PATTERNS
    )


def agree(old: Any, new: Any, scale: float) -> bool:
    if not (is_number(old) and is_number(new)):
        return type(old) is type(new) and bool(old == new)
    if not (math.isfinite(old) and math.isfinite(new)):
        return repr(old) == repr(new)
    return bool(abs(old - new) <= ALLOWED * max(abs(old), scale) + ROUND_OFF)


def in_json(path: str, old: Any, new: Any, scale: float = 0) -> Iterator[Difference]:
    """A number is judged against itself, or against the largest in its list."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name not in new:
                yield Difference(f"{path}/{name}", "the member is lost")
            else:
                # The solver's error is a share of a species' largest value.
                peak = largest([old.get("max")]) if name == "min" else 0
                yield from in_json(f"{path}/{name}", value, new[name], peak)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new) and not is_free(path):
            yield Difference(path, f"{len(old)} items became {len(new)}")
            return
        peak = largest(old)
        for k, (before, after) in enumerate(zip(old, new, strict=False)):
            yield from in_json(f"{path}/{k}", before, after, peak)
    elif isinstance(old, dict | list):
        yield Difference(path, f"its contents are lost, and it is {new!r}")
    elif not agree(old, new, scale) and not is_free(path):
        yield Difference(path, f"{old!r} became {new!r}")


def number_or_text(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell


def columns_of(file: Path) -> dict[str, list[float | str]]:
    with file.open(encoding="utf-8", newline="") as stream:
        names, *rows = csv.reader(stream)
    return {
        name: [number_or_text(row[k]) for row in rows] for k, name in enumerate(names)
    }


def in_table(path: str, old_file: Path, new_file: Path) -> Iterator[Difference]:
    """A number is judged against the largest in its column."""
    old, new = columns_of(old_file), columns_of(new_file)
    for name, column in old.items():
        where = f"{path}/{name}"
        if name not in new:
            yield Difference(where, "the column is lost")
        elif len(column) != len(new[name]):
            yield Difference(where, f"{len(column)} rows became {len(new[name])}")
        elif not is_free(where):
            scale = largest(column + old.get(re.sub("_min$", "_max", name), []))
            for row, (before, after) in enumerate(zip(column, new[name], strict=True)):
                if not agree(before, after, scale):
                    yield Difference(where, f"row {row + 1}: {before} became {after}")
                    break


def arrays_of(frame: Path) -> set[bytes]:
    head = frame.read_bytes().partition(b"<AppendedData")[0]
    return set(re.findall(rb'<DataArray[^>]* Name="([^"]*)"', head))


def in_folder(old: Path, new: Path) -> Iterator[Difference]:
    """Additions are no difference. The values in frames are left to final.csv."""
    for file in sorted(old.rglob("*")):
        path = file.relative_to(old).as_posix()
        twin = new / path
        # How many checkpoints are taken depends on the clock.
        if path.startswith("checkpoints/"):
            continue
        if not twin.exists():
            yield Difference(path, "the file is lost")
        elif file.suffix == ".json":
            yield from in_json(
                path, json.loads(file.read_bytes()), json.loads(twin.read_bytes())
            )
        elif file.suffix == ".csv":
            yield from in_table(path, file, twin)
        elif file.suffix in {".vti", ".vtu"}:
            for name in sorted(arrays_of(file) - arrays_of(twin)):
                yield Difference(f"{path}/{name.decode()}", "the array is lost")
