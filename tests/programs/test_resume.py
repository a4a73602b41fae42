"""Stops real runs in every way, and resumes them."""

import json
import os
import shutil
import signal
import struct
import time
import zlib
from pathlib import Path

import numpy as np
import pytest
from running import ROOT
from runs import Run, twins, warns

from warren_plot import Solution

TOLERANCE = 1e-5
MODEL = f"""
title = "Seasons and culls"
species = ["R", "F"]
parameters.hunger = 1.0
kinetics.R = "R*(1 + 0.5*sin(3*t) - R) - hunger*R*F"
kinetics.F = "R*F - if(mod(t, 1) < 0.3, 1, 0.2)*F"
mechanism = [{{ rule = "R -> R'", rate = 1 }}, {{ rule = "F -> F'", rate = 0.5 }}]
initial = {{ R = "0.7 + 0.2*cos(x)", F = "exp(-x^2/8)" }}
event = [{{ time = [0, 0.75, 2.1], set = {{ F = "0.5*F" }} }}]
observables.meetings = "R*F"
solver.tolerance = {TOLERANCE}
output.csv = true
time = {{ end = 5, every = 0.25 }}
"""
SMALL = MODEL + "domain = { size = [8, 8], cells = [12, 10] }\nprobes.den = [1, 1]\n"
# Its frames are large enough to be written by a second thread.
LARGE = MODEL + "domain = { size = [40, 40], cells = [72, 64] }\n"
POND = MODEL + f'domain.mesh = "{ROOT}/meshes/pond.msh"\n'
RESERVE = (
    f'extends = "{ROOT}/params/reserve.toml"\ntime = {{ end = 5, every = 0.25 }}\n'
)
OFTEN = ["--checkpoint-every", "0"]


@pytest.mark.parametrize(
    ("text", "stepper"),
    [(SMALL, "explicit"), (LARGE, "auto"), (LARGE, "implicit"), (RESERVE, "auto")],
    ids=["small", "large", "implicit", "map"],
)
def test_a_run_killed_again_and_again_ends_with_the_same_files(tmp_path, text, stepper):
    whole, run = twins(tmp_path, text, f"solver.stepper={stepper}")
    for frame in (0, 3, 8, 12):
        run.stop(frame, signal.SIGKILL, "--resume", *OFTEN)
    report = run.resume("--threads", "1")
    assert report["resumed_from"] > 0
    assert run.files() == whole.files()
    for count in ("steps", "evaluations", "linear_iterations"):
        assert report[count] == whole.report[count]
    assert len(run.checkpoints()) == 2


def test_a_run_whose_stepper_switches_ends_with_the_same_files(tmp_path):
    text = """
        species = ["u", "v", "w"]
        kinetics = { u = "-v", v = "u", w = "if(mod(t, 40) < 5, 1e7, 1)*(u - w)" }
        diffusion = { u = 0.01, w = 0.1 }
        initial = { u = "1 + x", w = 1 }
        event = [{ time = [2, 50.5], set = { u = "0.5*u" } }]
        domain = { size = [1, 1], cells = [20, 20] }
        time = { end = 150, every = 2.5 }
    """
    whole, run = twins(tmp_path, text)
    assert whole.report["stepper"] == "explicit"
    assert whole.report["linear_solves"] > 0
    for frame, sign in [(1, signal.SIGINT), (17, signal.SIGKILL), (33, signal.SIGTERM)]:
        run.stop(frame, sign, "--resume", *OFTEN)
    assert run.resume()["resumed_from"] > 0
    assert run.files() == whole.files()


