"""Draws whatever warren left in DIR into DIR/report.html and DIR/figures/."""

import argparse
import errno
import sys
from pathlib import Path

import warren_plot.load_matplotlib  # noqa: F401
from warren_plot.own_files import write_report
from warren_plot.page import COMMANDS, commands_in, page_of, section_on
from warren_plot.reader import OutputError
from warren_plot.style import house_style


def _require_output(folder: Path) -> None:
    if folder.is_file():
        right = Path("out", folder.stem) if folder.suffix == ".toml" else folder.parent
        raise OutputError(
            f"{folder} is a file. Give the folder that warren wrote, such as {right}."
        )
    if not folder.is_dir():
        raise OutputError(
            f"there is no folder {folder}. 'warren run NAME.toml' writes to out/NAME."
        )
    if commands_in(folder):
        return
    inside = sorted(str(sub) for sub in folder.iterdir() if commands_in(sub))
    raise OutputError(
        f"{folder} holds no output of warren {', '.join(COMMANDS)}. "
        + (
            f"Choose from: {', '.join(inside)}."
            if inside
            else f"Make some with 'warren run FILE --out {folder}'."
        )
    )


def make_report(folder: Path) -> list[str]:
    """Returns the reason for each part that could not be drawn."""
    _require_output(folder)
    with house_style():
        sections = [section_on(folder, command) for command in commands_in(folder)]
    files = {name: file for s in sections for name, file in s.files.items()}
    write_report(folder, page_of(folder, sections).encode(errors="replace"), files)
    return [problem for section in sections for problem in section.problems]


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("warren-plot", description=__doc__)
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help="an output folder, such as out/NAME"
    )
    folder = parser.parse_args(argv).folder
    try:
        problems = make_report(folder)
        print(
            f"Open {folder / 'report.html'}. Its figures are in {folder / 'figures'}."
        )
    except OutputError as error:
        problems = [str(error)]
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Make the folder writable"
        problems = [f"{error}. {remedy}, or draw a copy of {folder}."]
    except KeyboardInterrupt:
        return 1
    for problem in problems:
        print(f"warren-plot: {problem}", file=sys.stderr)
    return 2 if problems else 0
