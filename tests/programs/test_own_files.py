"""No command loses a user's file, an input, or its earlier results."""

import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from running import ROOT, warren
from test_output_folder import COUNTS, MODEL, OPTIONS, attempt, contents, results

from warren_plot import Solution, Table
from warren_plot.command_line import main as plot

STORED = Path(__file__).parent / "stored_run"
every_command = pytest.mark.parametrize("command", OPTIONS)


@pytest.fixture(autouse=True)
def out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.toml").write_text(MODEL)
    (tmp_path / "counts.csv").write_text(COUNTS)
    return tmp_path / "out/model"


def refusal(*words):
    """The message, once it is clear that nothing has changed."""
    before = contents(Path.cwd())
    done = warren(words)
    assert done.returncode == 2, done.stderr
    assert contents(Path.cwd()) == before
    return done.stderr


def succeed(*words, ranks=1):
    done = warren([*words, "--json"], ranks)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@every_command
def test_each_file_of_a_command_is_refused_if_it_is_the_users(command, out):
    words = [command, "model.toml", *OPTIONS[command], "--set", "time.every=2"]
    succeed(*words)
    for number, name in enumerate(results(out)):
        mine = Path(f"mine{number}", name)
        mine.parent.mkdir(parents=True)
        mine.write_text("mine")
        assert f"'{mine}' is not recorded" in refusal(*words, "--out", f"mine{number}")


@every_command
def test_an_edited_result_is_the_users(command, out):
    attempt(command)
    path = out / max(results(out))
    path.write_bytes(path.read_bytes().swapcase())  # The size is the same.
    error = refusal(command, "model.toml", *OPTIONS[command])
    assert f"{path.name}' has been changed" in error


def test_files_whose_names_are_not_needed_stay_and_are_not_drawn():
    names = ["final.csv", "probes.csv", "replicates.csv", "extinction.csv"]
    for name in names:
        Path(name).write_text("mine")
    for _ in range(2):
        succeed("run", "model.toml", "--out", ".", "--set", "time.every=2")
    assert plot(["."]) == 0
    assert [Path(name).read_text() for name in names] == ["mine"] * 4


def test_an_input_is_not_replaced_even_if_warren_wrote_it(out):
    succeed("fit", "model.toml", "counts.csv")
    Path("link.toml").symlink_to(out / "fitted.toml")
    Path("child.toml").write_text('extends = "out/model/fitted.toml"')
    Path("grandchild.toml").write_text('extends = "child.toml"')
    for file in (out / "fitted.toml", "link.toml", "grandchild.toml"):
        error = refusal("fit", file, "counts.csv", "--out", out)
        assert "fitted.toml' is an input" in error
    error = refusal("fit", "model.toml", out / "fitted_trajectory.csv")
    assert "fitted_trajectory.csv' is an input" in error
    succeed("ode", "model.toml")
    succeed("fit", "model.toml", out / "trajectory.csv")


def test_a_hard_link_to_a_result_keeps_its_contents(out):
    succeed("ode", "model.toml")
    os.link(out / "trajectory.csv", "kept.csv")
    before = Path("kept.csv").read_bytes()
    succeed("ode", "model.toml", "--set", "r=2")
    assert Path("kept.csv").read_bytes() == before


def test_a_record_cannot_name_files_outside_its_folder(out):
    succeed("ode", "model.toml")
    mine = [out.parent / "mine", out.parent / "elsewhere/mine"]
    mine[1].parent.mkdir()
    for path in mine:
        path.touch()
    (out / "link").symlink_to(mine[1].parent)
    with (out / ".ode.files").open("a") as record:
        record.writelines(f"0 0 0 0 {x}\n" for x in ("../mine", mine[0], "link/mine"))
    succeed("ode", "model.toml")
    assert all(path.exists() for path in mine)


def test_the_files_of_several_ranks_are_replaced_by_those_of_one(out):
    succeed("run", "model.toml", "--set", "time.every=2", ranks=2)
    succeed("run", "model.toml", "--set", "time.every=2")
    succeed("run", "model.toml", "--set", "time.every=2", "--out", "fresh")
    assert contents(out).keys() == contents(Path("fresh")).keys()


@pytest.mark.parametrize("name", ["box", "continuum", "patches", "individuals"])
def test_a_folder_of_the_first_release_reruns(name):
    shutil.copytree(STORED / name, "old")
    succeed("run", STORED / f"{name}.toml", "--out", "old")
    succeed("run", STORED / f"{name}.toml", "--out", "new")
    assert contents(Path("old")).keys() == contents(Path("new")).keys()


@every_command
def test_a_folder_without_a_record_is_judged_by_its_report(command, out):
    attempt(command)
    (out / f".{command}.files").unlink()
    attempt(command)


def test_a_table_that_the_report_does_not_vouch_for_is_the_users(out):
    csv = ["--set", "output.csv=true"]
    succeed("run", "model.toml", *csv, "--set", "r=2", "--out", "other")
    succeed("run", "model.toml")
    (out / ".run.files").unlink()
    shutil.copy("other/final.csv", out)
    assert "final.csv' is not recorded" in refusal("run", "model.toml", *csv)


def test_a_failure_before_any_result_keeps_the_earlier_ones(out):
    attempt("surrogate")
    before = contents(out)
    attempt("surrogate", "--set", "kinetics.u=100*u^2", status=1)
    assert contents(out) == before


