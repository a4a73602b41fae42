"""The size that a refusal advises is accepted, and `check` refuses no size."""

import json
import re
import zipfile

import gis_files
import numpy as np
import pytest
from running import ROOT, warren

MODEL = """species = ["R", "F"]
diffusion = { R = 1e-12, F = 1e-12 }
time.end = 1e-6
output.vtk = false
"""
DOMAINS = {
    "line": "size = [1], cells = [1000000000]",
    "box": "size = [1, 1, 1], cells = [1000, 1000, 1000]",
    "mesh": f'mesh = "{ROOT}/meshes/island.msh", refine = 9',
    "outline": f'outline = "{ROOT}/meshes/reserve.geojson", resolution = 0.02',
    "raster": 'raster = "land.asc"',
}
# A command, its settings, and a limit in GB that leaves room for a small domain.
WORK = {
    "cells": ("run", [], 0.034),
    "tight": ("run", [], 0.025),  # Too little to read the raster.
    "implicit": ("run", ["solver.stepper=implicit"], 0.08),
    "continuum": ("run", ["solver.method=continuum", "solver.degree=1"], 0.22),
    "individuals": ("run", ["solver.method=stochastic"], 0.04),
    "replicates": ("run", ["solver.method=stochastic", "solver.replicates=2000"], 0.04),
    "compare": ("compare", ["solver.degree=1"], 0.2),
}
PAIRS = [
    *[(domain, "cells") for domain in DOMAINS],
    *[("box", work) for work in WORK if work not in ("cells", "tight")],
    ("mesh", "continuum"),
    ("outline", "implicit"),
    ("raster", "replicates"),
    ("raster", "tight"),
]


def write_raster(folder, side):
    header = f"ncols {side}\nnrows {side}\nxllcorner 0\nyllcorner 0\ncellsize 30\n"
    (folder / "land.asc").write_text(header + "1 " * side**2)


def attempt(folder, domain, command, settings):
    (folder / "big.toml").write_text(f"{MODEL}domain = {{ {DOMAINS[domain]} }}\n")
    words = [word for setting in settings for word in ("--set", setting)]
    return warren([command, "big.toml", "--json", "--threads", "1", *words], cwd=folder)


def advice_in(message):
    return re.search(r"(Use (at most )?\w+ = |Crop ).*", message)[0]


@pytest.mark.parametrize(("domain", "work"), PAIRS)
def test_the_advised_size_is_accepted(tmp_path, monkeypatch, domain, work):
    command, settings, limit = WORK[work]
    monkeypatch.setenv("WARREN_MEMORY", str(limit))
    write_raster(tmp_path, 600)
    refusal = attempt(tmp_path, domain, command, settings)
    assert refusal.returncode == 2
    advice = advice_in(refusal.stderr)

    checked = attempt(tmp_path, domain, "check", settings)
    assert checked.returncode == 0, checked.stderr
    assert json.loads(checked.stdout)["memory"] > 1e9 * limit
    if command == "run":
        assert advice_in(checked.stderr.split("a run would need")[1]) == advice

    if size := re.match(r"Use .*?(\w+) = (\[.*?\]|\d+(\.\d+)?)", advice):
        settings = [*settings, f"domain.{size[1]}={size[2]}"]
    else:
        share = float(re.search(r"([\d.]+)%", advice)[1]) / 100
        write_raster(tmp_path, int(600 * share**0.5))
    # Many replicates would take long, and `check` weighs them as `run` does.
    command = "check" if work == "replicates" else command
    done = attempt(tmp_path, domain, command, settings)
    assert done.returncode == 0, done.stderr
    assert "memory" not in done.stderr


@pytest.mark.parametrize(
    ("domain", "settings", "limit"),
    [
        ("mesh", [], 0.001),  # Not even its file can be read.
        ("raster", [], 0.021),
        (
            "line",
            ["domain.cells=[9000]", "solver.method=stochastic"]
            + ["solver.replicates=100000"],
            0.1,
        ),
    ],
)
def test_check_warns_where_run_refuses(tmp_path, monkeypatch, domain, settings, limit):
    monkeypatch.setenv("WARREN_MEMORY", str(limit))
    write_raster(tmp_path, 600)
    assert attempt(tmp_path, domain, "run", settings).returncode == 2
    checked = attempt(tmp_path, domain, "check", settings)
    assert checked.returncode == 0, checked.stderr
    assert "would need about" in json.loads(checked.stdout)["warnings"][-1]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("text.asc", "export it as a GeoTIFF"),
        ("pixels.tif", "pixels in the domain"),
        ("packed.zip", "would unpack to"),
    ],
)
def test_check_only_warns_of_a_large_map(tmp_path, monkeypatch, name, cause):
    monkeypatch.setenv("WARREN_MEMORY", "0.03")
    side = 3000
    if name == "pixels.tif":
        pixels = np.ones((side, side))
        gis_files.write_raster(tmp_path / name, pixels, None, (0, 30 * side), 30)
    else:
        write_raster(tmp_path, side)
        with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
            archive.write(tmp_path / "land.asc", "land.asc")
        (tmp_path / "land.asc").rename(tmp_path / "text.asc")
    settings = [
        "domain={ size = [90000, 90000], cells = [2, 2] }",
        f'initial.R={{ raster = "{name}" }}',
    ]
    refused = attempt(tmp_path, "line", "run", settings)
    assert refused.returncode == 2
    assert cause in refused.stderr
    checked = attempt(tmp_path, "line", "check", settings)
    assert checked.returncode == 0, checked.stderr
    assert "would need about" in json.loads(checked.stdout)["warnings"][-1]
