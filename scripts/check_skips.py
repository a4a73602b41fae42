"""Fails if a test was skipped for a reason that is not listed here.

    scripts/check_skips.py FOLDER

FOLDER holds the JUnit reports that scripts/test has GoogleTest and pytest write. A
disabled test, or one that is marked as expected to fail, counts as skipped.
"""

import os
import platform
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]

#: By pattern of a skip's message: whether that can be so on this machine.
EXPECTED = {
    # Other people's data, which may not be copied into the project.
    r"shared/public\b.* is absent": not (ROOT / "../shared/public").is_dir(),
    r"only root can give a file to another user": os.geteuid() != 0,
    r"only x86-64 loads libraries on first use": platform.machine() != "x86_64",
    # Some containers forbid ptrace.
    r"strace may not trace here": True,
}


def reason_for_skip(test: ElementTree.Element) -> str | None:
    if (skipped := test.find("skipped")) is not None:
        return skipped.get("message") or "no reason is given"
    return "it is disabled" if test.get("status") == "notrun" else None


def faults_in(report: Path) -> list[str]:
    faults = []
    for test in ElementTree.parse(report).iter("testcase"):
        reason = reason_for_skip(test)
        if reason is not None and not any(
            applies and re.search(pattern, reason)
            for pattern, applies in EXPECTED.items()
        ):
            name = f"{test.get('classname')}.{test.get('name')}"
            faults.append(f"{name} was skipped: {' '.join(reason.split())}")
    return faults


def main(folder: Path) -> int:
    faults = [] if (folder / "pytest.xml").exists() else ["pytest left no report."]
    if not any(folder.glob("*_tests*.xml")):
        faults.append("GoogleTest left no report.")
    for report in sorted(folder.glob("*.xml")):
        faults += faults_in(report)
    print("\n".join(faults) or "No test was skipped unexpectedly.")
    return 1 if faults else 0


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1])))
