"""Opens the output of both methods in ParaView itself."""

import itertools
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from running import warren

PYTHON = Path("/usr/bin/python3")  # Debian's, which python3-paraview extends.

READ = """
import json, sys
from paraview.simple import OpenDataFile

found = []
for file in sys.argv[1:]:
    reader = OpenDataFile(file)
    found.append([])
    for time in list(reader.TimestepValues):
        reader.UpdatePipeline(time)
        arrays = reader.PointData if "u" in reader.PointData.keys() else reader.CellData
        depth = reader.GetDataInformation().GetBounds()[5]
        found[-1].append([time, *arrays["u"].GetRange(), depth])
print(json.dumps(found))
"""

# Nothing moves, so u = u(0) exp(-t), and u(0) has a plateau at either extreme.
MODEL = """
species = ["u"]
kinetics.u = "-u"
initial.u = "max(1, min(3, x))"
time = { end = 1, every = 0.5 }
solver.tolerance = 1e-6
"""
DOMAINS = {
    2: "domain.mesh = 'strip.msh'",
    3: "domain = { size = [4, 1, 2], cells = [4, 2, 2] }",
}


def write_strip(path):
    """Four unit squares in a row, so that the kinks of u(0) lie on their edges."""
    nodes = [f"{2 * x + y + 1} {x} {y} 0" for x in range(5) for y in range(2)]
    squares = [f"{k} 3 2 1 1 {k} {k + 2} {k + 3} {k + 1}" for k in (1, 3, 5, 7)]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", "10", *nodes]
    lines += ["$EndNodes", "$Elements", "4", *squares, "$EndElements\n"]
    path.write_text("\n".join(lines))


def test_paraview_finds_the_times_and_ranges(tmp_path):
    look = [PYTHON, "-c", "import paraview"]
    if not PYTHON.exists() or subprocess.run(look, capture_output=True).returncode:
        pytest.skip("ParaView is absent: install Debian's python3-paraview")
    write_strip(tmp_path / "strip.msh")
    cases = list(itertools.product(["cells", "continuum"], DOMAINS, [1, 2]))
    for number, (method, dimension, ranks) in enumerate(cases):
        file = tmp_path / "model.toml"
        file.write_text(f"{MODEL}solver.method = '{method}'\n{DOMAINS[dimension]}\n")
        outcome = warren(["run", file, "--out", tmp_path / str(number)], ranks)
        assert outcome.returncode == 0, outcome.stderr

    files = [tmp_path / f"{number}/solution.pvd" for number in range(len(cases))]
    outcome = subprocess.run(
        [PYTHON, "-c", READ, *files], capture_output=True, text=True, timeout=300
    )
    assert outcome.returncode == 0, outcome.stderr
    found = json.loads(outcome.stdout.splitlines()[-1])
    for case, frames in zip(cases, found, strict=True):
        depth = 2 if case[1] == 3 else 0
        expected = [[t, np.exp(-t), 3 * np.exp(-t), depth] for t in (0, 0.5, 1)]
        # The errors of up to a hundred steps, each within the solver's tolerance.
        np.testing.assert_allclose(frames, expected, rtol=1e-4, err_msg=str(case))
