"""Runs build/warren and warren-plot, and opens the report in a browser."""

import html
import json
import re
import shutil
import subprocess

import pytest
from PIL import Image
from running import warren

from warren_plot.command_line import main

TITLE = r"<b>Hares</b> & lynx at $\1$ </script>"
# Rosenzweig and MacArthur's model. The lynx can invade at K = 1, and cycles are born
# at K = 2 H + 1 = 3, where H = 1 is the hares' equilibrium.
MODEL = f"""
title = '{TITLE}'
species = ["H", "λ"]
parameters.K = 2
kinetics = {{ H = "H*(1 - H/K) - H*λ/(1 + H)", "λ" = "H*λ/(1 + H) - λ/2" }}
diffusion = {{ H = 0.1, "λ" = 0.2 }}
initial = {{ H = "1 + cos(pi*x/4)/2", "λ" = 0.5 }}
domain = {{ size = [4], cells = [16] }}
time = {{ end = 1, every = 0.5 }}
probes.'$\\west$' = [1]
fit.free = ["K"]
"""
OPTIONS = {
    "run": [],
    "ode": [],
    "analyze": [],
    "bifurcate": ["--parameter", "K", "--range", "0.5", "4"],
    "fit": ["CENSUS"],
    "sensitivity": [],
    "surrogate": ["--samples", "200"],
    "compare": ["--levels", "2"],
    "validate": [],
}

# Loads the report in a frame as wide as a phone, and notes what it shows.
VISIT = """<meta charset="utf-8"><iframe width="360" srcdoc="REPORT"></iframe><script>
onload = () => {
  const page = frames[0].document, slider = page.querySelector("input");
  const seen = {
    title: page.querySelector("h1").textContent,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    broken: [...page.images].filter((image) => !image.naturalWidth).length,
    frames: [0, 1, 2].map((number) => {
      slider.value = number;
      slider.dispatchEvent(new Event("input"));
      return [page.querySelector("output").value, page.images[0].src];
    }),
  };
  document.body.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
};
</script>"""


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """One folder that every command has written to, and its report."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "model.toml").write_text(MODEL, "utf-8")
    (folder / "census.csv").write_text("year,H\n1990,1\n1991,1.2\n1992,1.3\n1993,1.3\n")
    for command, options in OPTIONS.items():
        words = [folder / "census.csv" if w == "CENSUS" else w for w in options]
        outcome = warren([command, folder / "model.toml", "--out", folder, *words])
        assert outcome.returncode == 0, outcome.stderr
    assert main([str(folder)]) == 0
    return folder


def page(folder):
    return (folder / "report.html").read_text("utf-8")


def figures(folder):
    return {file.stem for file in (folder / "figures").iterdir()}


def copy(source, target, *names):
    for name in names:
        how = shutil.copytree if (source / name).is_dir() else shutil.copy
        how(source / name, target / name)


def test_every_command_has_its_section_and_figures(drawn):
    assert re.findall(r'<section id="(\w+)"', page(drawn)) == [*OPTIONS, "model"]
    assert figures(drawn) >= {
        *["run_space_time_λ", "run_totals", "run_probes_H", "ode_trajectory"],
        *["ode_phase_H_λ", "analyze_eigenvalues", "analyze_dispersion_3"],
        *["bifurcate_diagram_H", "bifurcate_periods", "compare_methods_H"],
        *["compare_difference_H", "compare_order", "fit_H", "fit_λ"],
        *["sensitivity_ranking", "sensitivity_over_time_H", "surrogate_histogram"],
        *["surrogate_trajectory", "surrogate_training", "surrogate_regression"],
    }
    assert Image.open(drawn / "figures/run_animation.gif").n_frames == 3
    text = " ".join(re.sub("<[^>]*>", " ", page(drawn)).split())
    for words in ["1 transcritical", "3 supercritical Hopf", "∂λ/∂t", "(0.2) ∇λ"]:
        assert words in text
    assert "Parameter Value K 2" in text
    assert "To mark the equilibria" not in text
    assert set(re.findall(r'(?:src|href)="(#|data:|.)', page(drawn))) == {"#", "data:"}


def test_the_slider_moves_in_a_browser_as_narrow_as_a_phone(drawn, tmp_path):
    if not shutil.which("chromium"):
        pytest.skip("Chromium is absent")
    visit = tmp_path / "visit.html"
    visit.write_text(VISIT.replace("REPORT", html.escape(page(drawn))), "utf-8")
    # Chromium's sandbox cannot start as root, or in most containers.
    browser = ["chromium", "--headless", "--no-sandbox", "--disable-gpu"]
    offline = [
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    outcome = subprocess.run(
        [
            *browser,
            *offline,
            f"--user-data-dir={tmp_path}",
            "--dump-dom",
            visit.as_uri(),
        ],
        capture_output=True,
        text=True,
        timeout=180,
        check=True,
    )
    seen = json.loads(html.unescape(outcome.stdout.split("SEEN")[1]))
    assert (seen["title"], seen["overflow"], seen["broken"]) == (TITLE, 0, 0)
    assert [time for time, _ in seen["frames"]] == ["0", "0.5", "1"]
    assert len({picture for _, picture in seen["frames"]}) == 3


def test_only_its_own_files_are_replaced(drawn, tmp_path):
    copy(drawn, tmp_path, "figures", "validate.json")
    (tmp_path / "figures/run_mine.png").write_text("mine")
    assert main([str(tmp_path)]) == 0
    assert figures(tmp_path) == {"run_mine", ".warren-plot"}


def test_the_equilibria_of_other_parameters_are_not_marked(drawn, tmp_path):
    copy(drawn, tmp_path, "ode.json", "trajectory.csv")
    analysis = json.loads((drawn / "analyze.json").read_text("utf-8"))
    analysis["model"]["parameters"]["K"] = 5
    (tmp_path / "analyze.json").write_text(json.dumps(analysis))
    assert main([str(tmp_path)]) == 0
    assert "To mark the equilibria" in page(tmp_path)
    assert "For analyze" in page(tmp_path)


def test_a_killed_run_with_damaged_files_keeps_its_totals(drawn, tmp_path, capsys):
    copy(drawn, tmp_path, "totals.csv", "solution.pvd")
    (tmp_path / "ode.json").write_text("{")
    assert main([str(tmp_path)]) == 2
    complaints = capsys.readouterr().err
    assert "is missing" in complaints
    assert "'warren ode' again" in complaints
    assert "was killed" in page(tmp_path)
    assert "run_totals" in figures(tmp_path)


def test_a_failed_run_is_drawn_as_far_as_it_went(tmp_path):
    # u = 1/(1 - t) blows up after the frames at 0, 0.4 and 0.8.
    (tmp_path / "model.toml").write_text(
        "species = ['u']\nkinetics.u = 'u^2'\ninitial.u = 1\n"
        "domain = { size = [1, 1, 1], cells = [2, 2, 1] }\n"
        "time = { end = 2, every = 0.4 }\n"
    )
    assert warren(["run", tmp_path / "model.toml", "--out", tmp_path]).returncode == 1
    assert main([str(tmp_path)]) == 0
    assert "This command failed" in page(tmp_path)
    assert '"times": ["0", "0.4", "0.8"' in page(tmp_path)


def test_a_wrong_folder_gets_a_remedy_and_is_left_alone(drawn, tmp_path, capsys):
    for path, remedy in [
        (tmp_path, "warren run FILE --out"),
        (tmp_path / "absent", "writes to out/NAME"),
        (drawn / "model.toml", "such as out/model"),
        (drawn.parent, str(drawn)),
    ]:
        assert main([str(path)]) == 2
        assert remedy in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
