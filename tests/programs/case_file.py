"""Runs a parameter file whose header states its own right answer.

    # command: bifurcate --parameter p --range 0 2
    # expect: points("fold") == [1.0]

The command is what follows `warren`, without the file. The expectation is Python, and
may use `status`, `out` (the output folder), `math`, and the methods in VOCABULARY.
"""

import csv
import json
import math
import re
import shlex

from running import warren

VOCABULARY = ["get", "near", "column", "warned", "refused", "points"]


def header_line(path, key):
    found = re.findall(rf"^# {key}: (.+)$", path.read_text("utf-8"), re.MULTILINE)
    assert len(found) == 1, f"{path} needs exactly one line '# {key}: ...'"
    return found[0]


class CaseRun:
    """What the file's command did, in the words that an expectation uses."""

    def __init__(self, path, out):
        self.expectation = header_line(path, "expect")
        command, *options = shlex.split(header_line(path, "command"))
        # The file's options go last, since they may end with PETSc's, after "--".
        common = ["--json", "--quiet", "--threads", "1", "--out", out]
        done = warren([command, path.name, *common, *options], cwd=path.parent)
        assert done.returncode in (0, 1, 2), f"status {done.returncode}: {done.stderr}"
        self.out = out
        self.status = done.returncode
        self.report = json.loads(done.stdout)
        self.log = [f"status {self.status}", done.stderr]

    def get(self, path):
        """A member of the JSON report, such as "equilibria.0.stability"."""
        value = self.report
        for step in path.split("."):
            value = value[int(step) if isinstance(value, list) else step]
        self.log.append(f"{path} = {value!r:.300}")
        return value

    def near(self, found, right, tolerance):
        """Whether a number, or a member, is within a relative tolerance of `right`."""
        if self.status != 0:
            return False
        number = self.get(found) if isinstance(found, str) else found
        self.log.append(f"found {number}, and the right value is {right}")
        return abs(number - right) <= tolerance * abs(right)

    def column(self, table, name):
        with (self.out / table).open(newline="", encoding="utf-8") as file:
            return [float(row[name]) for row in csv.DictReader(file)]

    def warned(self, pattern):
        """Whether it finished, with a warning that matches."""
        search = re.compile(pattern, re.IGNORECASE).search
        return self.status == 0 and any(map(search, self.report["warnings"]))

    def refused(self, pattern):
        """Whether it failed, with an error that matches."""
        error = self.report.get("error", "")
        return self.status != 0 and bool(re.search(pattern, error, re.IGNORECASE))

    def points(self, kind):
        """The parameter's values at the bifurcations of a kind, to five decimals."""
        values = [p["value"] for p in self.get("points") if p["type"] == kind]
        return sorted(round(value, 5) for value in values)

    def check(self):
        names = {name: getattr(self, name) for name in VOCABULARY}
        names |= {"status": self.status, "out": self.out, "math": math}
        try:
            holds = eval(self.expectation, names)
        except (LookupError, TypeError, OSError) as error:
            holds = False
            self.log.append(f"the output lacks something: {error!r}")
        assert holds, "\n".join([f"expected {self.expectation}", *self.log])
