"""Terms that are 0/0 where nobody lives, under every command and method."""

import json
import math

import pytest
from running import ROOT, warren

CASES = ROOT / "tests/cases/time"
METHODS = {
    "explicit": ["solver.method=cells", "solver.stepper=explicit"],
    "implicit": ["solver.method=cells", "solver.stepper=implicit"],
    "continuum": ["solver.method=continuum"],
}
LAND = "domain = { size = [10], cells = [40] }\noutput.vtk = false\n"
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


@pytest.fixture
def report(tmp_path):
    def of(text, settings=(), command="run", options=()):
        file = tmp_path / "model.toml"
        file.write_text(text)
        sets = [word for setting in settings for word in ("--set", setting)]
        common = ["--json", "--quiet", "--threads", "1", "--out", tmp_path / "out"]
        return json.loads(warren([command, file, *common, *sets, *options]).stdout)

    return of


def total(found, species):
    assert "error" not in found, found["error"]
    return found["species"][species]["total"]


@each_method
@pytest.mark.parametrize("case", ["empty-land-continuum", "empty-land-rule"])
def test_an_epidemic_beside_empty_land_reaches_its_final_size(report, case, method):
    found = report((CASES / f"{case}.toml").read_text(), method)
    assert total(found, "R") == pytest.approx(400.0712, rel=0.005)


@each_method
@pytest.mark.parametrize("case", ["zero-over-zero", "zero-over-zero-after-decay"])
def test_a_share_of_nobody_is_not_invented(report, case, method):
    found = report(LAND + (CASES / f"{case}.toml").read_text(), method)
    if "error" in found:
        assert "if(N > 0, I/N, 0)" in found["error"]
    else:
        assert case.endswith("decay")
        assert total(found, "S") == pytest.approx(1e4 * math.exp(-0.3), rel=1e-3)


# With F = M, each term is F/2, so the total grows as exp(t/2).
@each_method
@pytest.mark.parametrize(
    "births",
    [
        "F*M/(F + M)",
        "M*(F/M)/(1 + F/M)",
        "F*M^2/(F^2 + M^2)",
        "F*log(1 + M/F)/log(4)",
    ],
)
def test_a_population_with_two_sexes_spreads_into_empty_land(report, births, method):
    found = report(
        f"""{LAND}species = ["F", "M"]
        kinetics = {{ F = "{births}", M = "{births}" }}
        diffusion = {{ F = 0.1, M = 0.1 }}
        initial = {{ F = "x < 2", M = "x < 2" }}
        time.end = 2""",
        method,
    )
    assert total(found, "F") == pytest.approx(2 * math.e, rel=0.01)


@each_method
def test_movement_events_boundaries_and_observables_take_limits(report, method):
    found = report(
        f"""{LAND}species = ["F", "M"]
        definitions.pairs = "2*F*M/(F + M)"
        mechanism = [
          {{ rule = "F -> F'", rate = "0.2*M/(F + M)" }},
          {{ rule = "M -> M'", rate = "0.2*F/(F + M)" }},
        ]
        boundary.right.F.flux = "-pairs"
        event = [{{ time = 0.5, set = {{ F = "F + pairs", M = "M + pairs" }} }}]
        observables.couples = "pairs"
        initial = {{ F = "x < 2", M = "x < 2" }}
        time.end = 1""",
        method,
    )
    assert total(found, "F") == pytest.approx(4, rel=0.01)
    assert found["observables"]["couples"] == pytest.approx(4, rel=0.01)


# Hosts and vectors arrive together, and a fixed half of the hosts are susceptible.
@each_method
def test_a_share_is_zero_where_what_it_multiplies_is_absent_too(report, method):
    found = report(
        f"""{LAND}species = ["S", "R", "V", "bites"]
        kinetics.bites = "V*S/(S + R)"
        diffusion = {{ S = 0.1, R = 0.1, V = 0.05 }}
        initial = {{ S = "x < 2", R = "x < 2", V = "x < 2" }}
        time.end = 2""",
        method,
    )
    assert total(found, "bites") == pytest.approx(2, rel=0.01)


def test_individuals_leave_empty_land_empty(report):
    text = (CASES / "empty-land-rule.toml").read_text()
    settings = ["solver.method=stochastic", "solver.individuals=100"]
    assert total(report(text, settings), "R") == pytest.approx(400, rel=0.03)


def test_two_sexes_recover_from_the_brink_of_underflow(report):
    found = report(
        """species = ["F", "M"]
        definitions.births = "if(t < 500, 0, 4)*F*M/(F + M)"
        kinetics = { F = "births - F", M = "births - M" }
        initial = { F = 1, M = 1 }
        time.end = 1000""",
        command="ode",
    )
    assert found["state"]["F"] == pytest.approx(1, rel=1e-3)
