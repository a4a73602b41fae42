"""Every file under tests/cases gives the answer that its header states."""

import pytest
from case_file import CaseRun
from running import ROOT

FOLDER = ROOT / "tests/cases"
CASES = sorted(str(path.relative_to(FOLDER)) for path in FOLDER.rglob("*.toml"))

# u = exp(-t)
DECAY = """
species = ["u"]
kinetics.u = "-u"
initial.u = 1
domain = { size = [1], cells = [1] }
time.end = 1
"""


@pytest.mark.parametrize("case", CASES)
def test_the_case_holds(case, tmp_path):
    CaseRun(FOLDER / case, tmp_path / "out").check()


@pytest.mark.parametrize(
    ("command", "right", "wrong"),
    [
        ("run", 'near("species.u.total", 0.368, 0.01)', 'near("time", 1.02, 0.01)'),
        ("run", 'column("totals.csv", "time")[-1] == 1', 'get("nothing") != 1'),
        ("run --set solver.replicates=2", 'warned("no effect")', 'warned("poach")'),
        ("run", "status == 0", 'refused("")'),
        ("run --set time.end=-1", 'refused("end")', "near(1, 1, 0.1)"),
    ],
)
def test_a_right_expectation_passes_and_a_wrong_one_fails(
    tmp_path, command, right, wrong
):
    file = tmp_path / "case.toml"
    file.write_text(f"# command: {command}\n# expect: {right}\n{DECAY}")
    run = CaseRun(file, tmp_path / "out")
    run.check()
    run.expectation = wrong
    with pytest.raises(AssertionError, match="expected"):
        run.check()