def test_individuals_resume_to_the_same_tables_on_other_ranks(tmp_path):
    settings = ["method=stochastic", "individuals=50", "replicates=3"]
    whole, run = twins(tmp_path, SMALL, *(f"solver.{word}" for word in settings))
    run.stop(4, signal.SIGKILL, *OFTEN)
    assert run.resume(ranks=2)["resumed_from"] > 0
    for name in ("totals.csv", "replicates.csv", "extinction.csv", "final.csv"):
        assert run.files()[name] == whole.files()[name]


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_checkpoint_of_that_moment(tmp_path, sign):
    whole, run = twins(tmp_path, LARGE, "solver.stepper=explicit", "time.end=40")
    stopped = json.loads(run.stop(2, sign, "--checkpoint-every", "1000"))
    assert stopped["status"] == "interrupted"
    assert run.resume()["resumed_from"] == stopped["time"]
    assert run.files() == whole.files()


def test_a_signal_that_comes_twice_over_counts_once(tmp_path):
    """As from `timeout`, which signals the process and then its group."""
    run = Run(tmp_path, LARGE, "time.end=1e5")
    process = run.start("--checkpoint-every", "1000")
    run.wait_for(process, 1)
    process.terminate()
    time.sleep(0.0002)
    process.terminate()
    stopped = json.loads(process.communicate(timeout=300)[0])
    assert (stopped["status"], len(run.checkpoints())) == ("interrupted", 1)


def test_a_closed_pipe_does_not_cost_the_report(tmp_path):
    """Ctrl-C ends `tee` first."""
    run = Run(tmp_path, LARGE, "time.end=1e5")
    with run.start("--resume") as process:  # Which has a warning to print.
        process.stdout.close()
        process.stderr.close()
        run.wait_for(process, 1)
        process.send_signal(signal.SIGINT)
    assert json.loads((run.out / "run.json").read_text())["status"] == "interrupted"


def test_the_continuum_resumes_to_within_its_tolerance(tmp_path):
    whole, run = twins(tmp_path, SMALL, "solver.method=continuum")
    run.stop(6, signal.SIGKILL, *OFTEN)
    assert run.resume()["resumed_from"] > 0
    # The two may choose different steps, each with its own error.
    np.testing.assert_allclose(run.table(), whole.table(), rtol=10 * TOLERANCE)


def test_without_a_checkpoint_it_starts_again_and_says_so(tmp_path):
    whole, run = twins(tmp_path, SMALL)
    run.stop(3, signal.SIGKILL, "--checkpoint-every", "1000")
    shutil.rmtree(run.out / "checkpoints", ignore_errors=True)
    assert warns(run.resume(), "no checkpoint yet")
    assert run.files() == whole.files()


@pytest.mark.parametrize("largest_file", [500, 2000, 5000])
def test_a_full_disk_is_a_clear_error_and_loses_nothing(tmp_path, largest_file):
    """The limits stop the first frame, a checkpoint, or one much later."""
    text = MODEL + "domain = { size = [8], cells = [4] }"
    whole, run = twins(tmp_path, text, "time.every=0.05")
    report = run.finish(*OFTEN, status=1, largest_file=largest_file)
    assert "Free some space" in report["error"]
    frames = {name: crc for name, crc in run.files().items() if "frames" in name}
    assert frames.items() <= whole.files().items()
    assert (run.resume()["resumed_from"] is not None) == (largest_file == 5000)
    assert run.files() == whole.files()


def test_a_full_disk_leaves_no_half_row_and_no_half_frame(tmp_path):
    whole, run = twins(tmp_path, LARGE)
    assert "frames" in run.finish(status=1, largest_file=30000)["error"]
    assert not any("frames" in name for name in run.files())
    run.finish("--set", "output.vtk=false", status=1, largest_file=1000)
    rows = run.table()
    np.testing.assert_array_equal(rows, whole.table()[: len(rows)])


def test_the_end_can_be_extended(tmp_path):
    whole, run = twins(tmp_path, SMALL, "solver.stepper=explicit")
    run.finish("--set", "time.end=0.75")  # An event falls on this end.
    assert run.resume()["resumed_from"] == 0.75
    assert run.files() == whole.files()
    assert run.resume()["steps"] == whole.report["steps"]
    assert run.files() == whole.files()
    assert "past time.end" in run.resume("--set", "time.end=1", status=2)["error"]


