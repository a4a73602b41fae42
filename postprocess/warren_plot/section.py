"""One command's part of the report: its words, tables and pictures."""

import base64
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from warren_plot.reader import OutputError
from warren_plot.style import as_image
from warren_plot.tables import Json


def as_text(value: object) -> str:
    """A member of a JSON report, for people."""
    match value:
        case None:
            return "–"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value + 0.0:.6g}"
        case dict():
            return ", ".join(
                f"{key}\xa0=\xa0{as_text(item)}" for key, item in value.items()
            )
        case _:
            return str(value)


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """On a phone, each row of a wordy table becomes a list of labelled lines."""
    cells = [[escape(as_text(value)) for value in row] for row in rows]
    labels = [escape(label) for label in header]
    widths = [max(map(len, column)) for column in zip(labels, *cells, strict=True)]
    head = "".join(f"<th>{label}</th>" for label in labels)
    body = "".join(
        "<tr>"
        + "".join(
            f'<td data-label="{label}">{cell}</td>'
            if len(cell) > 13
            else f'<td data-label="{label}" class="short">{cell}</td>'
            for label, cell in zip(labels, row, strict=True)
        )
        + "</tr>"
        for row in cells
    )
    kind = "wordy" if sum(widths) > 44 and len(header) > 2 else "brief"
    return (
        f'<div class="table {kind}"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def encoded(picture: Image.Image, kind: str, **options: object) -> bytes:
    file = io.BytesIO()
    picture.save(file, kind, **options)
    return file.getvalue()


def data_url(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


@dataclass
class Section:
    """Every text that it is given is shown as text."""

    folder: Path
    command: str
    report: Json = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)  #: For figures/, by name.
    problems: list[str] = field(default_factory=list)
    _blocks: list[str] = field(default_factory=list)

    @property
    def unit(self) -> str | None:
        unit = (self.report.get("domain") or {}).get("unit")
        return str(unit) if unit else None

    def has(self, name: str) -> bool:
        """Whether the command wrote this file. One of the user's may bear its name."""
        record = self.folder / f".{self.command}.files"
        if record.is_file():
            lines = record.read_text("utf-8", "replace").splitlines()
            if not any(line.endswith(f" {name}") for line in lines):
                return False
        return (self.folder / name).exists()

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """A damaged file costs only the figures that need it."""
        try:
            yield
        except OutputError as error:
            self._record(str(error))
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            self._record(
                f"some output of 'warren {self.command}' in {self.folder} is not as "
                f"expected ({type(error).__name__}: {error}). Run it again."
            )

    def _record(self, problem: str) -> None:
        self.problems.append(problem)
        self.notice(f"Not drawn: {problem}")

    def markup(self, html: str) -> None:
        self._blocks.append(html)

    def heading(self, text: str) -> None:
        self.markup(f"<h3>{escape(text)}</h3>")

    def verdict(self, words: str) -> str:
        """Marked if it is about a model whose fields were replaced by their means."""
        return f"{words} (averaged model)" if self.report.get("averaged") else words

    def paragraph(self, text: str) -> None:
        self.markup(f"<p>{escape(text)}</p>")

    def notice(self, text: str) -> None:
        self.markup(f'<p class="notice">{escape(text)}</p>')

    def table(self, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        if rows:
            self.markup(html_table(header, rows))

    def keep(self, name: str, ending: str, content: bytes) -> str:
        """Adds a file, under a name that is safe and differs in more than case."""
        stem = re.sub(r"\W+", "_", f"{self.command} {name}")[:60]
        taken = {known.casefold() for known in self.files}
        file, number = f"{stem}.{ending}", 1
        while file.casefold() in taken:
            number += 1
            file = f"{stem}_{number}.{ending}"
        self.files[file] = content
        return file

    def figure(self, name: str, drawing: Figure | Image.Image, caption: str) -> None:
        if isinstance(drawing, Figure):
            drawing = as_image(drawing)
        content = encoded(drawing, "png")
        self.keep(name, "png", content)
        self.markup(
            f'<figure><img src="{data_url(content, "png")}" alt="{escape(caption)}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def html(self) -> str:
        return "\n".join(self._blocks)
