"""A colleague's folder runs no code, reaches no server and harms no other file."""

import csv
import json
import os
import re
import select
import shutil
import socket
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from running import ROOT

from warren_plot.command_line import main as plot

MODEL = """
species = ["u"]
kinetics.u = "-u"
diffusion.u = 1
initial.u = 1
time = { end = 1, every = 1 }
"""
BOX = "domain = { size = [1], cells = [4] }\n"
MESH = (Path(__file__).parent / "stored_run/land.msh").read_text()
GRID = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1000\n1 2\n"


@pytest.fixture(autouse=True)
def theirs(tmp_path, monkeypatch):
    """We work inside their folder."""
    (tmp_path / "theirs").mkdir()
    monkeypatch.chdir(tmp_path / "theirs")


def write(files):
    for name, text in files.items():
        Path(name).write_text(text)


def run(model, *options, command="run", **variables):
    write({"model.toml": model})
    done = subprocess.run(
        [ROOT / "build/warren", command, "model.toml", "--json", *options],
        env={"WARREN_CACHE": str(ROOT / "build/kernels")} | os.environ | variables,
        capture_output=True,
        timeout=120,
        check=False,
    )
    report = json.loads(done.stdout)
    assert done.returncode == (2 if "error" in report else 0), done.stderr
    return report


@pytest.mark.parametrize(
    ("mesh", "is_read"),
    [("{script}", False), ("{mesh}", True), ("{mesh}{script}", True)],
)
def test_gmsh_runs_no_script(mesh, is_read):
    script = f'Printf("ran") > "{Path("ran").absolute()}";\n'
    write({"land.msh": mesh.format(script=script, mesh=MESH)})
    write(dict.fromkeys(["land.msh.opt", ".gmshrc", ".gmsh-options"], script))
    report = run(MODEL + 'domain.mesh = "land.msh"')
    assert ("error" not in report) == is_read
    assert not Path("ran").exists()


def test_petsc_reads_no_options_file():
    write(dict.fromkeys([".petscrc", "petscrc"], "-history ran\n"))
    model = MODEL + BOX + 'solver.method = "continuum"'
    assert run(model, "--", "-pc_type", "lu")["status"] == "done"
    assert not Path("ran").exists()
    run(model, "--", "-pc_type", "lu", PETSC_OPTIONS="-options_file petscrc")
    assert Path("ran").exists()  # So the file would have done something.


def test_no_library_is_looked_for_in_the_working_directory():
    """Each search shows in the loader's log, whether or not a file is there."""
    write({"land.msh": MESH, "land.asc": GRID})
    model = MODEL + 'domain.mesh = "land.msh"\nfields.K.raster = "land.asc"\n'
    options = ["--set", "solver.method=continuum", "--", "-pc_type", "lu"]
    log = {"LD_DEBUG": "libs", "LD_DEBUG_OUTPUT": "log", "LD_LIBRARY_PATH": ""}
    assert run(model, *options, **log)["status"] == "done"
    text = "".join(path.read_text() for path in Path().glob("log.*"))
    tried = re.findall(r"trying file=(.*)", text)
    assert any("petsc" in path for path in tried)
    assert [path for path in tried if not path.startswith("/")][:3] == []


def test_no_library_opens_a_relative_path_or_a_connection(tmp_path):
    trace = ["strace", "-f", "-o", tmp_path / "log", "-e", "trace=%file,connect,listen"]
    if not shutil.which("strace"):
        pytest.skip("strace is absent")
    if subprocess.call([*trace, "true"]) != 0:
        pytest.skip("strace may not trace here")
    model = MODEL + 'domain.mesh = "land.msh"\nfields.K.raster = "land.asc"\n'
    write({"land.msh": MESH, "land.asc": GRID, "model.toml": model})
    words = ["run", Path("model.toml").absolute(), "--out", tmp_path / "out"]
    words += ["--set", "solver.method=continuum", "--", "-pc_type", "ml"]
    # Without a compiler, which opens relative paths in a folder of its own.
    subprocess.run(
        [*trace, ROOT / "build/warren", *words],
        env=os.environ | {"WARREN_CXX": "/nowhere", "LD_LIBRARY_PATH": ""},
        capture_output=True,
        timeout=120,
        check=True,
    )
    log = (tmp_path / "log").read_text()
    assert "land.asc" in log
    log = log.replace('".adolcrc"', "")  # The one exception; see docs/safety.md.
    assert re.findall(r'\((?:AT_FDCWD, )?"[^/"].*|.*AF_INET.*|listen\(.*', log) == []