@pytest.mark.parametrize(
    ("span", "end", "times"),
    [
        ("end = 1", 2, np.arange(101) / 50),
        ("end = 0.3, every = 0.1", 0.5, np.arange(6) / 10),
        ("end = 1.5, every = 1", 3, [0, 1, 1.5, 2, 3]),
    ],
)
def test_an_extension_lists_each_time_once(tmp_path, span, end, times):
    run = Run(tmp_path, SMALL.replace("end = 5, every = 0.25", span))
    run.finish()
    run.resume("--set", f"time.end={end}")
    np.testing.assert_allclose(run.table()[:, 0], times, atol=1e-15)
    np.testing.assert_array_equal(Solution(run.out).times, run.table()[:, 0])


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("victim", ["checkpoint", "both", "frame", "table"])
def test_damage_falls_back_to_what_is_sound(tmp_path, victim):
    whole, run = twins(tmp_path, SMALL, "solver.stepper=explicit")
    run.finish("--set", "time.end=1")
    run.resume("--set", "time.end=2")
    older, newer = run.checkpoints()
    paths, resumed_from = {
        "checkpoint": ([newer], 1),
        "both": ([older, newer], None),
        "frame": ([run.out / "frames/solution_000006.vti"], 1),
        "table": ([run.out / "totals.csv", run.out / "solution.pvd"], 2),
    }[victim]
    for path in paths:
        flip_a_bit(path)
    report = run.resume()
    assert report["resumed_from"] == resumed_from
    assert warns(report, "damaged") == (victim != "table")
    assert run.files() == whole.files()


def test_frames_removed_to_free_space_do_not_lose_the_run(tmp_path):
    run = Run(tmp_path, SMALL)
    run.finish("--set", "time.end=1", *OFTEN)
    (run.out / "frames/solution_000001.vti").unlink()
    report = run.resume()
    assert report["resumed_from"] == 1
    assert warns(report, "without the lost frames")
    assert list(Solution(run.out).times) == [k / 4 for k in range(21) if k != 1]


def test_a_newer_format_is_refused_and_not_overwritten(tmp_path):
    run = Run(tmp_path, SMALL, "time.end=0.5")
    run.finish()
    path = run.checkpoints()[-1]
    content = bytearray(path.read_bytes()[:-8])
    content[16] += 1
    path.write_bytes(content + struct.pack("<Q", zlib.crc32(content)))
    assert "newer warren" in run.resume(status=2)["error"]
    assert path.exists()


def test_changes_are_refused_by_name_and_leave_the_folder_alone(tmp_path):
    run = Run(tmp_path, SMALL)
    run.finish()
    before = run.files("nothing")
    for setting, name in [
        ("hunger=2", "parameters.hunger was 1 and is now 2"),
        ("domain.cells=[10,12]", "domain.cells was [12, 10]"),
        ("solver.method=continuum", "solver.method was cells"),
        ("solver.tolerance=1e-3", "solver.tolerance"),
        ("observables.all=R+F", "observables.all = R+F is new"),
        ("output.vtk=false", "output.vtk"),
    ]:
        assert name in run.resume("--set", setting, status=2)["error"]
    run.file.write_text(SMALL.replace("rate = 0.5", "rate = 0.6"))
    assert "mechanism[2].rate" in run.resume(status=2)["error"]
    assert run.files("nothing") == before

    harmless = SMALL.replace("Seasons", "Years").replace("R*F", "R * F")
    run.file.write_text("# Ours.\nseed = 0\n" + harmless.replace("1.0", "1"))
    assert run.resume("--set", "solver.stepper=auto")["resumed_from"] == 5


