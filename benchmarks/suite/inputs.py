"""Makes the meshes and the raster that the problems name, once."""

import math
import subprocess
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parent.parent
PROBLEMS = BENCHMARKS / "problems"
WORK = BENCHMARKS.parent / "build" / "benchmarks"


def mesh(shape: str, coarsening: float = 1) -> Path:
    """The mesh of problems/SHAPE.geo, with edges `coarsening` times as long."""
    file = WORK / (f"{shape}.msh" if coarsening == 1 else f"{shape}_{coarsening}.msh")
    if not file.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        draft = WORK / "draft.msh"
        options = ["-3", "-bin", "-v", "1", "-clscale", str(coarsening)]
        geometry = PROBLEMS / f"{shape}.geo"
        subprocess.run(["gmsh", *options, geometry, "-o", draft], check=True)
        draft.rename(file)
    return file


def as_text(binary: Path) -> Path:
    """The same mesh in Gmsh's text format 2."""
    file = binary.with_suffix(".text.msh")
    if not file.exists():
        draft = WORK / "draft.msh"
        options = ["-save", "-format", "msh2", "-v", "1"]
        subprocess.run(["gmsh", *options, binary, "-o", draft], check=True)
        draft.rename(file)
    return file


def marsh_cover(x: float, y: float) -> str:
    """The made-up cover at a place in km, or -1 in a pond or beyond the shore."""
    beyond = math.hypot(x, y) > 140 + 10 * math.sin(5 * math.atan2(y, x))
    pond = math.sin(x / 4 + math.cos(y / 9)) * math.sin(y / 5 + math.sin(x / 13)) > 0.7
    return "-1" if beyond or pond else f"{0.5 + 0.3 * math.cos(x / 11 + y / 17):.3f}"


def marsh() -> Path:
    """A raster of 600 by 600 cells of 500 m, about the origin."""
    file = WORK / "marsh.asc"
    if not file.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        centres = [(cell + 0.5) / 2 - 150 for cell in range(600)]
        lines = ["ncols 600", "nrows 600", "xllcorner -150000", "yllcorner -150000"]
        lines += ["cellsize 500", "NODATA_value -1"]
        lines += [" ".join(marsh_cover(x, -y) for x in centres) for y in centres]
        file.write_text("\n".join(lines) + "\n")
    return file


def make_all() -> None:
    mesh("disc")
    mesh("ball")
    marsh()