def test_the_compiler_takes_nothing_from_the_working_directory(tmp_path):
    """Not even with the empty entries that `export CPATH=dir:$CPATH` leaves."""
    for name in ("g++", "as", "ld"):
        write({name: f"#!/bin/sh\n: > '{Path('ran').absolute()}'\n"})
        Path(name).chmod(0o755)
    write(dict.fromkeys(["stdc-predef.h", "cmath", "libm.so", "specs"], "#error no\n("))
    report = run(
        MODEL + BOX,
        PATH=".:" + os.environ["PATH"],
        CPATH="/nowhere:",
        LIBRARY_PATH="/nowhere:",
        WARREN_CACHE="",
        XDG_CACHE_HOME="cache",
        HOME=str(tmp_path / "home; $(x) 'é'"),
    )
    assert (report["kernel"], report["warnings"]) == ("compiled", [])
    assert not Path("ran").exists()
    assert not Path("cache").exists()


def test_warren_plot_reads_no_matplotlibrc():
    write({"matplotlibrc": "a_key_of_theirs: 1\n"})

    def complaints(module):
        return subprocess.run(
            [sys.executable, "-c", f"import {module}"],
            env=os.environ | {"PYTHONPATH": str(ROOT / "postprocess")},
            capture_output=True,
            check=True,
        ).stderr

    assert b"a_key_of_theirs" in complaints("matplotlib")
    assert complaints("warren_plot.command_line") == b""


SQUARE = "[[[0, 0], [0.1, 0], [0.1, 0.1], [0, 0.1], [0, 0]]]"
VIRTUAL = (
    '<VRTDataset rasterXSize="2" rasterYSize="1"><Metadata>'
    '<MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
    '<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>'
    "/vsicurl/URL</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
)
#: The [domain], and its files. URL stands for the address of our own listener.
MAPS = {
    "address": ('raster = "URL"', {}),
    "virtual path": ('raster = "/vsicurl/URL"', {}),
    "virtual raster": ('raster = "a.tif"', {"a.tif": VIRTUAL}),
    "sidecars": (
        'raster = "a.asc"',
        {
            "a.asc": GRID,
            "a.asc.msk": VIRTUAL,
            "a.asc.ovr": VIRTUAL,
            "a.asc.aux.xml": "<PAMDataset><SRS>URL</SRS></PAMDataset>",
        },
    ),
    "linked system": (
        'outline = "a.geojson", resolution = 5',
        {
            "a.geojson": f'{{"type": "Polygon", "coordinates": {SQUARE}, "crs": '
            '{"type": "link", "properties": {"href": "URL", "url": "URL"}}}'
        },
    ),
    "network link": (
        'outline = "a.kml", resolution = 5',
        {
            "a.kml": '<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2">'
            "<Document><NetworkLink><Link><href>URL</href></Link></NetworkLink>"
            "<Placemark><styleUrl>URL#style</styleUrl><Polygon><outerBoundaryIs>"
            "<LinearRing><coordinates>0,0 0.1,0 0.1,0.1 0,0</coordinates></LinearRing>"
            "</outerBoundaryIs></Polygon></Placemark></Document></kml>"
        },
    ),
}


