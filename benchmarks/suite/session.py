"""What the parts of one invocation share: warren, and its repeated runs."""

import hashlib
import json
import statistics
from collections.abc import Sequence
from pathlib import Path

from suite.programs import Run, Settings, Warren
from suite.results import Part
from suite.tuning import in_words

# Long enough for a steady cost an evaluation, where no answer is compared.
BRIEF = {
    "spirals": {"problem": "spirals", "time.end": 50},
    "foxes": {"problem": "foxes", "time.end": 20},
    "lake": {"problem": "lake", "time.end": 3},
}


def median(runs: Sequence[Run]) -> Run:
    """The first run's report, with the median of each time."""
    return Run(
        process=statistics.median(run.process for run in runs),
        solve=statistics.median(run.solve for run in runs),
        cpu=statistics.median(run.cpu for run in runs),
        report=runs[0].report,
    )


def record(part: Part, name: str, run: Run) -> None:
    times = {"process": run.process, "solve": run.solve, "cpu": run.cpu}
    part.samples.setdefault(name, []).append(times)
    print(f"  {name}: process {run.process:.2f} s, solve {run.solve:.2f} s")


class Session:
    def __init__(self, warren: Path, repeats: int) -> None:
        self.warren = Warren(warren)
        self.version = hashlib.sha256(warren.read_bytes()).hexdigest()[:12]
        self.repeats = repeats
        self._runs: dict[str, list[Run]] = {}
        self._warmed: set[str] = set()

    def warm(self, problem: str) -> None:
        """Puts a problem's kernel in the cache."""
        if problem not in self._warmed:
            self.warren.run({"problem": problem, "time.end": 1e-6})
            self._warmed.add(problem)

    def medians(self, part: Part, *cases: Settings, label: str = "") -> list[Run]:
        """Times the cases in turn, so that a drift in speed touches all alike.

        A case that an earlier part timed under the same label is not run again.
        """
        runs = [self._runs.setdefault(label + json.dumps(case), []) for case in cases]
        for _ in range(self.repeats):
            for case, done in zip(cases, runs, strict=True):
                if len(done) < self.repeats:
                    self.warm(case["problem"])
                    done.append(self.warren.run(case))
                    record(part, label + in_words(case), done[-1])
        return [median(done) for done in runs]
