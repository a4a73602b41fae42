"""What `warren fit` writes and says about its result is true."""

import html
import json
import math
import re
import tomllib

import pytest
from running import warren

from warren_plot.page import page_of, section_on

LOGISTIC = """
species = ["N"]
parameters = { r = 1, K = 80, half = "K/2" }
kinetics.N = "r*N*(1 - N/K)"
initial.N = 5
fit = { free = ["r", "K"], start = "given" }
"""
DECAY = """
species = ["N"]
kinetics.N = "0.2*N - d*N"
initial.N = 5
"""
FIELD = "domain = { size = [10, 4], cells = [2, 2] }\n"


def logistic(t):
    return 100 / (1 + 19 * math.exp(-0.7 * t))


def fit(folder, model, curve, *words, heading="N", out="out"):
    (folder / "m.toml").write_text(model)
    rows = "".join(f"{t},{curve(t)!r}\n" for t in range(13))
    (folder / "counts.csv").write_text(f"time,{heading}\n{rows}")
    words = [*words, "--set", f'fit.columns.N="{heading}"', "--out", out]
    done = warren(["fit", "m.toml", "counts.csv", "--json", *words], cwd=folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def page_text(out):
    page = page_of(out, [section_on(out, "fit")])
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_the_table_of_parameters_has_the_estimates(tmp_path):
    report = fit(tmp_path, LOGISTIC, logistic)

    def shown():
        table = page_text(tmp_path / "out").split("Parameter Value")[1].split()
        return {table[k]: float(table[k + 1]) for k in (0, 2, 4)}

    assert shown() == pytest.approx({"r": 0.7, "K": 100, "half": 50}, rel=1e-6)
    assert report["parameters"]["K"]["guess"] == 80

    # Version 1.0 stored the guesses there.
    report["model"]["parameters"] |= {"r": 1, "K": 80}
    (tmp_path / "out/fit.json").write_text(json.dumps(report))
    assert shown()["K"] == pytest.approx(100, rel=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rate_that_was_fitted_to_zero_keeps_its_sign_in_a_refit(tmp_path, sign):
    def counts(t):  # Faster than any death rate allows, but within the noise.
        return 5 * math.exp(0.201 * t) + (-1) ** t * (t > 0)

    model = DECAY.replace("- d", "- d" if sign > 0 else "+ d")
    model += f'parameters.d = {0.1 * sign}\nfit.free = ["d"]'
    assert fit(tmp_path, model, counts)["parameters"]["d"]["value"] == 0
    fitted = (tmp_path / "out/fitted.toml").read_text()
    assert tomllib.loads(fitted)["fit"]["bounds"] == {"d": sorted([0, sign * math.inf])}
    assert fit(tmp_path, fitted, counts, out="again")["parameters"]["d"]["value"] == 0


@pytest.mark.parametrize(
    ("keys", "bounds"),
    [
        ("parameters.d = 0", [-math.inf, math.inf]),
        ("parameters.d = -0.05", [0, math.inf]),  # The data change its sign.
        ('parameters.d = 0.25\nfit.bounds.d = [0, "2*d"]', [0, 0.5]),
    ],
)
def test_the_fitted_file_has_the_bounds_of_the_fit(tmp_path, keys, bounds):
    fit(tmp_path, f'{DECAY}fit.free = ["d"]\n{keys}', lambda t: 5 * math.exp(0.1 * t))
    fitted = tomllib.loads((tmp_path / "out/fitted.toml").read_text())
    assert fitted["parameters"]["d"] == pytest.approx(0.1)
    assert fitted["fit"]["bounds"]["d"] == bounds


@pytest.mark.parametrize(
    ("domain", "heading", "curve", "is_doubtful"),
    [
        (FIELD, "N", lambda t: 40 * logistic(t), True),
        (FIELD, "N_total", logistic, True),
        (FIELD, "N", lambda t: round(logistic(t)), True),
        ('domain.mesh = "elsewhere.msh"', "N", lambda t: 40 * logistic(t), True),
        (FIELD, "N", logistic, False),
        (FIELD, "Density", lambda t: round(logistic(t)), False),
        ("domain = { size = [2, 0.5], cells = [2, 2] }", "N_total", logistic, False),
        ("", "N_total", logistic, False),
    ],
)
def test_counts_that_may_be_totals_are_named(
    tmp_path, domain, heading, curve, is_doubtful
):
    free = 'fit.free=["r", "K", "N"]'
    report = fit(tmp_path, LOGISTIC + domain, curve, "--set", free, heading=heading)
    assert sum("may be totals" in text for text in report["warnings"]) == is_doubtful
    if domain == FIELD:
        assert "divided by the territory's size, 40" in page_text(tmp_path / "out")


@pytest.mark.parametrize("loss", ["squares", "log", "normalised"])
@pytest.mark.parametrize("level", [0.1, 7, 1e6 / 3])
def test_a_perfect_fit_to_constant_counts_is_not_poor(tmp_path, loss, level):
    words = ["--set", 'fit.free=["K"]', "--set", f"fit.loss={loss}"]
    words += ["--set", f"initial.N={level}", "--set", f"parameters.K={2 * level}"]
    report = fit(tmp_path, LOGISTIC, lambda t: level, *words)
    assert report["parameters"]["K"]["value"] == pytest.approx(level, rel=1e-6)
    assert report["species"]["N"]["explained"] is None
    assert report["warnings"] == []


def test_a_fit_that_misses_constant_counts_is_poor(tmp_path):
    words = ["--set", 'fit.free=["K"]', "--set", "parameters.r=0.3"]
    report = fit(tmp_path, LOGISTIC, lambda t: 64, *words)
    assert any("The fit is poor" in text for text in report["warnings"])


def test_petsc_options_reach_the_optimiser(tmp_path, monkeypatch):
    fit(tmp_path, LOGISTIC, logistic)
    monkeypatch.setenv("PETSC_OPTIONS", "-tao_monitor -ts_monitor")
    done = warren(["fit", "m.toml", "counts.csv", "--out", "out"], cwd=tmp_path)
    assert "Function value" in done.stdout
