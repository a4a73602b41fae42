"""Runs that the first release began on maps that it projected or read wrongly."""

import json
import math
import shutil
from pathlib import Path

import pytest
from running import warren


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "stored_maps", tmp_path / "maps")
    monkeypatch.chdir(tmp_path / "maps")


def run(name, *words, ranks=1):
    return warren(["run", f"{name}.toml", "--out", name, "--json", *words], ranks)


def report_at(end, *words, ranks=1):
    done = run("sinusoidal", "--set", f"time.end={end}", *words, ranks=ranks)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_run_on_a_distorted_plane_resumes_there_with_a_warning():
    # The second resumes from a checkpoint of this release's own.
    for end, ranks in [(2, 1), (3, 2)]:
        report = report_at(end, "--resume", ranks=ranks)
        assert report["resumed_from"] == end - 1
        assert "+proj=sinu" in report["domain"]["crs"]
        # Twelve pixels of 1 km² hold 1 to 12.
        total = report["species"]["u"]["total"]
        assert total == pytest.approx(78 * math.exp(-end), rel=1e-6)
        # The map is sheared by s = lon sin(lat) = 1.40, so its greater principal
        # scale is (s + sqrt(s² + 4))/2 = 1.92.
        (warning,) = report["warnings"]
        percent = float(warning.split("distances by up to ")[1].split("%")[0])
        assert percent == pytest.approx(92, abs=2)


def test_starting_again_takes_the_true_plane_and_keeps_it():
    for end, words in [(1, []), (2, ["--resume"])]:
        report = report_at(end, *words)
        assert report["resumed_from"] == (1 if words else None)
        assert "+proj=laea" in report["domain"]["crs"]
        assert not any("distorts" in warning for warning in report["warnings"])


def test_a_run_on_a_misread_map_is_refused_with_the_cause():
    done = run("gap", "--resume")
    assert done.returncode == 2
    assert "read a map wrongly" in done.stderr


def test_a_map_that_the_user_changed_is_not_blamed_on_a_release():
    assert run("gap").returncode == 0
    Path("gap.asc").write_text(Path("gap.asc").read_text().replace("-9999", "3"))
    done = run("gap", "--resume")
    assert done.returncode == 2
    assert "raster is not the same" in done.stderr
    assert "release" not in done.stderr
