"""Finds each contestant's fastest settings that meet the error, and remembers them."""

import hashlib
import json
import tempfile
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from suite import answers
from suite.inputs import WORK
from suite.programs import Program, Run, Settings

LIMIT = 1e-3


def kept_file(folder: str, name: str, *depends_on: object) -> Path:
    digest = hashlib.sha256(json.dumps(depends_on).encode()).hexdigest()[:12]
    (WORK / folder).mkdir(parents=True, exist_ok=True)
    return WORK / folder / f"{''.join(filter(str.isalnum, name))}_{digest}"


def in_words(settings: Settings) -> str:
    return ", ".join(f"{key} {value}" for key, value in settings.items() if value)


@dataclass
class Reference:
    """A run that is converged in time. It is kept until its settings change."""

    program: Program
    settings: Settings

    @cached_property
    def answer(self) -> answers.Answer:
        file = kept_file("references", "answer", self.settings)
        if not file.exists():
            print(f"  reference: {in_words(self.settings)}")
            run = self.program.run(self.settings, keep=True)
            answers.write_doubles(run.answer, file)
        return answers.read_doubles(file)


@dataclass
class Trial:
    """A shortened or coarsened problem, on which to search."""

    changes: Settings
    reference: Reference


@dataclass
class Contestant:
    name: str
    version: str  # The search is redone when it changes.
    program: Program
    problem: Settings
    reference: Reference
    control: str  # The setting that trades time for accuracy,
    ladder: list[float]  # its values, loosest first,
    first_rung: int = 0  # and where a search begins.
    variants: list[Settings] = field(default_factory=lambda: [{}])
    trial: Trial | None = None
    has_cache: bool = True  # Whether a second run starts sooner than the first.

    def choice(self, variant: int, rung: int) -> Settings:
        return self.variants[variant] | {self.control: self.ladder[rung]}


@dataclass
class Tuned:
    choice: Settings
    cold: Run
    error: float


def climb(who: Contestant, variant: int, rung: int) -> tuple[float, int]:
    """The CPU time and the rung of the loosest setting that meets the limit."""
    trial = who.trial or Trial({}, who.reference)
    passed: dict[int, float] = {}
    tried = set()
    while 0 <= rung < len(who.ladder) and rung not in tried:
        tried.add(rung)
        choice = who.choice(variant, rung)
        run = who.program.run(who.problem | trial.changes | choice, keep=True)
        error = answers.distance(run.answer, trial.reference.answer)
        print(f"  {who.name}, {in_words(choice)}: {error:.1e}, {run.cpu:.2f} s of CPU")
        if error <= LIMIT:
            passed[rung] = run.cpu
        rung += -1 if error <= LIMIT else 1
    if not passed:
        return float("inf"), len(who.ladder) - 1
    return passed[min(passed)], min(passed)


def search(who: Contestant) -> tuple[int, int]:
    """The best variant and its rung."""
    found = []
    rung = who.first_rung
    for variant in range(len(who.variants)):
        cpu, rung = climb(who, variant, rung)
        found.append((cpu, variant, rung))
    return min(found)[1:]


def tune(who: Contestant) -> Tuned:
    """The settings, confirmed on the whole problem by a run from an empty cache."""
    key = (who.version, who.problem, who.variants, who.ladder)
    file = kept_file("tuned", who.name, key)
    if file.exists():
        variant, start = json.loads(file.read_text())
    elif who.trial is None and who.first_rung == 0 and len(who.variants) == 1:
        variant, start = 0, 0  # The confirmation below is then the whole search.
    else:
        variant, start = search(who)
    for rung in range(start, len(who.ladder)):
        choice = who.choice(variant, rung)
        with tempfile.TemporaryDirectory() as empty:
            cold = who.program.run(who.problem | choice, Path(empty), keep=True)
        error = answers.distance(cold.answer, who.reference.answer)
        print(f"  {who.name}, {in_words(choice)}: {error:.1e}, {cold.process:.2f} s")
        if error <= LIMIT:
            file.write_text(json.dumps([variant, rung]))
            return Tuned(choice, cold, error)
    raise RuntimeError(f"{who.name} misses the error of {LIMIT:g} on every rung.")
