"""When build/warren loads PETSc, and where PETSc prints."""

import json

import pytest
from running import warren

MODEL = """
species = ["u"]
diffusion.u = 1
initial.u = "1 + cos(x/10)"
domain = { size = [30, 30], cells = [30, 30] }
time.end = 1
solver = { method = "continuum", degree = 1 }
"""


@pytest.fixture
def run(tmp_path):
    file = tmp_path / "model.toml"
    file.write_text(MODEL)
    return ["run", file, "--out", tmp_path / "out", "--threads", "1"]


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("-ts_monitor", "TS dt"),
        ("-ksp_monitor", "KSP Residual norm"),
        ("-ts_view", "TS Object"),
        ("-log_view", "PETSc Performance Summary"),
    ],
)
def test_petsc_keeps_out_of_a_json_report(run, option, words):
    done = warren([*run, "--json", "--", option])
    assert json.loads(done.stdout)["method"] == "continuum"
    assert words in done.stderr
    assert words in warren([*run, "--", option]).stdout


def test_petsc_starts_only_when_it_is_needed(run, monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-version")
    assert "Petsc Release" in warren([*run, "--set", "domain.cells=[3, 3]"]).stdout
    iterative = warren(run)
    assert iterative.returncode == 0
    assert "Petsc Release" not in iterative.stdout


def test_a_lone_process_needs_no_folder_from_mpi(run, tmp_path, monkeypatch):
    """Lone processes would share it, and remove it under one another."""
    monkeypatch.setenv("OMPI_MCA_orte_tmpdir_base", str(tmp_path / "model.toml"))
    done = warren([*run, "--set", "domain.cells=[3, 3]", "--", "-ts_monitor"])
    assert done.returncode == 0, done.stderr
    assert "TS dt" in done.stdout


@pytest.mark.parametrize("method", ["continuum", "cells"])
def test_monitors_change_no_bit_of_a_run(run, method):
    words = [*run, "--json", "--set", f"solver.method={method}"]
    words += ["--set", "solver.stepper=implicit"]
    monitors = ["-ksp_monitor", "-ksp_view", "-ksp_converged_reason"]
    monitors += ["-ts_monitor", "-ts_view", "-log_view"]
    plain = json.loads(warren(words).stdout)
    watched = warren([*words, "--", *monitors])
    assert "Linear solve converged" in watched.stderr
    assert "modified ILU" in watched.stderr
    assert json.loads(watched.stdout)["species"] == plain["species"]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("method", ["continuum", "cells"])
def test_the_environment_reaches_the_solvers(run, monkeypatch, method, ranks):
    monkeypatch.setenv("PETSC_OPTIONS", "-ts_view -KSP_type bcgs -tao_monitor")
    run += ["--set", f"solver.method={method}", "--set", "solver.stepper=implicit"]
    run += ["--set", "time.end=1e-3"]
    done = warren([*run, "--json", "--", "-ts_monitor"], ranks)
    assert "type: bcgs" in done.stderr
    assert "PETSc" not in str(json.loads(done.stdout)["warnings"])


def test_the_command_line_overrides_a_file_of_options(run, tmp_path, monkeypatch):
    (tmp_path / "options").write_text("-ts_view\n-ksp_type bcgs\n")
    monkeypatch.setenv("PETSC_OPTIONS", f"-options_file {tmp_path / 'options'}")
    assert "type: bcgs" in warren(run).stdout
    said = warren([*run, "--", "-ksp_type", "tfqmr"]).stdout
    assert "type: tfqmr" in said
    assert "type: bcgs" not in said


@pytest.mark.parametrize(
    ("options", "method", "status", "words"),
    [
        ("-ts_dt 0.1", "continuum", 2, "-ts_dt would have no effect"),
        ("-ksp_monitr", "continuum", 0, "did not use the option '-ksp_monitr'"),
        ("-ksp_monitor", "cells", 0, "in PETSC_OPTIONS had no effect"),
    ],
)
def test_no_option_in_the_environment_is_ignored_in_silence(
    run, monkeypatch, options, method, status, words
):
    monkeypatch.setenv("PETSC_OPTIONS", options)
    done = warren([*run, "--set", f"solver.method={method}"])
    assert done.returncode == status
    assert words in done.stderr
