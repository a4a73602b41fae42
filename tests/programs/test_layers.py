import subprocess
import sys

import pytest
from running import ROOT


@pytest.mark.parametrize(
    ("folder", "header", "fault"),
    [
        ("top", "low/a.hpp", None),
        ("low", "top/a.hpp", "src/low/a.cpp:1: `low` may not use `top`"),
        ("top", "../low/a.hpp", "as a path from src"),
        ("top", "iostream", "only cli and library"),
        ("new", "vector", "`new` has no row"),
    ],
)
def test_folders_must_depend_one_way(tmp_path, folder, header, fault):
    (tmp_path / "docs").mkdir()
    table = "| `low` | x | |\n| `middle` | x | `low` |\n| `top` | x | `middle` |\n"
    (tmp_path / "docs/architecture.md").write_text(table)
    (tmp_path / "src" / folder).mkdir(parents=True)
    (tmp_path / "src" / folder / "a.cpp").write_text(f'#include "{header}"\n')
    check = [sys.executable, ROOT / "scripts/check_layers.py", tmp_path]
    done = subprocess.run(check, capture_output=True, text=True, check=False)
    assert (done.returncode == 0) == (fault is None)
    assert fault is None or fault in done.stderr
