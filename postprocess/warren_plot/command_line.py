"""Draws whatever warren left in DIR into DIR/report.html and DIR/figures/."""

import argparse
import errno
import sys
from pathlib import Path

import warren_plot.load_matplotlib  # noqa: F401
from warren_plot.page import COMMANDS, commands_in, page_of, section_on
from warren_plot.reader import OutputError
from warren_plot.style import house_style

_OWN_FILES = ".warren-plot"  # In figures/: the names that the last report wrote.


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


def _replace(path: Path, content: bytes) -> None:
    """A reader never sees half a file."""
    partial = path.with_name(f"{path.name}.partial")
    partial.unlink(missing_ok=True)  # It might be a link to some other file.
    try:
        with partial.open("xb") as file:
            file.write(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _write_figures(folder: Path, files: dict[str, bytes]) -> None:
    if folder.is_symlink():
        raise OutputError(
            f"{folder} is a link, and figures are written only inside the output "
            "folder. Remove the link."
        )
    folder.mkdir(exist_ok=True)
    record = folder / _OWN_FILES
    earlier = record.read_text("utf-8", "replace").split() if record.is_file() else []
    for path in list(folder.iterdir()):
        if path.name in earlier and path.name not in files:
            path.unlink()
    _replace(record, "\n".join(files).encode())
    for name, content in files.items():
        _replace(folder / name, content)


def make_report(folder: Path) -> list[str]:
    """Returns the reason for each part that could not be drawn."""
    _require_output(folder)
    with house_style():
        sections = [section_on(folder, command) for command in commands_in(folder)]
    _replace(folder / "report.html", page_of(folder, sections).encode(errors="replace"))
    files = {name: file for s in sections for name, file in s.files.items()}
    _write_figures(folder / "figures", files)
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
