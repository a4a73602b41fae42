"""Every command against folders that are closed, full or already in use."""

import json
import os
import resource
import subprocess

import pytest
from running import ROOT

MODEL = """
species = ["u"]
parameters.r = 1.0
kinetics.u = "r*u*(1 - u)"
mechanism = [{ rule = "u -> u'", rate = 0.1 }]
initial.u = "0.2 + 0.1*cos(pi*x)"
domain = { size = [1], cells = [16] }
time = { end = 2, every = 0.05 }
fit.free = ["r"]
"""
COUNTS = "time,u\n0,0.2\n0.5,0.3\n1,0.4\n1.5,0.53\n2,0.65\n"
OPTIONS = {
    "run": ["--set", "output.csv=true", "--set", "probes.den=[0.5]"],
    "compare": ["--levels", "2"],
    "validate": [],
    "ode": [],
    "analyze": [],
    "bifurcate": ["--parameter", "r", "--range", "0.5", "2"],
    "fit": ["counts.csv"],
    "sensitivity": [],
    "surrogate": ["--samples", "50", "--neurons", "2", "--epochs", "3"],
}
every_command = pytest.mark.parametrize("command", OPTIONS)


@pytest.fixture(autouse=True)
def out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.toml").write_text(MODEL)
    (tmp_path / "counts.csv").write_text(COUNTS)
    return tmp_path / "out/model"


def attempt(command, *options, status=0, largest_file=None):
    """Returns the report. Root gives up its right to write everywhere."""
    ordinary = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    words = [command, "model.toml", *OPTIONS[command], *options, "--json"]

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

    done = subprocess.run(
        [*(ordinary if status == 2 else []), ROOT / "build/warren", *words],
        env={"WARREN_CACHE": str(ROOT / "build/kernels")} | dict(os.environ),
        preexec_fn=limit if largest_file else None,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def results(folder):
    return {name: file for name, file in contents(folder).items() if name[0] != "."}


@every_command
def test_an_unwritable_folder_is_refused_and_left_alone(command, out):
    attempt(command)
    before = contents(out)
    out.chmod(0o555)
    for folder in ("out/model", "out/model/deeper", "counts.csv/out"):
        error = attempt(command, "--out", folder, status=2)["error"]
        assert f"'{folder}'" in error
        assert "Choose a folder that you may write to" in error
    out.chmod(0o755)
    assert contents(out) == before


@every_command
@pytest.mark.parametrize("largest_file", [10, 400])
def test_a_full_disk_leaves_the_earlier_results_or_whole_rows_of_the_new(
    command, out, largest_file
):
    attempt(command, "--out", "out/fresh")
    whole = results(out.parent / "fresh")
    attempt(command, "--set", "initial.u=0.3")
    (out / "notes.txt").write_text("mine")
    earlier = results(out)

    report = attempt(command, status=1, largest_file=largest_file)
    assert "cannot write 'out/model/" in report["error"]
    assert "Free some space" in report["error"]
    left = results(out)
    if left != earlier:
        assert left.pop("notes.txt") == b"mine"
        assert left.keys() <= whole.keys()
        for name, content in left.items():
            if name.endswith(".csv"):
                rows = content.splitlines(keepends=True)
                assert rows == whole[name].splitlines(keepends=True)[: len(rows)], name
            elif name != "solution.pvd":
                assert content == whole[name], name
    attempt(command)  # What was left is known to be warren's.


def test_a_full_disk_keeps_every_row_that_fitted(out):
    attempt("ode")
    whole = (out / "trajectory.csv").read_bytes()
    attempt("ode", status=1, largest_file=500)
    assert (out / "trajectory.csv").read_bytes() == whole[
        : whole.rindex(b"\n", 0, 500) + 1
    ]


def test_a_fit_that_cannot_be_saved_is_still_reported():
    unsaved = attempt("fit", status=1, largest_file=10)
    assert unsaved["parameters"] == attempt("fit")["parameters"]


@every_command
def test_a_shorter_rerun_leaves_what_a_first_run_would(command, out, tmp_path):
    shorter = ["--set", "time.end=0.1"]
    shorter += {"compare": ["--levels", "1"], "run": ["--set", "output.csv=false"]}.get(
        command, []
    )
    attempt(command)
    mine = {"notes.txt", "frames/solution_best.vti", "frames/solution_000030.png"}
    (out / "frames").mkdir(exist_ok=True)
    for name in mine:
        (out / name).write_text("mine")
    attempt(command, *shorter)
    attempt(command, *shorter, "--out", "out/fresh")
    again, fresh = results(out), results(tmp_path / "out/fresh")
    assert [again.pop(name) for name in mine] == [b"mine"] * len(mine)
    assert again.keys() == fresh.keys()
    for name in fresh:
        if not name.endswith(".json"):  # Reports hold wall times.
            assert again[name] == fresh[name], name


@every_command
def test_a_folder_has_a_version_and_a_newer_one_is_refused(command, out):
    attempt(command)
    assert (out / ".warren-format").read_text() == "1\n"
    (out / ".warren-format").write_text("2\n")
    before = contents(out)
    assert "format version 2" in attempt(command, status=2)["error"]
    assert contents(out) == before


@every_command
def test_links_and_pipes_in_a_folder_are_refused_and_not_written_to(command, out):
    attempt(command)
    names = sorted(results(out))[:4]
    mine = out.parent / "mine"
    mine.write_text("mine")
    for plant in (lambda path: path.symlink_to(mine), os.mkfifo):
        planted = [out / (name + end) for name in names for end in ("", ".partial")]
        for path in planted:
            path.unlink(missing_ok=True)
            plant(path)
        error = attempt(command, status=2)["error"]
        assert all(f"{path.name}' is not recorded" in error for path in planted)
        assert mine.read_text() == "mine"
