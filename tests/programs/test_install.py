"""warren outside its checkout: installed and moved, packaged, and used as a library."""

import json
import math
import os
import platform
import re
import shutil
import subprocess
import sys

import pytest
from running import ROOT

BUILD = ROOT / "build"
LINE = """
species = ["u"]
diffusion.u = 1
domain = { size = [1], cells = [4] }
time.end = 1
"""
QUADRATIC = ["--set", "solver.method=continuum", "--set", "solver.degree=2"]
has_stubs = pytest.mark.skipif(
    platform.machine() != "x86_64", reason="only x86-64 loads libraries on first use"
)


def call(*words, status=0, cwd=None, **variables):
    done = subprocess.run(
        words,
        cwd=cwd,
        env=os.environ | {"WARREN_CACHE": str(BUILD / "kernels")} | variables,
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout if status == 0 else done.stderr


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "déplacé here")


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line.toml").write_text(LINE)
    return ["run", tmp_path / "line.toml", "--out", tmp_path / "out"]


def test_a_copied_example_runs_on_the_compiled_kernel(prefix, tmp_path):
    warren = prefix / "bin/warren"
    listed = call(warren, "examples", "--copy", "mine", "--json", cwd=tmp_path)
    assert json.loads(listed)["folder"] == str(prefix / "share/warren")
    example = ["mine/params/fox_rabbit.toml", "--set", "time.end=1", "--json"]
    report = json.loads(call(warren, "run", *example, cwd=tmp_path))
    assert (report["status"], report["kernel"]) == ("done", "compiled")


def test_only_the_promised_headers_and_symbols_are_installed(prefix):
    headers = {path.name for path in prefix.rglob("*.hpp")}
    assert headers == {"warren.hpp", "studies.hpp", "error.hpp", "options.hpp"}
    symbols = call("nm", "-DC", "--defined-only", next(prefix.rglob("libwarren.so")))
    owners = set(re.findall(r"^\w+ \w (?:warren::)?(\w+)", symbols, re.MULTILINE))
    assert owners == {
        "ParameterFile",
        "Simulation",
        "Location",
        "run_program",
        "studies",
    }


@has_stubs
def test_large_libraries_are_loaded_only_when_needed(prefix, line, tmp_path):
    # To name a variable of one would load it at once; see cmake/first_use.cmake.
    linked = call("ldd", prefix / "bin/warren")
    assert "libc.so" in linked
    assert not re.findall(r"lib(?:deal|gmsh|gdal|petsc|warren)\S*", linked)
    assert "Reached time 1" in call(prefix / "bin/warren", *line, *QUADRATIC)

    without = shutil.ignore_patterns("*_module.so", "share")
    warren = shutil.copytree(prefix, tmp_path / "copy", ignore=without) / "bin/warren"
    assert "Reached time 1" in call(warren, *line)
    complaint = call(warren, *line, *QUADRATIC, status=1)
    assert "libwarren_elements_module.so, which cannot be loaded" in complaint


def test_the_library_example_finds_warren_and_fishers_speed(prefix, line, tmp_path):
    project = shutil.copytree(ROOT / "examples/library", tmp_path / "project")
    with (project / "CMakeLists.txt").open("a") as lists:
        lists.write(f'add_executable(program "{ROOT}/src/main.cpp")\n')
        lists.write("target_link_libraries(program warren::warren)\n")
    call("cmake", project, "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path)
    call("cmake", "--build", tmp_path)

    speed = float(re.search(r"\d+\.\d+", call(tmp_path / "foxes"))[0])
    # A pulled front lags its final speed by 3/(2 lambda t) (Bramson), here 0.008.
    # Cells of 0.1 and two printed decimals add as much again.
    assert speed == pytest.approx(2 * math.sqrt((2 / 1.4 - 0.6) / 3), abs=0.02)
    # The library finds the module beside it.
    assert "Reached time 1" in call(tmp_path / "program", *line, *QUADRATIC)


def test_a_project_that_fetches_warren_gets_it_optimised(tmp_path):
    call(
        "cmake",
        ROOT / "examples/library",
        "-GNinja",
        "-DWARREN_GIT_URL=unused",
        f"-DFETCHCONTENT_SOURCE_DIR_WARREN={ROOT}",
        cwd=tmp_path,
    )
    # To build it all again would take minutes.
    commands = call("ninja", "-t", "commands", "foxes", cwd=tmp_path).splitlines()
    assert "libwarren.so" in commands[-1]
    kernel = next(command for command in commands if "cell_system.cpp" in command)
    assert " -O2 " in kernel


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="this is not Debian")
def test_the_debian_package_names_what_is_loaded_later(tmp_path):
    call("cpack", "-G", "DEB", "-B", tmp_path, cwd=BUILD)
    (package,) = tmp_path.glob("warren_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    for name in ("g++", "libdeal.ii", "libgmsh", "libgdal", "libpetsc", "libfmt"):
        assert name in depends
    assert "./usr/bin/warren\n" in call("dpkg-deb", "--contents", package)


def test_a_wheel_of_warren_plot_draws_a_report(line, tmp_path):
    clean = shutil.ignore_patterns("build", "*.egg-info")
    source = shutil.copytree(ROOT / "postprocess", tmp_path / "source", ignore=clean)
    pip = [sys.executable, "-m", "pip"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    call(*pip, "wheel", *offline, source, cwd=tmp_path)
    site = tmp_path / "site"
    call(*pip, "install", *offline, "--target", site, *tmp_path.glob("*.whl"))
    shipped = {path.name for path in (site / "warren_plot").glob("*.*")}
    assert shipped == {path.name for path in (source / "warren_plot").glob("*.*")}

    call(BUILD / "warren", *line)
    call(site / "bin/warren-plot", tmp_path / "out", PYTHONPATH=str(site))
    assert "<img" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        (["s"], {"sensitivity", "surrogate"}),
        (["run", ""], {"maps", "my model.toml"}),
        (["run", "a.toml", "--res"], {"--resume"}),
        (["run", "a.toml", "--out", ""], {"maps"}),
        (["run", "a.toml", "--threads", ""], set()),
        (["fit", "a.toml", "c"], {"census.csv"}),
    ],
)
def test_the_shell_completes(prefix, tmp_path, typed, offered):
    (tmp_path / "maps").mkdir()
    (tmp_path / "my model.toml").touch()
    (tmp_path / "census.csv").touch()
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _warren
                printf '%s\\n' "${COMPREPLY[@]}" """
    completion = prefix / "share/bash-completion/completions/warren"
    warren = prefix / "bin/warren"
    said = call("bash", "-c", script, completion, warren, *typed, cwd=tmp_path)
    assert set(said.splitlines()) - {""} == offered
