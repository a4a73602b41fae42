"""The hard cases of time stepping hold under the other methods and steppers too."""

import pytest
from case_file import CaseRun
from running import ROOT

EXPLICIT = "run --set solver.stepper=explicit"
IMPLICIT = "run --set solver.stepper=implicit"
CONTINUUM = "run --set solver.method=continuum --set solver.stepper=auto"
IN_SPACE = [EXPLICIT, IMPLICIT, CONTINUUM]
LINE = " --set 'domain={size=[1], cells=[2]}'"

PAIRINGS = [
    *[("window-on-density", command) for command in [IMPLICIT, CONTINUUM]],
    *[("seasonal-pulses", command) for command in [IMPLICIT, CONTINUUM]],
    *[("stiff-term-ends", command) for command in [IMPLICIT, CONTINUUM]],
    *[("small-oscillation-explicit", command) for command in [IMPLICIT, CONTINUUM]],
    ("small-oscillation-explicit", "ode"),
    ("small-oscillation-implicit", IMPLICIT),
    ("small-oscillation-implicit", CONTINUUM + " --set domain.cells=[20]"),
    ("rare-invader-explicit", IMPLICIT),
    ("rare-stages-implicit", EXPLICIT),
    ("front-into-full-state-implicit", EXPLICIT),
]


def run_as(case, command, folder, expectation=None):
    lines = (ROOT / f"tests/cases/time/{case}.toml").read_text().splitlines()
    kept = [line for line in lines if not line.startswith("# command:")]
    file = folder / "case.toml"
    file.write_text("\n".join([f"# command: {command}", *kept, ""]))
    run = CaseRun(file, folder / "out")
    run.expectation = expectation or run.expectation
    run.check()


@pytest.mark.parametrize(("case", "command"), PAIRINGS)
def test_the_case_holds_by_another_method(case, command, tmp_path):
    run_as(case, command, tmp_path)


@pytest.mark.parametrize("command", IN_SPACE)
@pytest.mark.parametrize(
    ("case", "expectation"),
    [
        ("threshold-harvest", 'near("species.c.total", 4.175354, 0.001)'),
        ("stiff-term-ends-ode", 'near("species.u.total", 0.003345631, 0.01)'),
        ("window-on-density-ode", 'near("species.E.total", 18.03721, 0.005)'),
    ],
)
def test_the_well_mixed_case_holds_in_space(case, expectation, command, tmp_path):
    run_as(case, command + LINE, tmp_path, expectation)


@pytest.mark.parametrize("command", IN_SPACE)
def test_a_quota_takes_only_the_immigrants_once_the_stock_is_gone(command, tmp_path):
    quota = (
        " --set 'kinetics.u=0.1 - 0.5*(u > 0)' --set 'kinetics.c=0.5*(u > 0)'"
        " --set initial.u=1"
    )
    expectation = 'near("species.c.total", 1 + 0.1*20, 0.001)'
    run_as("threshold-harvest", command + LINE + quota, tmp_path, expectation)
