"""The tests test this tree, and none is skipped unnoticed."""

import subprocess
import sys
from pathlib import Path

import pytest
from running import ROOT

import warren_plot

PUBLIC_IS_HERE = (ROOT / "../shared/public").is_dir()
# As GoogleTest 1.12 writes them.
PASSED = '<testcase classname="A" name="b" status="run" result="completed"/>'
DISABLED = '<testcase classname="A" name="b" status="notrun" result="suppressed"/>'
SKIPPED = (
    '<testcase classname="A" name="b" status="run" result="skipped">'
    '<skipped message="a_test.cpp:9&#x0A;{}"/></testcase>'
)


def output_of(*words, cwd):
    done = subprocess.run([sys.executable, *words], cwd=cwd, capture_output=True)
    return done.returncode, done.stdout.decode()


def check_skips(folder, cpp_test, pytest_report="<testsuites/>"):
    (folder / "base_tests.xml").write_text(f"<testsuites>{cpp_test}</testsuites>")
    if pytest_report:
        (folder / "pytest.xml").write_text(pytest_report)
    return output_of(ROOT / "scripts/check_skips.py", folder, cwd=folder)


def test_warren_plot_comes_from_this_tree(tmp_path):
    ours = ROOT / "postprocess/warren_plot/__init__.py"
    assert Path(warren_plot.__file__).resolve() == ours
    where = "import importlib.util as u; print(u.find_spec('warren_plot').origin)"
    assert output_of("-c", where, cwd=tmp_path) == (0, f"{ours}\n")


@pytest.mark.parametrize(
    ("test", "is_fault"),
    [
        (PASSED, False),
        (DISABLED, True),
        (SKIPPED.format("it is slow"), True),
        (SKIPPED.format("../shared/reference/kinetics.json is absent"), True),
        (SKIPPED.format("../shared/public/gis is absent."), PUBLIC_IS_HERE),
    ],
    ids=["passed", "disabled", "unlisted", "reference", "public"],
)
def test_only_a_listed_skip_of_googletest_passes(tmp_path, test, is_fault):
    status, words = check_skips(tmp_path, test)
    assert (status, "A.b was skipped" in words) == (is_fault, is_fault)


def test_a_skip_or_an_expected_failure_in_pytest_fails(tmp_path):
    (tmp_path / "test_it.py").write_text(
        "import pytest\n"
        "def test_a(): pytest.skip('ParaView is absent')\n"
        "def test_b(): pytest.xfail('later')\n"
    )
    assert output_of("-m", "pytest", "--junitxml=pytest.xml", cwd=tmp_path)[0] == 0
    status, words = check_skips(tmp_path, PASSED, pytest_report=None)
    assert status == 1
    assert "test_a was skipped: ParaView is absent" in words
    assert "test_b was skipped: later" in words


def test_a_missing_report_fails(tmp_path):
    assert check_skips(tmp_path, PASSED, None) == (1, "pytest left no report.\n")