# A forcing so fast that nothing ends.
ENDLESS = ["--set", "kinetics.u=r*u*sin(1e4*t)", "--set", "time.end=1e6"]


def stop(command, sign, is_under_way):
    words = [command, "model.toml", *OPTIONS[command], *ENDLESS, "--json"]
    words += ["--set", "time.every=1e5", "--threads", "1"]
    with subprocess.Popen(
        [ROOT / "build/warren", *words], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            while process.poll() is None and not is_under_way(process):
                time.sleep(0.001)
            process.send_signal(sign)
            return process.communicate(timeout=100)[0], process.returncode
        finally:
            process.kill()


def catches_ctrl_c(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("SigCgt:")[1].split()[0], 16) >> (signal.SIGINT - 1) & 1


@pytest.mark.parametrize("command", ["sensitivity", "surrogate", "compare"])
def test_an_interruption_before_any_result_keeps_the_earlier_ones(command, out):
    attempt(command)
    before = contents(out)
    printed, status = stop(command, signal.SIGINT, catches_ctrl_c)
    assert (json.loads(printed)["status"], status) == ("interrupted", 1)
    assert contents(out) == before


def test_unfinished_results_do_not_destroy_finished_ones(out):
    attempt("surrogate")
    before = results(out)
    words = ["surrogate", "model.toml", "--epochs", "100000", "--neurons", "90"]
    words += ["--set", "kinetics.u=r*u*sin(t*t)", "--set", "time.end=30"]
    # The second replaces only what the first left unfinished.
    for _ in range(2):
        terminal, screen = os.openpty()
        with subprocess.Popen(
            [ROOT / "build/warren", *words, "--threads", "1"],
            stderr=screen,
            env=os.environ | {"TERM": "xterm"},
        ) as process:
            os.close(screen)
            shown = b""
            while b"Training" not in shown:
                shown += os.read(terminal, 1000)
            process.send_signal(signal.SIGINT)
        os.close(terminal)
        report = json.loads((out / "surrogate.json").read_text())
        assert report["status"] == "interrupted"
        assert results(out / "earlier_surrogate") == before
    attempt("surrogate")
    assert [path.name for path in out.glob("earlier*")] == ["earlier_surrogate"]
    assert results(out / "earlier_surrogate") == before


def test_a_killed_command_keeps_the_earlier_results_and_reruns(out):
    attempt("ode")
    before = results(out)
    under_way = time.monotonic() + 0.5
    stop("ode", signal.SIGKILL, lambda _: time.monotonic() > under_way)
    assert before.items() <= results(out).items()
    attempt("ode")
    assert results(out).keys() == before.keys()


def test_a_repeated_option_is_never_dropped_in_silence():
    words = ["bifurcate", "model.toml", *OPTIONS["bifurcate"]]
    assert "'r' and 'K'" in refusal(*words, "--parameter", "K")
    assert "'0.5 2' and '1 3'" in refusal(*words, "--range", "1", "3")
    assert not succeed(*words, "--parameter", "r")["warnings"]
    (warning,) = succeed("ode", "model.toml", "--out", "a", "--out", "b")["warnings"]
    assert "Only the last counts" in warning
    assert Path("b/ode.json").exists()


def test_no_two_columns_or_arrays_have_one_name(out):
    Path("model.toml").write_text(
        'species = ["vtkGhostType"]\ninitial.vtkGhostType = 40\n'
        'fields.cell_measure = "2 + 0*x"\nobservables.replicate = "3*vtkGhostType"\n'
        "domain = { size = [1], cells = [4] }\ntime = { end = 1, every = 1 }\n"
        'solver = { method = "stochastic", replicates = 2 }'
    )
    warnings = " ".join(succeed("run", "model.toml")["warnings"])
    for name in ("replicate", "vtkGhostType", "cell_measure"):
        assert f"is written as '{name}_'" in warnings
    table = Table(out / "replicates.csv")
    assert [*table["replicate"]] == [1, 2, 1, 2]
    assert [*table["replicate_"]] == [120] * 4
    frame = Solution(out)[-1]
    assert (frame.total("vtkGhostType"), frame["cell_measure"][0]) == (40, 2)


@pytest.mark.parametrize("method", ["cells", "continuum"])
def test_a_total_that_overflows_is_a_failure(method):
    settings = ["kinetics.u=0", "initial.u=1e300", "domain.size=[1e10]"]
    words = [word for setting in settings for word in ("--set", setting)]
    report = attempt("run", *words, "--set", f"solver.method={method}", status=1)
    assert "the total of 'u' is too large" in report["error"]


@pytest.mark.parametrize("command", ["run", "ode"])
def test_an_observable_that_overflows_gets_a_warning(command):
    report = attempt(command, "--set", "observables.huge=exp(4000*u)")
    assert any("'huge' is infinite" in warning for warning in report["warnings"])


@pytest.mark.parametrize("name", ["report.html", "figures/ode_trajectory.png"])
def test_warren_plot_replaces_only_its_own_unchanged_files(name, out, capsys):
    attempt("ode")
    assert plot([str(out)]) == plot([str(out)]) == 0
    with (out / name).open("a") as file:
        file.write("mine")
    before = contents(out)
    assert plot([str(out)]) == 2
    assert name in capsys.readouterr().err
    assert contents(out) == before
