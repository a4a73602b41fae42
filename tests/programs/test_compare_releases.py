"""The comparison of two releases must notice each kind of loss, and nothing else."""

import json
import subprocess
import sys

import pytest
from running import ROOT

sys.path.insert(0, str(ROOT / "scripts"))
from result_differences import ALLOWED, in_folder

REPORT = {"steps": 9, "status": "done", "state": {"u": 2.0}, "roots": [1.0, 3.0]}
FILES = {
    "ode.json": json.dumps(REPORT),
    "totals.csv": "time,u\n0,100\n1,0.001\n",
    "frame.vti": '<DataArray type="Float64" Name="u"/>',
}


def report_with(**members):
    changed = {name: v for name, v in (REPORT | members).items() if v is not None}
    return {"ode.json": json.dumps(changed)}


@pytest.mark.parametrize(
    ("changes", "paths"),
    [
        ({}, []),
        (report_with(steps=20, added=1), []),
        (report_with(state={"u": 2 + ALLOWED}), []),
        ({"totals.csv": "u,v,time\n100,5,0\n0.002,5,1\n"}, []),
        (report_with(steps=None), ["ode.json/steps"]),
        (report_with(status="failed"), ["ode.json/status"]),
        (report_with(state={"u": 2 + 4 * ALLOWED}), ["ode.json/state/u"]),
        (report_with(state={"u": None}), ["ode.json/state/u"]),
        (report_with(roots=[1.0]), ["ode.json/roots"]),
        ({"totals.csv": "time\n0\n1\n"}, ["totals.csv/u"]),
        ({"totals.csv": "time,u\n0,100\n1,0.1\n"}, ["totals.csv/u"]),
        ({"totals.csv": "time,u\n0,100\n1,nan\n"}, ["totals.csv/u"]),
        ({"totals.csv": None}, ["totals.csv"]),
        ({"frame.vti": '<DataArray Name="v"/>'}, ["frame.vti/u"]),
    ],
)
def test_losses_and_changes_are_found_but_additions_pass(tmp_path, changes, paths):
    for folder, files in [("old", FILES), ("new", FILES | changes)]:
        (tmp_path / folder).mkdir()
        for name, text in files.items():
            if text is not None:
                (tmp_path / folder / name).write_text(text)
    assert [d.path for d in in_folder(tmp_path / "old", tmp_path / "new")] == paths


def test_a_program_agrees_with_itself_and_not_with_one_that_is_off(tmp_path):
    program, wrong = ROOT / "build/warren", tmp_path / "wrong"
    wrong.write_text(f'#!/bin/sh\nexec "{program}" "$@" --set r=1.01\n')
    wrong.chmod(0o755)
    for newer, status, words in [(program, 0, "1 of 1"), (wrong, 1, "ode.json/")]:
        script = [sys.executable, ROOT / "scripts/compare_releases.py", program, newer]
        done = subprocess.run(
            [*script, "--only", "ode/fox_rabbit", "--work", tmp_path],
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert words in done.stdout
