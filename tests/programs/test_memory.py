"""A problem that would not fit is refused before it takes the memory."""

import json
import os
import re
import resource
import subprocess

import pytest
from running import ROOT, warren

MODEL = """species = ["R", "F"]
diffusion = {R = 1, F = 1}
time.end = 1
"""
ISLAND = f'mesh = "{ROOT}/meshes/island.msh"'
RESERVE = f'outline = "{ROOT}/meshes/reserve.geojson"'
SQUARE = "size = [1, 1], cells = [600, 600]"


def confined(folder, domain, *words, gigabytes=""):
    """With 1 GB of addresses, to allocate first would end in status 1."""
    file = folder / "big.toml"
    file.write_text(f"{MODEL}domain = {{ {domain} }}\n")
    return subprocess.run(
        [ROOT / "build/warren", words[0], file, "--threads", "1", *words[1:]],
        cwd=folder,
        env=os.environ | {"WARREN_MEMORY": str(gigabytes)},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)),
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


def expect_refusal(done, remedy):
    assert done.returncode == 2, done.stderr
    assert "big.toml:4:" in done.stderr
    assert re.search(r"would need about [\d.]+ [MGTP]B of memory", done.stderr)
    assert remedy in done.stderr


@pytest.mark.parametrize(
    ("domain", "key"),
    [
        ("size = [1, 1, 1], cells = [1000, 1000, 1000]", "cells"),
        ("size = [1, 1, 1], cells = [2, 100000000, 3]", "cells"),
        (f"{ISLAND}, refine = 9", "refine"),
        (f"{RESERVE}, resolution = 0.02", "resolution"),
    ],
)
def test_the_remedy_for_a_large_domain_would_fit(tmp_path, domain, key):
    done = confined(tmp_path, domain, "run", gigabytes=0.05)
    expect_refusal(done, f"{key} = ")
    assert not (tmp_path / "out").exists()

    value = re.search(rf"Use (?:at most )?{key} = (\[.*\]|\d+(\.\d+)?)", done.stderr)[1]
    setting = f"domain.{key}={value}"
    done = confined(tmp_path, domain, "check", "--json", "--set", setting, gigabytes=1)
    assert done.returncode == 0, done.stderr
    # A refinement quadruples the cells, so its remedy may use little of the room.
    assert 25e6 < json.loads(done.stdout)["memory"] <= 50e6


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["run", "--set", "solver.stepper=implicit"], 'stepper = "explicit"'),
        (["run", "--set", "solver.method=continuum"], "lower solver.degree"),
        (["validate"], "Validate on fewer cells"),
    ],
)
def test_a_costly_method_is_refused_where_the_cells_would_fit(tmp_path, words, remedy):
    assert confined(tmp_path, SQUARE, "check", gigabytes=0.3).stderr == ""
    expect_refusal(confined(tmp_path, SQUARE, *words, gigabytes=0.3), remedy)


def test_individuals_are_refused_before_their_links_are_listed(tmp_path):
    assert confined(tmp_path, SQUARE, "check", gigabytes=0.12).stderr == ""
    method = "solver.method=stochastic"
    done = confined(tmp_path, SQUARE, "run", "--set", method, gigabytes=0.12)
    expect_refusal(done, "as individuals")


def test_compare_counts_its_finest_level(tmp_path):
    domain = "size = [1, 1], cells = [8, 8]"
    done = confined(tmp_path, domain, "compare", "--levels", "10")
    expect_refusal(done, "Use --levels")
    assert "ulimit -v" in done.stderr


def test_a_raster_is_refused_by_its_header_or_for_its_cells(tmp_path):
    header = "ncols {0}\nnrows {0}\nxllcorner 0\nyllcorner 0\ncellsize 30\n"
    (tmp_path / "huge.asc").write_text(header.format(9000) + "1 " * 9000)
    expect_refusal(confined(tmp_path, 'raster = "huge.asc"', "run"), "Crop")
    (tmp_path / "large.asc").write_text(header.format(700) + "1 " * 700**2)
    done = confined(tmp_path, 'raster = "large.asc"', "run", gigabytes=0.07)
    expect_refusal(done, "coarsen = 2")


def test_check_warns_of_a_run_that_is_meant_for_a_larger_machine(tmp_path):
    done = confined(tmp_path, SQUARE, "check", gigabytes=0.04)
    assert done.returncode == 0
    assert "a run would need about" in done.stderr


def test_a_limit_that_is_no_number_is_refused(tmp_path):
    done = confined(tmp_path, SQUARE, "run", gigabytes="8G")
    assert done.returncode == 2
    assert "WARREN_MEMORY: '8G' is not a positive number" in done.stderr


def test_ranks_on_one_machine_share_its_memory(tmp_path):
    file = tmp_path / "big.toml"
    cube = "size = [1, 1, 1], cells = [1200, 1200, 1200]"
    file.write_text(f'{MODEL}domain = {{ {cube} }}\nsolver.method = "continuum"')
    done = warren(["run", file, "--out", tmp_path / "out"], ranks=2)
    expect_refusal(done, "for 2 ranks")
    assert done.stderr.count("on each rank") == 1
