"""A verdict says what it rests on, in the prose, the JSON and the HTML report."""

import json
import re

import pytest
from running import warren

from warren_plot.command_line import main

LOGISTIC = """
species = ["u"]
parameters.c = 1
kinetics.u = "r*u - c*u^2"
diffusion.u = 1
time.end = 1
"""
BOX = "domain = { size = [4], cells = [8] }\n"
EVEN = LOGISTIC + BOX + "fields.r = 1\ninitial.u = 1\n"
PATCHY = LOGISTIC + BOX + 'fields.r = "if(x < 1, 1, -1)"\ninitial.u = 1\n'
# The origin is a kink of three species at once, and they decline there.
KINKED = """
species = ["u", "v", "w"]
parameters.b = 0.5
kinetics = { u = "b*min(v, w) - u", v = "b*min(u, w) - v", w = "b*min(u, v) - w" }
diffusion = { u = 1, v = 1, w = 1 }
initial = { u = 1, v = 1, w = 1 }
time.end = 1
"""


def ask(folder, text, command, *options):
    (folder / "model.toml").write_text(text)
    done = warren([command, "model.toml", "--out", "out", *options], cwd=folder)
    assert done.returncode == 0, done.stderr
    return json.loads((folder / f"out/{command}.json").read_text()), done.stdout


def page_of(folder):
    assert main([str(folder / "out")]) == 0
    return (folder / "out/report.html").read_text()


@pytest.mark.parametrize(
    "command",
    ["analyze", "ode", "sensitivity", "bifurcate --parameter c --range 1 2"],
)
def test_each_verdict_on_an_averaged_model_says_so(tmp_path, command):
    report, prose = ask(tmp_path, PATCHY, *command.split())
    assert report["averaged"] is True
    verdict = r"stable|conditional|refuted|invade|die out|dies out|wave grows"
    # The steps of a proof are indented further than its verdict.
    lines = [x for x in prose.splitlines() if x[:20].strip() and re.search(verdict, x)]
    assert lines or command == "ode"
    assert [x for x in lines if "averaged model" not in x] == []
    assert "averaged model" in prose

    report, prose = ask(tmp_path, EVEN, *command.split())
    assert report["averaged"] is False
    assert "averaged" not in prose


def test_an_uneven_start_leaves_the_proofs_as_they_are(tmp_path):
    report, _ = ask(tmp_path, EVEN, "analyze", "--set", "initial.u=x")
    assert report["averaged"] is False
    assert report["persistence"]["verdict"] == "proved"
    assert "assumption" not in report["persistence"]


def test_extinction_of_the_mean_is_no_proof_about_the_territory(tmp_path):
    report, _ = ask(tmp_path, PATCHY, "analyze")
    extinction = report["equilibria"][0]["lyapunov"]
    assert extinction["verdict"] == "conditional"
    assert "averaged model" in extinction["assumption"]
    assert "averaged model" in report["persistence"]["reason"]
    page = page_of(tmp_path)
    assert "conditional (averaged model)" in page
    assert extinction["assumption"] in page


@pytest.mark.parametrize(
    ("addition", "assumption"),
    [
        ("[[event]]\ntime = 0.5\nset = { u = 0 }", "no event intervenes"),
        ("boundary.left.u = { value = 0 }", "nothing crosses the boundary"),
    ],
)
def test_what_the_proofs_leave_out_is_their_assumption(tmp_path, addition, assumption):
    report, prose = ask(tmp_path, EVEN + addition, "analyze")
    assert report["persistence"]["verdict"] == "conditional"
    assert report["persistence"]["assumption"] == assumption
    assert f"This assumes that {assumption}." in prose


def test_nothing_is_derived_from_a_jacobian_that_does_not_exist(tmp_path):
    report, prose = ask(tmp_path, KINKED, "analyze")
    (origin,) = report["equilibria"]
    assert origin["stability"] == "undetermined"
    for member in ("jacobian", "eigenvalues", "characteristic_polynomial"):
        assert origin[member] == []
    assert origin["invasion"] == {"u": None, "v": None, "w": None}
    assert origin["turing"]["unstable"] is origin["turing"]["growth"] is None
    assert "Eigenvalues" not in prose
    assert "nan" not in prose
    ask(tmp_path, KINKED, "ode")
    ask(tmp_path, KINKED, "sensitivity")
    assert "the kinetics have no derivative here" in page_of(tmp_path)


def test_an_equilibrium_on_a_kink_has_no_sensitivity_and_no_wave(tmp_path):
    kink = ["--set", "kinetics.u=min(1 - c*u, 2 - 2*u)"]
    report, _ = ask(tmp_path, EVEN, "sensitivity", *kink)
    assert report["equilibria"][0]["stability"] == "stable"
    assert report["equilibria"][0]["derivatives"]["u"]["c"] is None
    _, prose = ask(tmp_path, EVEN, "validate", *kink)
    assert "no derivative" in " ".join(prose.split())
