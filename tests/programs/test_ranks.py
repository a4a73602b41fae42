"""Runs build/warren under mpirun, and compares it with a lone process."""

import json
import os
import subprocess

import numpy as np
import pytest
from running import MPIRUN, ROOT

TOLERANCE = 1e-6

MODEL = f"""
species = ["R", "F"]
definitions.Z = "1 - (R + F)/4"
kinetics = {{ R = "R*(1 - R) - R*F", F = "R*F - 0.5*F" }}
mechanism = [
  {{ rule = "R + Z' -> R' + Z", rate = 1 }},
  {{ rule = "F -> F'", rate = 0.5 }},
]
initial = {{ R = "0.5 + 0.5*rand()", F = "x < 1.5" }}
observables.meetings = "R*F"
time = {{ end = 0.1, every = 0.05 }}
solver = {{ tolerance = {TOLERANCE}, degree = 1 }}
output.csv = true
"""
WALLS = '[boundary.all]\nR = { value = "1 + t" }\nF = { flux = "-F" }\n'
DOMAINS = {
    "fewer cells than ranks": "domain = { size = [3], cells = [3] }\n" + WALLS,
    "periodic": "domain = { size = [9, 90], cells = [21, 500], periodic = true }",
    "walled": "domain = { size = [4, 4, 4], cells = [4, 5, 7] }\n" + WALLS,
    "tetrahedra": f'domain.mesh = "{ROOT}/meshes/pond.msh"',
}


def warren(folder, ranks, text, *settings):
    file = folder / "model.toml"
    file.write_text(text)
    command = [ROOT / "build/warren", "run", file, "--json"]
    command += ["--out", folder / str(ranks)]
    for setting in settings:
        command += ["--set", setting]
    if ranks > 1:
        command = [*MPIRUN, "--bind-to", "none", "-n", str(ranks), *command]
    environment = {
        "WARREN_CACHE": str(ROOT / "build/kernels"),
        **os.environ,
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_MCA_mpi_yield_when_idle": "1",
    }
    return subprocess.run(
        command, capture_output=True, text=True, env=environment, timeout=300
    )


@pytest.mark.parametrize(
    ("domain", "setting", "counts"),
    [
        ("fewer cells than ranks", "solver.stepper=explicit", [5]),
        ("fewer cells than ranks", "solver.stepper=implicit", [5]),
        ("fewer cells than ranks", "solver.method=continuum", [5]),
        ("periodic", "solver.stepper=explicit", [2, 5]),
        ("walled", "solver.stepper=implicit", [2]),
        ("walled", "solver.method=continuum", [2]),
        ("tetrahedra", "solver.stepper=explicit", [5]),
        ("tetrahedra", "solver.method=continuum", [2, 5]),
    ],
)
def test_seams_between_ranks_change_nothing(tmp_path, domain, setting, counts):
    def results(ranks):
        done = warren(tmp_path, ranks, MODEL + DOMAINS[domain], setting)
        assert done.returncode == 0, done.stderr
        assert json.loads(done.stdout)["ranks"] == ranks
        return [
            np.loadtxt(tmp_path / str(ranks) / name, delimiter=",", skiprows=1)
            for name in ("final.csv", "totals.csv")
        ]

    alone = results(1)
    for ranks in counts:
        for together, expected in zip(results(ranks), alone, strict=True):
            np.testing.assert_allclose(
                together, expected, rtol=TOLERANCE, atol=TOLERANCE
            )


@pytest.mark.parametrize("domain", ["fewer cells than ranks", "walled", "tetrahedra"])
def test_probes_events_and_integrals_span_the_ranks(tmp_path, domain):
    place = {"walled": [2, 2, 1.9], "tetrahedra": [0, 0, -1]}.get(domain, [1.2])
    settings = [
        "solver.stepper=explicit",
        'fields.cover="1 + rand()"',
        'observables.sheltered="cover*x*R"',
        f"probes.middle={place}",
    ]
    event = 'event = [{ time = 0.05, set = { R = "F/cover", F = "R*(x < 1)" } }]\n'

    def tables(ranks):
        done = warren(tmp_path, ranks, event + MODEL + DOMAINS[domain], *settings)
        assert done.returncode == 0, done.stderr
        return [
            np.loadtxt(tmp_path / str(ranks) / name, delimiter=",", skiprows=1)
            for name in ("final.csv", "totals.csv", "probes.csv")
        ]

    for together, alone in zip(tables(4), tables(1), strict=True):
        np.testing.assert_allclose(together, alone, rtol=TOLERANCE, atol=TOLERANCE)


@pytest.mark.parametrize(
    ("setting", "status", "message"),
    [
        ("kinetics.R=R*fox", 2, "'fox'"),
        ("parameters.edge=2", 1, "event"),
        ("kinetics.R=if(x > 2, 1000*R^2, 0)", 1, "'R' blows up"),
    ],
)
def test_an_error_prints_once_and_ends_every_rank(tmp_path, setting, status, message):
    text = MODEL.replace("rate = 1 ", "rate = 0 ") + "domain = {size=[3], cells=[3]}"
    text += '\nparameters.edge = 9\nevent = [{time=0.05, set={R="sqrt(edge - x)"}}]'
    done = warren(tmp_path, 2, text, setting)
    assert done.returncode == status
    assert done.stderr.count(message) == 1
    assert json.loads(done.stdout)["status"] == "failed"
