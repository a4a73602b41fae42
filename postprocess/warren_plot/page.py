"""Puts the sections together as one page that needs no other file."""

import json
from collections.abc import Callable
from html import escape
from importlib.resources import files
from pathlib import Path

from warren_plot.bifurcation import describe_bifurcations
from warren_plot.fit import describe_fit, with_estimates
from warren_plot.run import describe_run
from warren_plot.section import Section, html_table
from warren_plot.sensitivity import describe_sensitivity
from warren_plot.surrogate import describe_surrogate
from warren_plot.tables import Json, read_report
from warren_plot.verification import describe_comparison, describe_validation
from warren_plot.well_mixed import describe_analysis, describe_ode

#: By command, in the page's order: its heading, and what fills its section.
COMMANDS: dict[str, tuple[str, Callable[[Section], None]]] = {
    "run": ("Simulation", describe_run),
    "ode": ("Well mixed", describe_ode),
    "analyze": ("Equilibria", describe_analysis),
    "bifurcate": ("Bifurcation diagram", describe_bifurcations),
    "fit": ("Fit to a census", describe_fit),
    "sensitivity": ("Sensitivity", describe_sensitivity),
    "surrogate": ("Surrogate network", describe_surrogate),
    "compare": ("Methods compared", describe_comparison),
    "validate": ("Validation", describe_validation),
}


def commands_in(folder: Path) -> list[str]:
    """A run that is under way, or was killed, has its totals but no report."""
    return [
        command
        for command in COMMANDS
        if (folder / f"{command}.json").is_file()
        or (command == "run" and (folder / "totals.csv").is_file())
    ]


def _add_status(section: Section) -> None:
    report = section.report
    words = ["warren", section.command, report.get("file", "")]
    words += [f"--set {change}" for change in report.get("set", [])]
    section.markup(f'<p class="command"><code>{escape(" ".join(words))}</code></p>')
    if report["status"] == "failed":
        section.notice(f"This command failed. {report.get('error') or ''}")
    elif report["status"] != "done":
        section.notice("This command was interrupted. What it finished is shown.")
    if report.get("averaged"):
        section.notice(
            f"{report['note']} This section is about that averaged model. The "
            "population in space may fare otherwise."
        )
    for warning in report.get("warnings", []):
        section.notice(f"Warning: {warning}")


def section_on(folder: Path, command: str) -> Section:
    section = Section(folder, command)
    with section.attempt():
        if (folder / f"{command}.json").is_file():
            section.report = read_report(folder, command)
            _add_status(section)
        else:
            section.notice("This run is under way, or was killed: it has no run.json.")
    with section.attempt():
        COMMANDS[command][1](section)
    return section


def _equation(model: Json, species: str) -> str:
    """du/dt = f + div(sum_q D_q grad q)"""
    fluxes = [
        f"({rate}) ∇{other}"
        for other, rate in model["diffusion"].get(species, {}).items()
        if rate != "0"
    ]
    kinetics = model["kinetics"].get(species, "0")
    terms = [kinetics] if kinetics != "0" or not fluxes else []
    if fluxes:
        terms.append("∇·[ " + "\n     + ".join(fluxes) + "\xa0]")
    left, right = escape(f"∂{species}/∂t ="), escape("\n+ ".join(terms))
    return f"<dt>{left}</dt><dd>{right}</dd>"


def _model_html(model: Json) -> str:
    equations = "".join(_equation(model, species) for species in model["species"])
    html = f'<dl class="equations">{equations}</dl>'
    if any(model["diffusion"].values()):
        html += "<p>Movement is written as its limit for small cells.</p>"
    if model["parameters"]:
        values = [(name, json.dumps(x)) for name, x in model["parameters"].items()]
        html += html_table(["Parameter", "Value"], values)
    return html


def _models_html(sections: list[Section]) -> str:
    """Commands that share a folder may have had different models, or settings."""
    users: dict[str, list[str]] = {}
    for section in sections:
        if model := section.report.get("model"):
            with section.attempt():
                if section.command == "fit":
                    model = with_estimates(model, section.report)
                users.setdefault(_model_html(model), []).append(section.command)
    return "".join(
        (f"<h3>For {', '.join(commands)}</h3>" if len(users) > 1 else "") + html
        for html, commands in users.items()
    )


def _title(folder: Path, sections: list[Section]) -> str:
    models = [section.report.get("model") for section in sections]
    titles = [model.get("title") for model in models if isinstance(model, dict)]
    return str(next(filter(None, titles), folder.resolve().name))


def page_of(folder: Path, sections: list[Section]) -> str:
    models = _models_html(sections)
    parts = [(s.command, COMMANDS[s.command][0], s.html()) for s in sections]
    if models:
        parts.append(("model", "Equations and parameters", models))
    links = "".join(f'<a href="#{key}">{heading}</a>' for key, heading, _ in parts)
    body = "\n".join(
        f'<section id="{key}"><h2>{heading}</h2>\n{html}</section>'
        for key, heading, html in parts
    )
    title = escape(_title(folder, sections))
    css, script = (
        files("warren_plot").joinpath(name).read_text(encoding="utf-8")
        for name in ("page.css", "page.js")
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{css}</style>
</head>
<body>
<header><h1>{title}</h1><nav>{links}</nav></header>
<main>{body}</main>
<script>{script}</script>
</body>
</html>
"""
