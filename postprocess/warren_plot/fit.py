"""The section on `warren fit`."""

from matplotlib.figure import Figure

from warren_plot import style
from warren_plot.section import Section, as_text
from warren_plot.tables import Json, Table

_MOST_SPECIES = 12


def _clock(data: Json) -> tuple[str, float]:
    """The label of the time axis, and what turns the model's time into it."""
    shift = data["first_time"] - data["model_start"]
    if data["unit"]:
        return f"{data['unit']} since {data['first_time_text']}", shift
    return data["clock"] or "time", shift


def species_figure(
    name: str, report: Json, trajectory: Table, residuals: Table, column: int
) -> Figure:
    """The counts and the model, above the residuals as the loss weighs them."""
    label, shift = _clock(report["data"])
    own = residuals["species"] == name
    times = residuals["time"][own] + shift
    figure = style.new_figure(4.2 if own.any() else 3.0)
    if own.any():
        above, below = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        below.axhline(0, color=style.GREY, linewidth=0.8)
        below.plot(times, residuals["loss_residual"][own], ".", color=style.INK)
        kinds = {"log": "log ratio", "normalised": "residual / range"}
        below.set(xlabel=label, ylabel=kinds.get(report["loss"], "residual"))
    else:
        above = figure.add_subplot(xlabel=label)
    above.set_ylabel(name)
    # Years are long labels, and are written in full.
    above.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    above.ticklabel_format(axis="x", useOffset=False)
    (line,) = above.plot(
        trajectory[0] + shift,
        style.drawable(trajectory[column]),
        color=style.line_style(column - 1)["color"],
    )
    entries = [(line, "fitted model")]
    if own.any():
        counts = residuals["observed"][own]
        (dots,) = above.plot(times, counts, "o", color=style.INK, markersize=3.5)
        entries.append((dots, "counts"))
    style.add_legend(figure, entries)
    return figure


def correlation_figure(names: list[str], correlations: Json) -> Figure:
    figure = style.new_figure(4.2)
    axes = figure.add_subplot()
    matrix = [[correlations[a][b] for b in names] for a in names]
    image = axes.imshow(matrix, cmap=style.DIFFERENCES, vmin=-1, vmax=1)
    axes.set_xticks(range(len(names)), names, rotation=90)
    axes.set_yticks(range(len(names)), names)
    figure.colorbar(image, label="correlation")
    return figure


def _add_estimates(section: Section) -> None:
    section.table(
        ["unknown", "estimate", "standard error", "95% interval", "standing"],
        [
            [
                f"initial {name}" if estimate["is_initial_value"] else name,
                estimate["value"],
                estimate["std_error"],
                " to ".join(f"{end:.4g}" for end in estimate["interval"] or []) or None,
                estimate["standing"],
            ]
            for name, estimate in section.report["parameters"].items()
        ],
    )
    for caution in section.report["cautions"]:
        section.paragraph(caution)


def with_estimates(model: Json, report: Json) -> Json:
    """A stored report's model may hold the guesses from which the fit started."""
    estimates = {
        name: estimate["value"]
        for name, estimate in report.get("parameters", {}).items()
        if not estimate["is_initial_value"]
    }
    return {**model, "parameters": model["parameters"] | estimates}


def describe_fit(section: Section) -> None:
    report = section.report
    if "parameters" not in report:
        return
    section.paragraph(
        f"{report['data']['counts']} counts from {report['data']['file']}, with the "
        f"loss “{report['loss']}”. The root mean square residual is "
        f"{as_text(report['rmse'])}."
    )
    if note := report["data"].get("note"):
        section.paragraph(note)
    _add_estimates(section)
    with section.attempt():
        trajectory = Table(section.folder / "fitted_trajectory.csv")
        residuals = Table(section.folder / "residuals.csv")
        for column, name in enumerate(list(report["species"])[:_MOST_SPECIES], start=1):
            section.figure(
                name,
                species_figure(name, report, trajectory, residuals, column),
                f"{name}: the fitted model, with its counts and residuals."
                if report["species"][name]["counts"]
                else f"{name} was not counted. This is the fitted model alone.",
            )
    names = [n for n, e in report["parameters"].items() if e["std_error"] is not None]
    if len(names) > 1:
        section.figure(
            "correlations of estimates",
            correlation_figure(names, report["correlations"]),
            "Near 1 or -1, the data fix a combination of the two better than either.",
        )
    section.table(
        ["stage", "sum of squares", "iterations"],
        [[s["name"], s["loss"], s["iterations"]] for s in report["stages"]],
    )
    section.table(
        ["equilibrium of the fitted model", "stability"],
        [
            [found["state"], section.verdict(found["stability"])]
            for found in report["equilibria"]
        ],
    )
