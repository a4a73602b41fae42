"""Thresholds, fronts and thin populations in space, against known answers."""

import json
import math

import pytest
from running import warren

STEPPERS = {
    "explicit": ["solver.stepper=explicit"],
    "implicit": ["solver.stepper=implicit"],
}
METHODS = STEPPERS | {"continuum": ["solver.method=continuum"]}
each_stepper = pytest.mark.parametrize("method", STEPPERS.values(), ids=STEPPERS)
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


@pytest.fixture
def run(tmp_path):
    def report(u, y, start, end, settings, command="run", others=()):
        file = tmp_path / "model.toml"
        file.write_text(f"""
            species = {json.dumps(["u", "y", *others])}
            kinetics = {{ u = "{u}", y = "{y}" }}
            initial.u = "{start}"
            domain = {{ size = [1], cells = [2] }}
            time.end = {end}
            output.vtk = false""")
        sets = [word for setting in settings for word in ("--set", setting)]
        common = ["--json", "--quiet", "--threads", "1", "--out", tmp_path / "out"]
        return json.loads(warren([command, file, *common, *sets]).stdout)

    return report


def total(report, species):
    assert report["status"] == "done", report
    return report["species"][species]["total"]


@each_method
@pytest.mark.parametrize(
    ("u", "y", "start", "end", "right"),
    [
        # The stock only approaches the threshold, so nothing is taken.
        ("u*(1 - u/1000) - 500*(u > 1000)", "500*(u > 1000)", 900, 50, 0),
        # From the threshold itself, the yield is 600 (1 - 0.6) at once.
        ("u*(1 - u/1000) - 500*(u > 600)", "500*(u > 600)", 600, 50, 12000),
        # Held at 1 from t = log(7/3), where the surplus is 3/4.
        (
            "u*(1 - u/4) - 2*(log10(u) > 0)",
            "2*(u > 1)",
            0.5,
            20,
            0.75 * (20 - math.log(7 / 3)),
        ),
        # u passes 1 at t = 1000 log 2.
        ("1e-3*(1.0002 - u)", "u > 1", 0.9998, 2000, 2000 - 1000 * math.log(2)),
        # u is a clock, so y measures a window.
        ("1", "abs(log(u/50)) < 0.01", 1, 1000, 100 * math.sinh(0.01)),
        ("1", "sin(2*pi*u) > 0.99", 0, 10, 10 * math.acos(0.99) / math.pi),
        ("1", "exp(-(u + 50)^2/0.01)", -100, 1000, math.sqrt(0.01 * math.pi)),
        ("1", "1/(1 + 1e4*(u - 50)^2)", 0, 1000, math.pi / 100),
    ],
)
def test_what_a_condition_lets_through(run, method, u, y, start, end, right):
    assert total(run(u, y, start, end, method), "y") == pytest.approx(right, rel=3e-3)


@each_stepper
@pytest.mark.parametrize("harvest", ["0.1*u/(u + 1e-6)", "0.1*(u > 0)"])
def test_a_front_advances_against_a_fixed_quota(run, method, harvest):
    # 5.552 is from SciPy, on the same 40 cells.
    land = ["domain={size=[10], cells=[40]}", "diffusion.u=0.1"]
    report = run(f"u*(1 - u) - {harvest}", 0, "pos_x < 3", 20, method + land)
    assert total(report, "u") == pytest.approx(5.552, rel=3e-3)


@each_stepper
def test_a_thin_population_grows_by_gompertzs_law(run, method):
    watch = ["time.every=10", "probes.p=[0.25]"]
    report = run("-0.1*u*log(u)", 0, "if(pos_x < 0.5, 1e-12, 1)", 10, method + watch)
    assert report["probes"]["p"]["u"] == pytest.approx(1e-12 ** math.exp(-1), rel=0.01)


@each_stepper
def test_one_fertile_cell_among_thousands_is_seen(run, method):
    land = ["time.every=25", "domain.cells=[5000]", "probes.p=[0.5001]"]
    growth = "(abs(pos_x - 0.5001) < 1e-4)*u*(1 - u)"
    report = run(growth, 0, "if(pos_x < 0.25, 1, 1e-12)", 25, method + land)
    right = 1 / (1 + 1e12 * math.exp(-25))
    assert report["probes"]["p"]["u"] == pytest.approx(right, rel=0.01)


@each_stepper
def test_a_thin_population_is_timed_through_a_short_window(run, method):
    thin = ["initial.y=if(pos_x < 0.5, 1e-9, 1)", "probes.p=[0.25]", "time.every=365"]
    report = run("10", "-6*y*(u > 280 and u < 285)", 0, 365, method + thin)
    assert report["probes"]["p"]["y"] / 1e-9 == pytest.approx(math.exp(-3), rel=3e-3)


def test_a_front_keeps_its_speed_at_loose_tolerances(run):
    def distance(tolerance):
        land = ["domain={size=[120, 2], cells=[240, 4]}", "diffusion.u=1"]
        steps = ["time.every=40", "solver.stepper=implicit"]
        steps.append(f"solver.tolerance={tolerance}")
        return total(run("u*(1 - u)", 0, "pos_x < 2", 40, land + steps), "u")

    converged = distance(1e-8)
    for tolerance in (1e-2, 3e-3, 1e-3, 1e-4):
        assert distance(tolerance) == pytest.approx(converged, rel=tolerance)


def test_three_prey_are_held_level_by_a_predator_that_takes_the_commonest(run):
    # The shares of the predator's time, (1 + 0.8 + 0.6)(1 - u), sum to 1.
    third = ["initial.y=0.3", "initial.w=0.1"]
    third.append("kinetics.w=0.6*w*(1 - w) - w*(w >= u and w >= y)")
    u, y = "u*(1 - u) - u*(u > y and u > w)", "0.8*y*(1 - y) - y*(y >= u and y > w)"
    state = run(u, y, 0.8, 50, third, "ode", "w")["state"]
    assert list(state.values()) == pytest.approx([7 / 12] * 3, rel=1e-8)

    third[-1] = "kinetics.w=0.6*w*(1 - w) - w*(w > max(u, y))"
    u, y = "u*(1 - u) - u*(u >= max(y, w))", "0.8*y*(1 - y) - y*(y > max(u, w))"
    assert "several thresholds meet" in run(u, y, 0.8, 50, third, "ode", "w")["error"]


@pytest.mark.parametrize("command", ["ode", "run"])
def test_a_cap_does_not_give_an_empty_share_a_value(run, command):
    assert "finite" in run("-u", "min(1, y/(u + y))", 0, 1, [], command)["error"]
    report = run("-u", "y*min(1, u/(u + y))", 0, 1, [], command)
    assert report["status"] == "done", report
