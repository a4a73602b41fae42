"""The shipped examples give the same results however they were saved."""

import json
import re
import shutil

import pytest
from running import ROOT, warren


def pasted(text):
    """The quoted formulas and rules as a journal would typeset them."""
    signs = {"<->": "⇌", "->": "→", " - ": "\u00a0\u2212 ", "*": "·", "'": "\u2032"}

    def typeset(match):
        formula = re.sub(r"\^2(?![\d.])", "²", match[1])
        for plain, sign in signs.items():
            formula = formula.replace(plain, sign)
        return f"“{formula}”"

    return "\n".join(
        line if line.startswith(("#", "title")) else re.sub(r'"([^"]*)"', typeset, line)
        for line in text.replace('"""', "\0").split("\n")
    ).replace("\0", '"""')


def on_windows(text):
    return text.replace("\n", "\r\n")


WAYS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 and CRLF": lambda text: on_windows(text).encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: on_windows(text).encode("cp1252", "replace"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
}
TEXTS = {".toml", ".msh", ".asc", ".prj", ".geojson", ".csv"}
EXAMPLES = sorted(path.name for path in (ROOT / "params").glob("*.toml"))
# With a mesh, an outline, a raster and `extends` among them.
WITH_OTHER_FILES = ["fox_rabbit.toml", "reserve.toml"]


def saved_again(folder, save, endings):
    folder = folder / "Données de l'été"
    for part in ("params", "meshes"):
        shutil.copytree(ROOT / part, folder / part)
    for path in folder.rglob("*"):
        if path.suffix in endings:
            path.write_bytes(save(path.read_text("utf-8")))
    return folder


def report(*arguments):
    done = warren([*arguments, "--json"])
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def meaning(file):
    checked = report("check", file)
    return [checked[key] for key in ("parameters", "kinetics", "diffusion", "domain")]


def outcome(file, folder):
    short = ["--set", "time.end=0.01", "--set", "time.every=1", "--threads", "1"]
    ran = report("run", file, *short, "--out", folder / "résultats 1")
    return [ran["species"], ran["probes"], ran["unknowns"]]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    return {name: outcome(ROOT / "params" / name, folder) for name in WITH_OTHER_FILES}


@pytest.mark.parametrize("way", WAYS)
def test_every_kind_of_file_may_be_saved_in_any_encoding(tmp_path, clean, way):
    folder = saved_again(tmp_path, WAYS[way], TEXTS)
    for name in WITH_OTHER_FILES:
        assert outcome(folder / "params" / name, folder) == clean[name], name


def test_every_example_may_be_pasted_from_a_paper(tmp_path):
    folder = saved_again(
        tmp_path, lambda text: pasted(text).encode("utf-16"), {".toml"}
    )
    for name in EXAMPLES:
        assert "“" in (folder / "params" / name).read_text("utf-16")
        assert meaning(folder / "params" / name) == meaning(ROOT / "params" / name)


@pytest.mark.parametrize("way", WAYS)
def test_accented_names_match_between_files_saved_differently(tmp_path, way):
    def domain(keys, files):
        for name, text in files.items():
            (tmp_path / name).write_bytes(WAYS[way](text))
        (tmp_path / "a.toml").write_text(f'species = ["u"]\n[domain]\n{keys}', "utf-8")
        return report("check", tmp_path / "a.toml")["domain"]

    (tmp_path / "l.csv").write_text("from,to,weight\nforêt,pré,1\n", "utf-8")
    patches = {"é 1.csv": "name;area\nforêt;1,5\npré;2\n"}
    assert domain('patches = "é 1.csv"\nlinks = "l.csv"', patches)["measure"] == 3.5

    mesh = (ROOT / "fuzz/seeds/mesh/triangles.msh").read_text()
    meshes = {"é 1.msh": mesh.replace("lower", "forêt")}
    assert domain('mesh = "é 1.msh"', meshes)["regions"]["forêt"] == 0.5

    outline = (ROOT / "meshes/reserve.geojson").read_text("utf-8")
    outlines = {"é 1.geojson": re.sub('"A made-up[^"]*"', '"forêt"', outline)}
    keys = 'outline = "é 1.geojson"\nresolution = 5\nfeature.name = "forêt"'
    assert domain(keys, outlines)["cells"] > 0


@pytest.mark.parametrize(
    "setting",
    ["d=\u22120.5\u00d7\u22124", "d=2\r", "d\u00a0=“2”", "d=4·2⁻¹", b"d=1\xd72"],
)
def test_a_setting_may_be_pasted_or_come_from_a_windows_script(setting):
    file = ROOT / "params/two_territories.toml"
    settings = ["--set", setting, "--set", "solver.method=cells\r"]
    assert report("check", file, *settings)["parameters"]["d"] == 2
