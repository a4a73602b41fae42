"""Individuals warn of what understates the risk of extinction, and of nothing else."""

import json

import pytest
from running import warren

MODEL = """
species = ["u", "v"]
domain = { size = [2], cells = [2] }
time.end = 2
solver = { method = "stochastic", replicates = 300 }
initial.u = 4
"""
LOGISTIC = 'kinetics.u = "u*(1 - u/5)"\n'
EPIDEMIC = """definitions.N = "u + v"
initial.v = 1
kinetics.u = "N - u*N/9 - u*v + 2*v"
kinetics.v = "u*v - 2*v - v*N/9{}"
"""


def rule(text):
    return f'[[mechanism]]\nrule = "{text}"\nrate = 1\n'


def event(changes, time=1):
    return f"[[event]]\ntime = {time}\nset = {{ {changes} }}\n"


def report(folder, text, command="check"):
    (folder / "m.toml").write_text(MODEL + text)
    done = warren([command, "m.toml", "--json", "--threads", "1"], cwd=folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("text", "who"),
    [
        (LOGISTIC, "'u'"),
        (LOGISTIC + "diffusion.u = 1", "'u'"),
        ('kinetics.u = "u*log(5/u)"', "'u'"),
        ('parameters.d = 0\nkinetics.u = "(1 - d)*u - u^3/9"', "'u'"),
        ('fields.K = "3 + x"\nkinetics.u = "u*(1 - u/K)"', "'u'"),
        ('kinetics.u = "u*(1 - u/5) - u*(t > 7)"', "'u'"),
        ('kinetics = { u = "u*(1 - u/5) - u*v", v = "u*v - v" }', "'u'"),  # No v.
        ('kinetics = { u = "2*v - u", v = "u - v^2" }', "'v'"),
        (rule("u -> 2 u") + rule("2 u -> u"), "'u'"),
        (LOGISTIC + event('u = "u + 3"'), "'u'"),
        (EPIDEMIC.format(""), "'u' and 'v'"),
    ],
)
def test_a_last_animal_that_cannot_die_is_named(tmp_path, text, who):
    (warning,) = report(tmp_path, text)["warnings"]
    assert f"the last animal of {who} cannot die" in warning


def test_the_warning_tells_the_truth_and_its_remedy_works(tmp_path):
    immortal = report(tmp_path, 'kinetics.u = "u*(1 - u/0.5)"', "run")
    assert immortal["extinct"]["u"] == 0
    assert len(immortal["warnings"]) == 1
    mortal = report(tmp_path, 'kinetics.u = "(2 - 1)*u - u^2/0.5"', "run")
    assert mortal["extinct"]["u"] > 0
    assert mortal["warnings"] == []


@pytest.mark.parametrize(
    "text",
    [
        event('u = "0.1*u"'),
        event('u = "u - u/3"'),
        event('u = "floor(0.5*u)"'),
        event('u = "u*(1 - 0.5*(x > 1))"'),
        event('u = "if(u > 100, 0.5*u, u)"'),
        event('u = "u/(1 + u/9)"'),
        event('u = "u*if(t > 1.2, 0.5, 1)"', time=[1, 1.5]),
        event('u = "0.7*u", v = "v + 0.3*u"'),
        event('u = "0", v = "v + 0.3*u"'),
        "parameters.p = 0.2\n" + event('u = "(1 - p)*u"'),
    ],
)
def test_an_exact_share_is_named(tmp_path, text):
    (warning,) = report(tmp_path, text)["warnings"]
    assert "exact share of 'u'" in warning


def test_the_advised_pulse_gives_each_animal_its_own_chance(tmp_path):
    (warning,) = report(tmp_path, event('u = "0.1*u"'))["warnings"]
    *_, text, _, rate, _ = warning.split('"')
    pulse = f'parameters.p = 0.1\n[[mechanism]]\nrule = "{text}"\nrate = "{rate}"'
    found = report(tmp_path, pulse, "run")
    # Eight animals. Four standard errors of 300 replicates are 0.115.
    assert found["extinct"]["u"] == pytest.approx(0.9**8, abs=0.115)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    "text",
    [
        "diffusion.u = 1",
        'kinetics.u = "2*u - u - u^2/5"',
        'kinetics.u = "u*(u - 1)*(1 - u/5)"',
        'kinetics.u = "u*log(0.5/u)"',
        'kinetics.u = "u*(1 - u/5) - u*(t > 1)"',
        'kinetics.u = "u*(1 - u/5) - u*(x > 1)"',
        'kinetics.v = "v*(1 - v/5)"',  # There are none.
        'kinetics = { u = "-u", v = "u" }',
        'kinetics = { u = "v - u", v = "u - v" }',
        'initial.v = 1\nkinetics = { u = "u*(1 - u/5) - u*v", v = "u*v - v" }',
        EPIDEMIC.format(" - 0.3*v"),
        rule("2 u -> 0"),
        LOGISTIC + "diffusion.u = 1\nboundary.left.u.value = 0",
        LOGISTIC + 'diffusion.u = 1\nboundary.left.u.flux = "-u"',
        LOGISTIC + event('u = "max(0, u - 2)"'),
        event('u = "u + 2.5"'),
        event('u = "min(u, 3)"'),
        event('u = "u*(x > 1)"'),
        event('u = "0", v = "v + u"'),
        "parameters.p = 0\n" + event('u = "(1 - p)*u"'),
    ],
)
def test_a_sound_model_gets_no_warning(tmp_path, text):
    assert report(tmp_path, text)["warnings"] == []
