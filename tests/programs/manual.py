"""Reads the manual's pages. docs/extending.md gives the conventions."""

import math
import re
import textwrap
from dataclasses import dataclass

from running import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

FENCED = r"^(?P<indent> *)```(?P<language>\w*)\n(?P<fenced>(?s:.*?))^(?P=indent)```$"
PIECE = re.compile(
    FENCED
    + r"|(?<=\n\n)(?P<indented>(?: {4,}\S.*\n)+)"
    + r"|(?<=-->\n)(?P<marked>(?: {4,}[^`\s].*\n)+)"
    + r"|`(?P<span>[^`]+)`"
    + r"|<!-- (?P<mark>\w+): (?P<value>.*?) -->",
    re.MULTILINE,
)
NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"


@dataclass
class Piece:
    """A block of code, or a command in the text, with the comments before it."""

    line: int
    language: str
    text: str
    marks: dict


def pieces_of(page):
    marks = {}
    for match in PIECE.finditer(page):
        line = page.count("\n", 0, match.start()) + 1
        if match["mark"]:
            assert match["mark"] in {"file", "over", "quick", "status", "skip"}
            marks[match["mark"]] = match["value"]
            continue
        if span := match["span"]:
            if not re.match(r"(build/)?warren [a-z]+ \S+\.toml", span):
                continue
            text = span.replace("\n", " ")
        else:
            text = textwrap.dedent(
                match["fenced"] or match["indented"] or match["marked"]
            )
        if "skip" not in marks:
            yield Piece(line, match["language"] or "sh", text, marks)
        marks = {}


def commands_of(piece):
    """Each line that is typed, with the output that is shown under it."""
    if piece.language in {"sh", "bash"}:
        lines = piece.text.replace("\\\n", " ").splitlines()
        return [(re.sub(r"\s+#.*", "", line).strip(), "") for line in lines]
    if piece.language in {"console", "text"}:
        entries = re.split(r"^\$ ", piece.text, flags=re.MULTILINE)[1:]
        return [entry.partition("\n")[::2] for entry in entries]
    return []


def agree(shown, printed):
    a, b = float(shown), float(printed)
    # The smallest figures are a solver's own errors, which vary by processor.
    return math.isclose(a, b, rel_tol=0.02) or max(abs(a), abs(b)) < 1e-3


def first_missing(shown, printed):
    """The first passage between dots that the output lacks, in order; or None."""
    printed, place = " ".join(printed.split()), 0
    for part in shown.split("..."):
        passage = " ".join(part.split())
        numbers = re.findall(NUMBER, passage)
        pattern = f"({NUMBER})".join(map(re.escape, re.split(NUMBER, passage)))
        for match in re.compile(f"(?=({pattern}))").finditer(printed, place):
            if all(map(agree, numbers, match.groups()[1:])):
                place = match.end(1)
                break
        else:
            return passage
    return None


def prose_of(path):
    return re.sub(FENCED, "", path.read_text(), flags=re.MULTILINE)


def links_of(path):
    text = re.sub(r"`[^`]+`", "code", prose_of(path))
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", text) if "://" not in link]


def anchors_of(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(path), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings}


def cells_of(path, column):
    """All that is set as code in one column of a page's tables."""
    rows = [line for line in prose_of(path).splitlines() if line.startswith("|")]
    return {
        code for row in rows for code in re.findall("`([^`]+)`", row.split("|")[column])
    }
