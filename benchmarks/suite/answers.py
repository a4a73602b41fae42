"""States of two species in the plane at the end time, and how far apart they are."""

import csv
import math
from array import array
from itertools import chain
from pathlib import Path

# Rows of x, y, the two densities and the cell's measure, in order of place.
Answer = list[tuple[float, ...]]
COLUMNS = 5


def in_order(rows: Answer) -> Answer:
    return sorted(rows, key=lambda row: (round(row[0] * 1e6), round(row[1] * 1e6)))


def read_doubles(file: Path) -> Answer:
    numbers = array("d", file.read_bytes())
    return in_order(
        list(zip(*(numbers[c::COLUMNS] for c in range(COLUMNS)), strict=True))
    )


def write_doubles(answer: Answer, file: Path) -> None:
    draft = file.with_suffix(".draft")
    draft.write_bytes(array("d", chain.from_iterable(answer)).tobytes())
    draft.rename(file)


def read_csv(file: Path) -> Answer:
    """From warren's final.csv."""
    with file.open() as lines:
        rows = csv.reader(lines)
        next(rows)
        return in_order([tuple(map(float, row)) for row in rows])


def distance(answer: Answer, reference: Answer) -> float:
    """The relative L2 difference over both species; infinite after a blow-up."""
    difference = size = 0.0
    for (x, y, u, v, _), (at_x, at_y, a, b, measure) in zip(
        answer, reference, strict=True
    ):
        if abs(x - at_x) + abs(y - at_y) > 1e-6:
            raise ValueError(f"The answers' cells differ at ({x}, {y}).")
        difference += measure * ((u - a) * (u - a) + (v - b) * (v - b))
        size += measure * (a * a + b * b)
    return math.sqrt(difference / size) if math.isfinite(difference) else math.inf