@pytest.mark.parametrize("kind", MAPS)
def test_a_map_reaches_no_server(kind):
    domain, files = MAPS[kind]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/a.tif"
        write({name: text.replace("URL", url) for name, text in files.items()})
        report = run(
            MODEL + f"domain = {{ {domain.replace('URL', url)} }}",
            command="check",
            no_proxy="*",
            GDAL_HTTP_TIMEOUT="1",
        )
        assert select.select([listener], [], [], 0)[0] == []
    assert ("error" in report) == (kind.startswith(("address", "virtual")))


@pytest.mark.parametrize("name", ["frames", "checkpoints", "geotiff"])
def test_a_run_does_not_follow_a_link_to_another_folder(tmp_path, name):
    run(MODEL + BOX, "--out", tmp_path / "mine")
    before = sorted((tmp_path / "mine").rglob("*"))
    Path("out/model").mkdir(parents=True)
    Path("out/model", name).symlink_to(tmp_path / "mine" / name)
    assert f"'out/model/{name}' is a link" in run(MODEL + BOX)["error"]
    assert sorted((tmp_path / "mine").rglob("*")) == before


def test_warren_plot_writes_through_no_link(tmp_path, capsys):
    run(MODEL, command="ode")
    mine = tmp_path / "mine/notes.txt"
    mine.parent.mkdir()
    mine.write_text("mine")
    for name in ("report.html", "report.html.partial"):
        Path("out/model", name).symlink_to(mine)
    Path("out/model/figures").symlink_to(mine.parent)
    assert plot(["out/model"]) == 2
    assert "is a link" in capsys.readouterr().err
    assert [path.read_text() for path in mine.parent.iterdir()] == ["mine"]


TEXT = '=1+1;@A1,"\'><marker a="b">&amp;]]>$x$ */ \\\n#error marker\n</script><marker>'


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.names, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.names |= {tag, *dict(attributes)}

    def handle_data(self, data):
        self.text += data


def test_names_and_titles_stay_text(tmp_path):
    quoted = json.dumps(TEXT)
    patch = "=1+1;@A1<marker>"
    write(
        {
            "p.csv": f'name,area,x,y\n"{patch}",1,0,0\nb,1,1,0\n',
            "l.csv": f'from,to,weight\n"{patch}",b,1\n',
            tmp_path / "spy": f'#!/bin/sh\necho "$@" | cat - *.cpp > {tmp_path}/seen\n'
            'exec g++ "$@"\n',
        }
    )
    (tmp_path / "spy").chmod(0o755)
    model = f"""
        title = {quoted}
        species = ["marker_α"]
        parameters.marker_rate = 1
        fields.marker_map = [1, 2]
        kinetics."marker_α" = "-marker_rate*marker_map*marker_α"
        mechanism = [{{ name = {quoted}, rule = "marker_α -> marker_α'", rate = 1 }}]
        initial."marker_α" = 1
        domain = {{ patches = "p.csv", links = "l.csv" }}
        time = {{ end = 1, every = 1 }}
        output.csv = true
    """
    spied = {"WARREN_CXX": str(tmp_path / "spy"), "WARREN_CACHE": str(tmp_path / "k")}
    report = run(model, **spied)
    assert (report["kernel"], report["model"]["title"]) == ("compiled", TEXT)
    seen = (tmp_path / "seen").read_text()
    assert 'extern "C"' in seen
    assert "marker" not in seen

    out = Path("out/model")
    for path in [out / "solution.pvd", *out.glob("frames/*")]:
        xml = re.sub(rb"(?s)<AppendedData.*</AppendedData>", b"", path.read_bytes())
        assert ElementTree.fromstring(xml).find(".//marker") is None
    for delimiter in ",;":
        with (out / "final.csv").open() as file:
            cells = [
                cell for row in csv.reader(file, delimiter=delimiter) for cell in row
            ]
        assert any("1+1" in cell for cell in cells)
        assert not any(cell.startswith(("=", "@")) for cell in cells)

    run(model, command="ode")
    assert plot([str(out)]) == 0
    page = Tags((out / "report.html").read_text())
    assert "marker" not in page.names
    assert TEXT in page.text
