"""The sections on `warren compare` and `warren validate`."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from warren_plot import style
from warren_plot.individuals import describe_approach
from warren_plot.maps import MapFigure, Quantity, side_by_side
from warren_plot.reader import Frame
from warren_plot.section import Section, as_text
from warren_plot.tables import Json
from warren_plot.views import scene_of


def _convergence(levels: list[Json], unit: str | None) -> Figure:
    h, difference = (np.array([x[key] for x in levels]) for key in ("h", "difference"))
    figure, axes = style.new_chart(
        style.with_unit("cell width h", unit), "relative difference"
    )
    (measured,) = axes.loglog(h, difference, "o-", color=style.BLUE, zorder=3)
    entries = [(measured, "measured")]
    for order, dashes in [(1, ":"), (2, "--")]:
        slope = difference[0] * (h / h[0]) ** order
        (line,) = axes.plot(h, slope, dashes, color=style.GREY)
        entries.append((line, f"order {order}"))
    axes.set_xticks(h)
    low, high = axes.get_ylim()
    if high < 100 * low:
        axes.set_yticks([float(f"{y:.2g}") for y in np.geomspace(low, high, 7)[1::2]])
    style.label_logarithms(axes.xaxis)
    style.label_logarithms(axes.yaxis)
    style.add_legend(figure, entries)
    return figure


def _add_differences(section: Section) -> None:
    """On the file's own cells, which the verdict is about."""
    report = section.report
    frame = Frame(report["time"], section.folder / report["fields"][0])
    scene = scene_of(frame, section.unit)
    label = style.density_label(section.unit, scene.dimension)
    when = f"at time {as_text(frame.time)}"
    for name in report["levels"][0]["species"]:
        pair = [
            (method, frame[f"{name}_{method}"]) for method in ("cells", "continuum")
        ]
        scale = style.scale_for([values for _, values in pair])
        shown = Quantity(name, label, ScalarMappable(scale, style.DENSITIES))
        section.figure(
            f"methods {name}",
            side_by_side(scene, shown, pair),
            f"{name} {when} by both methods, read at the file's own cells.",
        )
        gap = frame[f"{name}_difference"]
        # The floor keeps round-off from filling the scale.
        floor = style.ROUND_OFF * max(map(abs, shown.colours.get_clim()))
        most = max([floor, *map(abs, style.extremes(gap))])
        colours = ScalarMappable(Normalize(-most, most), style.DIFFERENCES)
        shown = Quantity(f"{name}: cells minus continuum", label, colours)
        section.figure(
            f"difference {name}",
            MapFigure(scene, shown).paint(gap),
            f"The difference in {name} {when}, on a scale of its own.",
        )


def describe_comparison(section: Section) -> None:
    report = section.report
    if "exponent" in report:
        describe_approach(section)
        return
    levels = report.get("levels", [])
    if "verdict" in report:
        section.paragraph(report["verdict"])
        section.paragraph(
            f"There is no order of convergence, because {report['reason']}."
            if report["order"] is None
            else f"The order of convergence is {report['order']:.2f}."
        )
    for note in report.get("notes", []):
        section.paragraph(note)
    section.table(
        ["Cells", "h", "Difference", "Time error"],
        [[x["cells"], x["h"], x["difference"], x["time_error"]] for x in levels],
    )
    if report.get("fields"):
        with section.attempt():
            _add_differences(section)
    if len(levels) > 1 and all(level["difference"] for level in levels):
        section.figure(
            "order",
            _convergence(levels, section.unit),
            "The difference between the methods as the cells shrink.",
        )


def describe_validation(section: Section) -> None:
    if "checks" not in section.report:
        return
    checks, skipped = section.report["checks"], section.report["skipped"]
    passed = sum(check["passed"] for check in checks)
    section.paragraph(
        f"{passed} passed, {len(checks) - passed} failed, {len(skipped)} skipped."
    )
    section.table(
        ["Check", "Method", "Result", "Error", "Limit", "Detail"],
        [
            [
                check["name"],
                check["method"],
                "✓ passed" if check["passed"] else "✗ FAILED",
                None if check["error"] is None else f"{check['error']:.2g}",
                check["limit"],
                check["detail"],
            ]
            for check in sorted(checks, key=lambda check: check["passed"])
        ]
        + [
            [x["name"], x["method"], "skipped", None, None, x["reason"]]
            for x in skipped
        ],
    )
