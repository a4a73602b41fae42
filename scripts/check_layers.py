#!/usr/bin/env python3
"""Fails unless the folders depend one way, as docs/architecture.md says."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROW = re.compile(r"^\| `([\w/]+)` \|.*\|(.*)\|$", re.MULTILINE)
INCLUDE = re.compile(r'\s*#\s*include\s*[<"]([^>"]+)')

# Headers that only some folders may include: no solver reads TOML or prints.
RESERVED = {
    "toml++/": {"io/input"},
    "iostream": {"cli", "library"},
    "gdal": {"territory/maps"},
    "deal.II/": {"territory/domain", "methods/continuum"},
}


def reach_of_folders(page: str, faults: list[str]) -> dict[str, set[str]]:
    """What each folder may use: itself, those in its row, and what they may use."""
    reach: dict[str, set[str]] = {}
    for folder, uses in ROW.findall(page):
        allowed = {folder}
        for used in re.findall(r"`([\w/]+)`", uses):
            if used not in reach:
                faults.append(f"`{folder}` uses `{used}`, which has no row above it.")
            allowed |= reach.get(used, set())
        reach[folder] = allowed
    return reach


def faults_of(header: str, folder: str, reach: dict[str, set[str]]) -> Iterator[str]:
    if ".." in header:
        yield f"write {header} as a path from src."
    if (used := header.rpartition("/")[0]) in reach and used not in reach[folder]:
        yield f"`{folder}` may not use `{used}`."
    for start, owners in RESERVED.items():
        if header.startswith(start) and folder not in owners:
            yield f"only {' and '.join(sorted(owners))} may include {header}."


def check(root: Path) -> list[str]:
    faults: list[str] = []
    reach = reach_of_folders((root / "docs/architecture.md").read_text(), faults)
    for path in sorted(root.glob("src/*/**/*pp")):
        folder = path.parent.relative_to(root / "src").as_posix()
        name = path.relative_to(root)
        if folder not in reach:
            faults.append(f"{name}: `{folder}` has no row in the table.")
            continue
        for number, line in enumerate(path.read_text().splitlines(), 1):
            if include := INCLUDE.match(line):
                found = faults_of(include[1], folder, reach)
                faults += [f"{name}:{number}: {fault}" for fault in found]
    return faults


if __name__ == "__main__":
    root = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1]
    if faults := check(root):
        sys.exit("\n".join([*faults, "See docs/architecture.md."]))