def test_files_may_move_but_their_contents_may_not_change(tmp_path):
    raster = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1000\n1 {}\n"
    for name, last in [("a", 2), ("moved", 2), ("b", 3)]:
        (tmp_path / f"{name}.asc").write_text(raster.format(last))
    run = Run(tmp_path, MODEL + 'domain.raster = "a.asc"\nfields.K.raster = "a.asc"')
    run.finish()
    run.resume("--set", "fields.K.raster=" + str(tmp_path / "moved.asc"))
    shutil.copy(tmp_path / "b.asc", tmp_path / "a.asc")
    assert "the raster of fields.K" in run.resume(status=2)["error"]

    mesh = (
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 {} 0\n"
        "$EndNodes\n$Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n"
    )
    run = Run(tmp_path, MODEL + 'domain.mesh = "land.msh"')
    (tmp_path / "land.msh").write_text(mesh.format(1))
    run.finish()
    (tmp_path / "land.msh").write_text(mesh.format(1.001))
    assert "the mesh is not the same" in run.resume(status=2)["error"]


def test_a_new_run_removes_old_frames_and_checkpoints_only(tmp_path):
    run = Run(tmp_path, SMALL)
    run.finish(*OFTEN)
    for folder in ("frames", "checkpoints"):
        (run.out / folder / "notes.txt").write_text("mine")
    run.finish("--set", "time.end=0.25", "--checkpoint-every", "1000")
    assert len(list(run.out.glob("frames/solution*"))) == 2
    assert len(list(run.out.glob("*/notes.txt"))) == 2
    assert len(run.checkpoints()) == 1
    assert run.resume()["resumed_from"] == 0.25


def test_ranks_that_are_killed_resume_to_the_same_files(tmp_path):
    whole, run = Run(tmp_path / "whole", SMALL), Run(tmp_path / "broken", SMALL)
    whole.finish(ranks=2)
    mpirun = run.start(*OFTEN, ranks=2)
    run.wait_for(mpirun, 4)
    for children in Path(f"/proc/{mpirun.pid}/task").glob("*/children"):
        for rank in children.read_text().split():
            os.kill(int(rank), signal.SIGKILL)
    mpirun.communicate(timeout=300)
    assert run.resume(ranks=2)["resumed_from"] > 0
    assert run.files() == whole.files()


@pytest.mark.parametrize("method", ["cells", "continuum"])
def test_another_number_of_ranks_can_resume(tmp_path, method):
    settings = [f"solver.method={method}", "solver.degree=1", "time.end=1"]
    whole, run = twins(tmp_path, POND, *settings)
    run.finish("--set", "time.end=0.25", ranks=3)
    assert run.resume("--set", "time.end=0.5", ranks=2)["resumed_from"] == 0.25
    assert run.resume()["resumed_from"] == 0.5
    for name in ("totals.csv", "final.csv"):
        np.testing.assert_allclose(
            run.table(name), whole.table(name), rtol=10 * TOLERANCE, atol=TOLERANCE
        )
    # Frames in pieces and whole ones make one series.
    series = Solution(run.out)
    np.testing.assert_allclose(series.totals("R"), run.table()[:, 1], rtol=1e-12)
    aligned = [series.first.measures @ series.as_in_first(f, "R") for f in series]
    np.testing.assert_allclose(aligned, run.table()[:, 1], rtol=1e-12)


def test_two_runs_cannot_write_one_folder(tmp_path):
    run = Run(tmp_path, LARGE, "time.end=1e5")
    first = run.start()
    try:
        run.wait_for(first, 0)
        first.send_signal(signal.SIGSTOP)
        assert "is in use" in run.finish(status=2)["error"]
        assert "is in use" in run.resume(status=2)["error"]
        assert (run.out / "frames/solution_000000.vti").exists()
    finally:
        first.kill()
        first.communicate()
    run.finish("--set", "time.end=0.25")


def test_many_runs_share_a_cold_kernel_cache(tmp_path):
    runs = [Run(tmp_path / str(k), SMALL) for k in range(4)]
    for run in runs:
        run.cache = tmp_path / "kernels"
    for process in [run.start() for run in runs]:
        report = json.loads(process.communicate(timeout=300)[0])
        assert (report["kernel"], report["warnings"]) == ("compiled", [])
    assert all(run.files() == runs[0].files() for run in runs)
    assert all(path.suffix == ".so" for path in (tmp_path / "kernels").iterdir())
