"""The manual is whole, and what it shows is true. See docs/extending.md."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from manual import (
    PAGES,
    anchors_of,
    cells_of,
    commands_of,
    first_missing,
    links_of,
    pieces_of,
    prose_of,
)
from running import ROOT, warren

OUTPUT = ROOT / "docs/output.md"
PLACEHOLDER = re.compile(r"\b(COMMAND|FILE|DIR|NAME)\b")


class Reader:
    """Types what a page shows, in a folder that has the examples."""

    def __init__(self, folder):
        self.folder = folder
        for part in ("params", "meshes"):
            shutil.copytree(ROOT / part, folder / part)
        (folder / "build").mkdir()
        (folder / "build/warren").symlink_to(ROOT / "build/warren")
        self.earlier = [f'warren-plot() {{ "{sys.executable}" -m warren_plot "$@"; }}']
        self.environment = {
            "WARREN_CACHE": str(ROOT / "build/kernels"),
            **os.environ,
            "PATH": f"{ROOT / 'build'}:{os.environ['PATH']}",
            "PYTHONPATH": str(ROOT / "postprocess"),
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            "OMPI_MCA_rmaps_base_oversubscribe": "1",
        }

    def type(self, command, status=0):
        result = subprocess.run(
            ["bash", "-ec", "\n".join([*self.earlier, command])],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=300,
            check=False,
        )
        assert result.returncode == status, f"{command}\n{result.stdout}"
        return result.stdout

    def save(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)
        return self.folder / name

    def follow(self, piece):
        marks, text = piece.marks, piece.text
        if piece.language == "toml":
            if not {"species", "extends"} & tomllib.loads(text).keys():
                text = f'extends = "{marks.get("over", "fox_rabbit.toml")}"\n{text}'
            path = self.save(marks.get("file", "params/shown.toml"), text)
            self.type(f'warren check "{path}"', int(marks.get("status", 0)))
        elif piece.language == "python":
            self.type(f'"{sys.executable}" "{self.save("shown.py", text)}"')
        elif "file" in marks:
            path = self.save(marks["file"], text)
            if piece.language == "cpp":
                folders = f'-I . -I "{ROOT}/include" -I "{ROOT}/src"'
                folders += " $(pkg-config --cflags eigen3)"
                self.type(f'c++ -std=c++20 -fsyntax-only {folders} "{path}"')
        else:
            for command, shown in commands_of(piece):
                self.follow_command(command, shown, marks)

    def follow_command(self, command, shown, marks):
        program = command.partition(" ")[0].removeprefix("build/")
        if program == "cd" or re.match(r"[A-Z]\w*=", program):
            self.earlier.append(command)
        elif program in {"warren", "warren-plot", "mpirun"}:
            if PLACEHOLDER.search(command):
                return
            if program != "warren-plot":
                command += " " + marks.get("quick", "")
            printed = self.type(command, int(marks.get("status", 0)))
            missing = first_missing(shown, printed)
            assert missing is None, f"{command}\nlacks: {missing}\n{printed}"

    def files_written(self):
        folders = [mark.parent for mark in self.folder.rglob(".warren-format")]
        return {path.name for folder in folders for path in folder.glob("[!.]*")}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_reader_can_follow_the_page(page, tmp_path):
    reader = Reader(tmp_path)
    for piece in pieces_of(page.read_text()):
        print(f"{page.name}:{piece.line}")  # The last one is the place of a failure.
        reader.follow(piece)
    listed = re.findall(r"`([^`/]+)/?`", prose_of(OUTPUT))
    written = {re.sub(r"level\d", "level1", name) for name in reader.files_written()}
    assert written - set(listed) == set(), "output.md lacks these files"


@pytest.mark.parametrize(
    "page",
    [
        "Run\n\n    warren ode params/absent.toml\n",
        "Run `warren ode params/fox_rabbit.toml --absent`.",
        "```toml\n[time]\nfinish = 3\n```",
        "```console\n$ warren check params/fox_rabbit.toml\n... death = 0.8 ...\n```",
        "1. Run\n\n   ```python\n   import absent\n   ```",
    ],
)
def test_a_false_page_fails(page, tmp_path):
    (piece,) = pieces_of(page)
    with pytest.raises(AssertionError):
        Reader(tmp_path).follow(piece)


def test_output_is_matched_in_order_and_to_two_per_cent():
    printed = "u  1.005\nerror 3e-9\nv  2"
    assert first_missing("u 1\nerror 5e-8 ... 2", printed) is None
    assert first_missing("u 1.05", printed) == "u 1.05"
    assert first_missing("v 2 ... u 1", printed) == "u 1"


def test_every_link_leads_somewhere():
    broken = []
    for page in [*PAGES, ROOT / "benchmarks/README.md"]:
        for link in links_of(page):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_every_source_file_that_is_named_exists():
    folders = "src|include|tests|scripts|params|meshes|postprocess|benchmarks"
    pattern = rf"(?<![\w/])(?:{folders})/[\w./-]+"
    named = {
        path.rstrip(".")
        for page in PAGES
        for path in re.findall(pattern, re.sub("<!--.*-->", "", page.read_text()))
        if not PLACEHOLDER.search(path)
    }
    absent = {path for path in named if not (ROOT / path).exists()}
    # The reader is to write these.
    assert absent == {"src/studies/simulate/rates.hpp", "src/cli/rates.cpp"}


def test_the_readme_lists_every_page():
    table = (ROOT / "README.md").read_text().partition("## The manual")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in table] == []


def test_the_reference_has_every_command_and_option():
    commands = re.findall(r"^  ([a-z]+) ", warren(["--help"]).stdout, re.MULTILINE)
    assert "run" in commands
    reference = prose_of(OUTPUT)
    common = reference.partition("## Common options")[2].partition("\n## ")[0]
    for command in commands:
        row = re.search(rf"^\| \[`{command}`\].*", reference, re.MULTILINE)
        assert row, f"output.md has no row for {command}"
        usage = warren([command, "--help"]).stdout
        options = set(re.findall(r"^  (--[a-z-]+)", usage, re.MULTILINE))
        assert "--json" in options
        assert options - set(re.findall(r"--[a-z-]+", row[0] + common)) == set()
        assert set(re.findall(r"--[a-z-]+", row[0])) - options == set()


def test_the_reference_has_every_environment_variable():
    source = "".join(path.read_text() for path in ROOT.glob("src/*/*pp"))
    variables = set(re.findall(r'"(WARREN_[A-Z_]+)"', source))
    assert "WARREN_CACHE" in variables
    assert variables - cells_of(OUTPUT, 1) == set()
