"""The method "stochastic", as users run it."""

import json
import math

import numpy as np
import pytest
from running import ROOT, warren

from warren_plot.command_line import make_report
from warren_plot.reader import Solution
from warren_plot.tables import Table

MODEL = """
species = ["u", "v"]
kinetics = { u = "-u", v = "u + 0.5*v - 0.4*v" }
diffusion.v = 0.3
initial.u = 1
observables.squares = "total(v)^2"
domain = { size = [2, 1], cells = [4, 2] }
time = { end = 2, every = 0.5 }
solver = { method = "stochastic", replicates = 500 }
"""


def command(folder, name, *options, ranks=1):
    folder.mkdir(exist_ok=True)
    (folder / "model.toml").write_text(MODEL)
    words = [name, folder / "model.toml", "--json", *options]
    done = warren(words + ["--out", folder] * (name != "check"), ranks)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_files_of_a_run_agree_with_each_other_and_are_drawn(tmp_path):
    report = command(tmp_path, "run")
    rows = Table(tmp_path / "replicates.csv")
    u, v = (rows[f"{name}_total"].reshape(5, 500) for name in "uv")
    assert Table(tmp_path / "totals.csv")["v_total"] == pytest.approx(v.mean(axis=1))
    assert report["deviation"]["v"] == pytest.approx(v[-1].std(ddof=1))
    assert report["observables"]["squares"] == pytest.approx((v[-1] ** 2).mean())
    shares = Table(tmp_path / "extinction.csv")
    assert shares["u_extinct"] == pytest.approx((u == 0).mean(axis=1))
    # Both animals have matured. Five sigma is a false alarm in 1.7 million.
    chance = (1 - math.exp(-2)) ** 2
    sigma = math.sqrt(chance * (1 - chance) / 500)
    assert report["extinct"]["u"] == pytest.approx(chance, abs=5 * sigma)
    last = Solution(tmp_path)[4]
    assert last["v_first"].sum() / 4 == pytest.approx(v[-1, 0])

    assert make_report(tmp_path) == []
    figures = {path.name for path in (tmp_path / "figures").iterdir()}
    assert {"run_extinction.png", "run_replicates_u.png", "run_chance_v.png"} <= figures
    assert not any("field" in name for name in figures)

    command(tmp_path, "run", "--set", "solver.method=cells")
    assert not (tmp_path / "extinction.csv").exists()


@pytest.mark.parametrize("replicates", [2, 50])
def test_a_seed_gives_the_same_bits_on_any_number_of_ranks(tmp_path, replicates):
    options = ["--set", f"solver.replicates={replicates}"]
    command(tmp_path / "one", "run", *options, "--threads", "2")
    command(tmp_path / "three", "run", *options, ranks=3)
    for name in ["totals.csv", "replicates.csv", "extinction.csv"]:
        one, three = ((tmp_path / x / name).read_text() for x in ("one", "three"))
        assert one == three
    one, three = (Solution(tmp_path / x)[4] for x in ("one", "three"))
    for name in ["v", "v_first", "v_deviation"]:
        assert np.array_equal(np.sort(one[name]), np.sort(three[name]))


def test_check_lists_the_events(tmp_path):
    listed = command(tmp_path, "check")["transitions"]
    assert [(event["event"], event["rate"]) for event in listed] == [
        ("u into v", "u"),
        ("birth of v", "0.5*v"),
        ("death of v", "0.4*v"),
        ("jump of v", "0.3*v"),
    ]


@pytest.mark.parametrize(
    ("kinetics", "birth", "death"),
    [("v - v", "v", "v"), ("v*(2 - 0.5)", "2*v", "0.5*v"), ("net*v", "3*v", "2*v")],
)
def test_plain_numbers_keep_births_and_deaths_apart(tmp_path, kinetics, birth, death):
    settings = ["kinetics.u=0", f"kinetics.v={kinetics}", 'definitions.net="3 - 2"']
    report = command(tmp_path, "check", *(x for s in settings for x in ("--set", s)))
    assert [(event["event"], event["rate"]) for event in report["transitions"]] == [
        ("birth of v", birth),
        ("death of v", death),
        ("jump of v", "0.3*v"),
    ]


def test_compare_finds_the_exponent_of_the_fluctuations(tmp_path):
    report = command(tmp_path, "compare", "--individuals", "--set", "initial.u=8")
    assert [level["individuals"] for level in report["levels"]] == [1, 4, 16]
    # The model is linear, so -1/2 is exact. 8000 counts a level give it to 0.005.
    assert report["exponent"] == pytest.approx(-0.5, abs=0.04)
    assert make_report(tmp_path) == []
    assert (tmp_path / "figures/compare_individuals.png").exists()


def test_the_risk_to_the_rhinos_rises_with_poaching(tmp_path):
    example = ROOT / "params/rhino_poaching.toml"
    done = warren(["run", example, "--json", "--out", tmp_path])
    risks = list(json.loads(done.stdout)["extinct"].values())
    assert risks == sorted(risks)
    assert risks[0] < 0.1 < 0.5 < risks[-1]
