"""Drift, kinked rates, narrow shapes and periodic meshes, against exact answers."""

import json
import math
import random
import subprocess

import pytest
from running import warren

METHODS = {
    "explicit": 'solver.stepper = "explicit"',
    "implicit": 'solver.stepper = "implicit"',
    "continuum": 'solver.method = "continuum"',
}

SQUARE = """
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h};
Point(3) = {1, 1, 0, h}; Point(4) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
Physical Surface("land") = {1}; Physical Curve("east") = {2};
Physical Curve("others") = {1, 3, 4};
"""
CHANNEL = "Periodic Curve{2} = {4} Translate{1, 0, 0};\n"
TORUS = CHANNEL + "Periodic Curve{3} = {1} Translate{0, 1, 0};\n"
ON_MESH = 'domain.mesh = "square.msh"'
LINE = "domain = { size = [1], cells = [20] }"


def make_mesh(folder, extra="", options=(), h=0.1):
    (folder / "square.geo").write_text(f"h = {h};{SQUARE}{extra}")
    command = ["gmsh", "-2", "square.geo", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def report(folder, *lines, command="run", ranks=1):
    (folder / "model.toml").write_text("\n".join(lines))
    words = [command, "model.toml", "--json", "--quiet", "--threads", "1"]
    done = warren([*words, "--out", "out"], ranks=ranks, cwd=folder)
    assert done.returncode in (0, 2), done.stderr
    return json.loads(done.stdout)


def at_rest(folder, diffusion, *lines, species='["u"]'):
    """The densities west and east of a step at x = 0.5, and the warnings."""
    y = ", 0.5" if ON_MESH in lines else ""
    found = report(
        folder,
        f"species = {species}",
        f"diffusion.u = {diffusion}",
        "initial.u = 0.5",
        "time.end = 30",
        f"probes = {{ west = [0.2{y}], east = [0.8{y}] }}",
        *lines,
    )
    assert found["species"]["u"]["total"] == pytest.approx(0.5, rel=1e-10)
    return found["probes"]["west"]["u"], found["probes"]["east"]["u"], found["warnings"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("domain", [LINE, ON_MESH])
def test_two_drifts_rest_at_the_exponential_of_their_sum(tmp_path, method, domain):
    make_mesh(tmp_path)
    west, east, warnings = at_rest(
        tmp_path,
        '{ u = 0.5, H = "-3*u", G = "u" }',
        'fields = { H = "x > 0.5", G = "x > 0.6" }',
        METHODS[method],
        domain,
    )
    assert east / west == pytest.approx(math.exp(4), rel=1e-3)
    assert not [text for text in warnings if "undershot" not in text]


# Each with the quantity that rises by 2 across the step, at rest.
RESTS = {
    "volume filling": (
        '{ u = 1, H = "-2*u*(1 - u)" }',
        lambda u: math.log(u / (1 - u)),
    ),
    "pairs": ('{ u = 1, H = "-2*u^2" }', lambda u: -1 / u),
    "saturating sense": ('{ u = 1, H = "-4*u/(1 + H)^2" }', math.log),
    "slow habitat": (
        '{ u = "1 + H", H = "-2*u" }',
        lambda u: math.log(u) / math.log(2),
    ),
}


@pytest.mark.parametrize("method", ["explicit", "implicit"])
@pytest.mark.parametrize("name", RESTS)
def test_nonlinear_drifts_rest_where_their_flux_vanishes(tmp_path, method, name):
    diffusion, potential = RESTS[name]
    west, east, warnings = at_rest(
        tmp_path, diffusion, 'fields.H = "x > 0.5"', METHODS[method], LINE
    )
    assert potential(east) - potential(west) == pytest.approx(2, rel=1e-3)
    assert warnings == []


@pytest.mark.parametrize("rise", [0.19, 0.21])
def test_gentle_drift_is_as_exact_as_steep_drift(tmp_path, rise):
    # Plain means would be out by rise^3/12, or 6e-4.
    field = f'fields.H = "{rise}*(x > 0.5)"'
    west, east, _ = at_rest(
        tmp_path, '{ u = 1, H = "-u" }', field, LINE, "solver.tolerance = 1e-8"
    )
    assert east / west == pytest.approx(math.exp(rise), rel=1e-7)


def test_a_random_walk_typed_as_a_rule_counts_as_diffusion(tmp_path):
    walk = """mechanism = [{ rule = "u -> u'", rate = 1 }]"""
    west, east, _ = at_rest(
        tmp_path, '{ H = "-3*u" }', 'fields.H = "x > 0.5"', walk, LINE
    )
    assert east / west == pytest.approx(math.exp(3), rel=1e-3)


@pytest.mark.parametrize("method", ["explicit", "implicit"])
def test_without_diffusion_a_cloud_moves_at_its_speed_and_is_said_to_smear(
    tmp_path, method
):
    found = report(
        tmp_path,
        'species = ["u"]\nfields.X = "x"\ndiffusion.u = { X = "-2*u" }',
        'initial.u = "(x > 10)*exp(-(x - 30)^2/18)"\ntime.end = 10',
        'observables = { centre = "total(u*x)/total(u)", behind = "u*(x < 10)" }',
        "domain = { size = [100], cells = [200] }",
        METHODS[method],
    )
    assert found["observables"]["centre"] == pytest.approx(50, rel=1e-4)
    assert found["observables"]["behind"] == 0
    assert "spreads moving groups too fast" in found["warnings"][0]


def test_species_that_trade_places_keep_their_sum(tmp_path):
    found = report(
        tmp_path,
        'species = ["a", "b"]\ntime.end = 0.01',
        'diffusion = { a = { a = "b", b = "-a" }, b = { b = "a", a = "-b" } }',
        'initial = { a = "if(x < 0.5, 0.9, 0.3)", b = "if(x < 0.5, 0.1, 0.7)" }',
        'observables.misfit = "abs(a + b - 1)"',
        LINE,
    )
    assert found["observables"]["misfit"] < 1e-12


def test_what_cannot_be_followed_across_a_step_is_said(tmp_path):
    *_, warnings = at_rest(
        tmp_path, '{ u = 1, H = "-6*u/(1 + 4*u)" }', 'fields.H = "x > 0.5"', LINE
    )
    assert "only approximate" in warnings[0]
    *_, warnings = at_rest(
        tmp_path,
        '{ u = 1, H = "-3*u" }',
        'initial.H = "x > 0.5"',
        METHODS["continuum"],
        LINE,
        species='["u", "H"]',
    )
    assert "too steep for the continuum" in warnings[0]


def jumping(folder, rate, command="run"):
    return report(
        folder,
        'species = ["u"]\nfields.H = "x/2"\ninitial.u = "exp(-(x - 30)^2/8)"',
        'observables.centre = "total(u*x)/total(u)"\ntime.end = 10',
        "domain = { size = [100], cells = [200] }",
        METHODS["continuum"] if command == "run" else "",
        f"""mechanism = [{{ rule = "u -> u'", rate = "{rate}" }}]""",
        command=command,
    )


@pytest.mark.parametrize(
    ("rate", "speed"),
    [
        ("1 + max(x' - x, 0)", 1),
        ("1 - min(0, H' - H)", -0.5),
        ("1 + abs(x' - x)", 0),
        ("1 + if(x' > x, 2*(x' - x), x - x')", 1),
        ("1 + (H' > H)*(H' - H)", 0.5),
        ("min(1, exp(H' - H))", 0.5),
    ],
)
def test_a_kinked_rate_has_its_true_drift(tmp_path, rate, speed):
    centre = jumping(tmp_path, rate)["observables"]["centre"]
    assert centre == pytest.approx(30 + 10 * speed, abs=0.02)
    assert jumping(tmp_path, rate, "check")["notes"] == []


@pytest.mark.parametrize(
    "rate",
    ["if(H' > H, 2, 1)", "1 + sqrt(max(0, x' - x))", "1 + max(0, max(x' - x, u' - u))"],
)
def test_a_rate_without_a_limit_is_refused(tmp_path, rate):
    assert "no continuum limit" in jumping(tmp_path, rate)["error"]
    assert "no continuum limit" in jumping(tmp_path, rate, "check")["notes"][-1]


def narrow(folder, line, domain="domain = { size = [1, 1], cells = [10, 10] }"):
    found = report(
        folder, 'species = ["u"]\ntime.end = 1', line, domain, command="check"
    )
    return [text for text in found["warnings"] if "too narrow" in text]


@pytest.mark.parametrize(
    ("line", "fate"),
    [
        ('fields.K = "if(x < 0.49, 1, if(x < 0.51, 0, 1))"', "lost"),
        ('kinetics.u = "-5*u*(x > 0.54)*(t > 0.5)*(x < 0.56)"', "5 times"),
        ('initial.u = "x < 0.3 or (x - 0.71)^2 + (y - 0.42)^2 < 1e-8"', "lost"),
        ('initial.u = "exp(-((x - 0.55)^2 + (y - 0.55)^2)/1e-4)"', "times"),
        ('initial.u = "1 + (x < 0.02)"', "lost"),
        ('diffusion.u = "mod(x, 0.2) > 0.01"', "lost"),
        ('diffusion.u = "abs(y - 0.83*x - 0.06) > 0.025"', "too narrow"),
        (
            """mechanism = [{ rule = "u -> u'", rate = "abs(x' - 0.5) > 0.01" }]""",
            "lost",
        ),
        ('event = [{ time = 0.5, set.u = "u + (abs(x - 0.5) < 0.01)" }]', "lost"),
    ],
)
def test_a_narrow_shape_is_reported_once(tmp_path, line, fate):
    (warning,) = narrow(tmp_path, line)
    assert fate in warning


def test_a_narrow_shape_is_found_on_a_mesh(tmp_path):
    make_mesh(tmp_path)
    assert narrow(tmp_path, 'diffusion.u = "abs(x - 0.53) > 0.01"', ON_MESH)
    assert narrow(tmp_path, 'fields.K = "(x - 0.53)^2 + (y - 0.4)^2 < 1e-6"', ON_MESH)


def test_shapes_that_the_cells_resolve_are_not_reported(tmp_path):
    draw = random.Random(1).uniform
    shapes = ["x > 0", "x == 0", "x < 5"]
    for _ in range(30):
        x, y, angle = draw(0.3, 0.7), draw(0.3, 0.7), draw(0, math.pi)
        across = f"(x - {x})*{math.cos(angle)} + (y - {y})*{math.sin(angle)}"
        square = f"((x - {x})^2 + (y - {y})^2)"
        shapes += [
            f"{across} > 0",
            f"abs({across}) < {draw(0.05, 0.1)}",
            f"{square} < {draw(0.09, 0.2)}^2",
            f"exp(-{square}/(2*{draw(0.035, 0.2)}^2))",
        ]
    fields = "\n".join(f'fields.f{k} = "{shape}"' for k, shape in enumerate(shapes))
    box = "domain = { size = [1, 1], cells = [20, 20] }"
    assert narrow(tmp_path, fields, box) == []
    assert narrow(tmp_path, 'fields.one_cell = "abs(x - 0.525) < 0.025"', box) == []
    make_mesh(tmp_path, h=0.05)
    assert narrow(tmp_path, fields, ON_MESH) == []


# A mode that walls would not keep. Its amplitude is exp(-8 pi^2 t).
WAVE = f"""species = ["u"]
diffusion.u = 1
initial.u = "1 + sin(2*pi*(x + y))"
time.end = 0.01
observables.amplitude = "2*u*sin(2*pi*(x + y))"
probes = {{ west = [0, 0.3], east = [1, 0.3] }}
{ON_MESH}"""


@pytest.mark.parametrize(
    ("extra", "options", "setting", "ranks"),
    [
        ("", ["-format", "msh22"], METHODS["explicit"], 1),
        ("", ["-format", "msh22", "-bin"], METHODS["implicit"], 1),
        ("", ["-format", "msh40"], METHODS["continuum"], 1),
        ("", ["-bin", "-order", "2"], "", 2),
        ("Recombine Surface{1};", [], METHODS["continuum"] + "\nsolver.degree = 3", 2),
    ],
)
def test_a_wave_decays_on_a_torus(tmp_path, extra, options, setting, ranks):
    make_mesh(tmp_path, TORUS + extra, options)
    found = report(tmp_path, WAVE, "domain.refine = 2", setting, ranks=ranks)
    amplitude = math.exp(-0.08 * math.pi**2)
    assert found["observables"]["amplitude"] == pytest.approx(amplitude, rel=0.01)
    assert found["probes"]["west"]["u"] == pytest.approx(found["probes"]["east"]["u"])


def test_individuals_cross_the_seam(tmp_path):
    make_mesh(tmp_path, TORUS, h=0.05)
    crowd = WAVE.replace('"1 + sin(2*pi*(x + y))"', '"1e5*(1 + sin(2*pi*(x + y)))"')
    found = report(tmp_path, crowd, 'solver.method = "stochastic"')
    # The noise is sqrt(2/1e5), or 1% of the amplitude.
    amplitude = 1e5 * math.exp(-0.08 * math.pi**2)
    assert found["observables"]["amplitude"] == pytest.approx(amplitude, rel=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_the_seam_is_no_boundary(tmp_path, method):
    make_mesh(tmp_path, CHANNEL)
    model = (
        f'species = ["u"]\ndiffusion.u = 1\ntime.end = 1\n{ON_MESH}\n{METHODS[method]}'
    )
    found = report(tmp_path, model, "boundary.all.u = { flux = 1 }")
    assert found["species"]["u"]["total"] == pytest.approx(2)
    found = report(tmp_path, model, "boundary.east.u = { value = 1 }")
    assert "periodic there" in found["error"]


def test_validate_passes_on_a_torus(tmp_path):
    make_mesh(tmp_path, TORUS)
    model = ['species = ["u"]', "diffusion.u = 1", 'initial.u = "1 + sin(2*pi*x)"']
    found = report(tmp_path, *model, ON_MESH, "time.end = 0.01", command="validate")
    assert found["status"] == "done"


def test_a_steep_drift_beside_negative_links_is_said_to_be_unsafe(tmp_path):
    cube = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};'
    (tmp_path / "cube.geo").write_text(cube + "Mesh.MeshSizeMax = 0.15;\n")
    subprocess.run(
        ["gmsh", "-3", "cube.geo"], cwd=tmp_path, check=True, capture_output=True
    )
    for step, is_unsafe in [(1, False), (5, True)]:
        found = report(
            tmp_path,
            'species = ["u"]\ninitial.u = 1\ndomain.mesh = "cube.msh"\ntime.end = 0.01',
            'fields.H = "(x - 0.5)^2 + (y - 0.5)^2 < 0.09"',
            f'diffusion.u = {{ u = 1, H = "-{step}*u" }}',
        )
        assert ("is steep where" in " ".join(found["warnings"])) == is_unsafe


def test_a_kink_that_waits_for_a_season_has_its_drift_or_is_refused(tmp_path):
    def found(rate):
        return report(
            tmp_path,
            'species = ["u"]\ninitial.u = "exp(-(x - 30)^2/8)"\ntime.end = 10',
            'observables.centre = "total(u*x)/total(u)"\nsolver.method = "continuum"',
            "domain = { size = [100], cells = [100] }",
            f'mechanism = [{{ rule = "u -> u\'", rate = "{rate}" }}]',
        )

    # The cloud moves at speed 1 for 8 units of time.
    moved = found("1 + if(x' > x and t > 2, x' - x, 0)")["observables"]["centre"]
    assert moved == pytest.approx(38, rel=1e-3)
    assert "limit" in found("if(t > 2 and x' > x, 1.5, 1)")["error"]
