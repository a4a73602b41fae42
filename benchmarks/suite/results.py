"""Prints results as they come, and keeps them as JSON and as Markdown."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from suite.inputs import WORK

JSON = WORK / "results.json"
MARKDOWN = WORK / "results.md"

Row = dict[str, Any]


def shown(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int):
        return f"{value:,}"
    if not isinstance(value, float):
        return str(value)
    if abs(value) < 0.01:
        return f"{value:.1e}"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def markdown(title: str, rows: list[Row]) -> str:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, *([shown(row.get(c)) for c in columns] for row in rows)]
    head, *body = (f"| {' | '.join(line)} |" for line in lines)
    return "\n".join([f"## {title}", "", head, "|---" * len(columns) + "|", *body, ""])


@dataclass
class Part:
    """What one part of the benchmarks found."""

    tables: dict[str, list[Row]] = field(default_factory=dict)
    floors: list[Row] = field(default_factory=list)
    samples: dict[str, list[Row]] = field(default_factory=dict)
    seconds: float = 0

    def table(self, title: str, rows: list[Row]) -> None:
        self.tables[title] = rows
        print(f"\n{markdown(title, rows)}")

    def at_least(self, what: str, figure: float, floor: float) -> None:
        self.judge(what, figure, f"at least {floor:g}", figure >= floor)

    def at_most(self, what: str, figure: float, floor: float) -> None:
        self.judge(what, figure, f"at most {floor:g}", figure <= floor)

    def judge(self, what: str, figure: float | None, floor: str, met: bool) -> None:
        verdict = "met" if met else "**missed**"
        row = {"Measure": what, "Figure": figure, "Floor": floor, "Verdict": verdict}
        self.floors.append(row)
        print(f"  {what}: {shown(figure)}, {floor}: {verdict}")


class Results:
    """Parts that were run earlier are kept if warren and the machine are the same."""

    def __init__(self, setting: Row) -> None:
        self.setting = setting
        self.parts: dict[str, Part] = {}
        if (
            JSON.exists()
            and (old := json.loads(JSON.read_text()))["setting"] == setting
        ):
            self.parts = {name: Part(**part) for name, part in old["parts"].items()}

    def floors(self) -> list[Row]:
        return [row for part in self.parts.values() for row in part.floors]

    def add(self, name: str, part: Part) -> None:
        self.parts[name] = part
        parts = {name: asdict(part) for name, part in self.parts.items()}
        JSON.write_text(json.dumps({"setting": self.setting, "parts": parts}, indent=1))
        tables = {"Setting": [self.setting], "Floors": self.floors()}
        for each in self.parts.values():
            tables |= each.tables
        pages = (markdown(title, rows) for title, rows in tables.items() if rows)
        MARKDOWN.write_text("\n".join(pages))
