"""Missing data, coordinate systems and archives, in each format of map."""

import itertools
import signal
import sqlite3
import struct
import time
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from gis_files import (
    BYTE,
    FLOAT32,
    INT16,
    area,
    area_of_box,
    box,
    cells,
    report,
    write_outline,
    write_raster,
)
from pytest import approx
from runs import Run

UTM, CORNER = "EPSG:32612", (5e5, 4e6)
DEGREES = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,'
    '298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]'
)


def square(km, east=0):
    return [box(5e5 + 1e3 * east, 5e5 + 1e3 * (east + km), 4e6, 4e6 + 1e3 * km)]


@pytest.mark.parametrize("kind", ["float", "byte", "signed byte"])
def test_every_combination_of_marks_for_missing_data_counts(tmp_path, kind):
    random = np.random.default_rng(1)
    hidden = {
        name: random.random((8, 8)) < 0.2 for name in ("no_data", "mask", "alpha")
    }
    stored, no_data = {"float": (-3.4e38,) * 2, "byte": (255, 255)}.get(
        kind, (128, -128)
    )
    options = ["PIXELTYPE=SIGNEDBYTE"] * (kind == "signed byte")
    for names in [*itertools.combinations(hidden, 2), tuple(hidden)]:
        marks = {name: 255 * ~hidden[name] for name in names}
        pixels = np.ones((8, 8))
        if "no_data" in names:
            pixels[hidden["no_data"]], marks["no_data"] = stored, no_data
        path = tmp_path / f"{'-'.join(names)}.tif"
        number = FLOAT32 if kind == "float" else BYTE
        write_raster(path, pixels, UTM, CORNER, 1000, number, options, **marks)
        left = np.sum(~np.any([hidden[name] for name in names], axis=0))
        assert area(tmp_path, f'raster = "{path.name}"') == approx(left)


@pytest.mark.parametrize(
    ("declared", "row", "values"),
    [
        ("", "-9999 0 NA 2", [7, 0, 7, 2]),
        ("NODATA_value -1", "* -1 -9999 NaN", [7, 7, -9999, 7]),
        ("NODATA_value NA", "NA 0 -9999 1e1", [7, 0, -9999, 10]),
        ("nodata_value *", "0 1 2 0", [0, 1, 2, 0]),
        ("NODATA_value nan", "-nan 1.5 nan null", [7, 1.5, 7, 7]),
    ],
)
def test_an_ascii_grid_may_mark_missing_data_by_words(tmp_path, declared, row, values):
    header = "NCOLS 4\r\nnrows 1\r\nxllcorner 0\r\nyllcorner 0\r\ncellsize 1\r\n"
    (tmp_path / "a.asc").write_text(f"{header}{declared}\r\n{row}\r\n")
    model = 'fields.f = { raster = "a.asc", default = 7 }\ninitial.u = "f + 1e4"'
    table = cells(tmp_path, "size = [4, 1], cells = [4, 1]", model)
    assert table["u"] - 1e4 == approx(values)


def test_a_stray_word_in_an_ascii_grid_is_not_a_zero(tmp_path):
    header = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n"
    (tmp_path / "a.asc").write_text(header + "1 lake\n")
    assert "'lake'" in report(tmp_path, 'raster = "a.asc"', status=2)["error"]


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        ("a.img", INT16, ["COMPRESSED=YES"]),
        ("a.img", FLOAT32, ["USE_SPILL=YES"]),
        ("a.gpkg", INT16, []),
        ("a %20?.gpkg", FLOAT32, []),
    ],
)
def test_erdas_and_geopackage_rasters_are_read(tmp_path, name, kind, options):
    pixels = [[1, 2, -9], [4, -9, 6]]
    write_raster(tmp_path / name, pixels, UTM, CORNER, 1000, kind, options, no_data=-9)
    table = cells(tmp_path, f'raster = "{name}"', f'initial.u.raster = "{name}"')
    assert list(table["u"]) == [4, 6, 1, 2]
    assert list(table["pos_x"]) == [500.5, 502.5, 500.5, 501.5]


def test_an_erdas_file_cannot_name_a_virtual_file_for_its_pixels(tmp_path):
    virtual = f"/vsizip/{tmp_path}/z.zip/a.ige".encode()
    path = tmp_path / ("a" * (len(virtual) - 4) + ".img")
    write_raster(path, [[1, 2]], UTM, CORNER, 1000, INT16, ["USE_SPILL=YES"])
    spill = path.with_suffix(".ige")
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        archive.write(spill, "a.ige")
    spill.unlink()
    assert spill.name.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(spill.name.encode(), virtual))
    assert "damaged" in report(tmp_path, f'raster = "{path.name}"', status=2)["error"]


def test_a_geopackage_of_bytes_keeps_its_classes(tmp_path):
    write_raster(tmp_path / "a.gpkg", [[11, 41, 42, 95]], UTM, CORNER, 1000, BYTE)
    table = cells(tmp_path, 'raster = "a.gpkg"', 'initial.u.raster = "a.gpkg"')
    assert list(table["u"]) == [11, 41, 42, 95]


@pytest.mark.parametrize(
    ("name", "prj", "text"),
    [
        ("a.tif", "a.PRJ", DEGREES),
        ("a.img", "a.prj", DEGREES),
        ("a.tif", "a.tif.prj", "Projection GEOGRAPHIC\nDatum WGS84\nUnits DD\n"),
    ],
)
def test_a_prj_beside_a_raster_is_read(tmp_path, name, prj, text):
    write_raster(tmp_path / name, np.ones((20, 20)), None, (10, 50), 0.01)
    (tmp_path / prj).write_text(text)
    assert area(tmp_path, f'raster = "{name}"') == approx(
        area_of_box(0.2, 49.8, 50), 0.01
    )


@pytest.mark.parametrize("name", ["a.gpkg", "a%20b#.gpkg"])
def test_nothing_is_written_beside_a_geopackage_that_keeps_a_log(tmp_path, name):
    (tmp_path / "maps").mkdir()
    write_outline(tmp_path / "maps" / name, square(3), crs=UTM)
    with closing(sqlite3.connect(tmp_path / "maps" / name)) as package:
        package.execute("PRAGMA journal_mode=WAL")
    assert area(tmp_path, f'outline = "maps/{name}", resolution = 1') == approx(9)
    assert [path.name for path in (tmp_path / "maps").iterdir()] == [name]


def pack(folder, places):
    """Moves the files of each stem to that folder of a.zip."""
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for stem, place in places.items():
            for path in list(folder.glob(f"{stem}.*")):
                archive.writestr(place + path.name, path.read_bytes())
                archive.writestr(f"__MACOSX/._{path.name}", "not a map")
                path.unlink()


def test_each_shapefile_in_a_zip_is_a_layer_wherever_it_lies(tmp_path):
    write_outline(tmp_path / "park.shp", square(3), crs=UTM)
    write_outline(tmp_path / "farm.shp", square(2, east=5), crs=UTM)
    pack(tmp_path, {"park": "data/2020/", "farm": "../../"})
    domain = 'outline = "a.zip", resolution = 1'
    both = report(tmp_path, domain)
    assert both["domain"]["measure"] == approx(13)
    assert "layers park, farm" in both["warnings"][0]
    assert area(tmp_path, domain + ', feature.layer = "farm"') == approx(4)
    assert {path.name for path in tmp_path.iterdir()} == {"a.zip", "m.toml"}


def test_a_zip_may_hold_one_raster(tmp_path):
    write_raster(tmp_path / "one.tif", np.ones((2, 3)), UTM, CORNER, 1000)
    pack(tmp_path, {"one": "data/"})
    assert area(tmp_path, 'raster = "a.zip"') == approx(6)
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("two.asc", "")
    assert "holds 2 maps" in report(tmp_path, 'raster = "a.zip"', status=2)["error"]


def with_stated_size(content, size):
    """Of the first member, in its own header and in the directory."""
    entry = content.index(b"PK\1\2")
    for at in (22, entry + 24):
        content = content[:at] + struct.pack("<I", size) + content[at + 4 :]
    return content


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda content: with_stated_size(content, 3_000_000_000), "too large"),
        (lambda content: with_stated_size(content, 100), "damaged"),
        (lambda content: content[:-30], "damaged"),
        (lambda content: content.replace(b".shp", b".txt"), "holds none of"),
    ],
)
def test_a_vast_or_faulty_zip_is_refused(tmp_path, change, words):
    path = tmp_path / "a.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.shp", bytes(1_000_000))
    path.write_bytes(change(path.read_bytes()))
    domain = 'outline = "a.zip", resolution = 1'
    assert words in report(tmp_path, domain, status=2)["error"]


def test_a_kmz_has_its_holes_and_not_its_overlay(tmp_path):
    def ring(*sides):
        corners = " ".join(f"{x},{y}" for x, y in [*box(*sides), box(*sides)[0]])
        return f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"

    holes = [ring(west, west + 0.1, 0.1, 0.2) for west in (0.1, 0.3, 0.5, 0.7)]
    kml = f"""<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
    <Folder><GroundOverlay><Icon><href>a.png</href></Icon><LatLonBox><north>2</north>
    <south>0</south><east>2</east><west>0</west></LatLonBox></GroundOverlay></Folder>
    <Placemark><Polygon><outerBoundaryIs>{ring(0, 1, 0, 0.3)}</outerBoundaryIs>
    <innerBoundaryIs>{" ".join(holes[:3])}</innerBoundaryIs>
    <innerBoundaryIs>{holes[3]}</innerBoundaryIs></Polygon></Placemark></Document></kml>"""
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", kml)
    right = area_of_box(1, 0, 0.3) - area_of_box(0.4, 0.1, 0.2)
    assert area(tmp_path, 'outline = "a.kmz", resolution = 4') == approx(right, 1e-3)


def test_a_signal_stops_the_meshing_and_leaves_nothing_behind(tmp_path):
    write_outline(tmp_path / "a.geojson", square(50), crs=UTM)
    domain = 'domain = { outline = "a.geojson", resolution = 0.1 }'
    run = Run(tmp_path, f'species = ["u"]\n{domain}\ntime.end = 1')
    process = run.start()
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    while not (mesher := children.read_text().strip()):
        assert process.poll() is None
        time.sleep(0.005)
    process.send_signal(signal.SIGINT)
    assert '"interrupted"' in process.communicate(timeout=60)[0]
    assert process.returncode == 1
    assert not Path(f"/proc/{mesher}").exists()
    assert not run.out.exists()


def grid_with_values(folder, values, status):
    header = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1000\n"
    (folder / "a.asc").write_text(header + values)
    return report(
        folder, 'raster = "a.asc"', 'initial.u.raster = "a.asc"', "run", status
    )


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ("1 2 3\n4 5\n", "holds 5 values"),
        ("1 2 3 4\n5 6 7 8\n", "holds 8 values"),
        ("1 2 3-4\n4 5 6\n", "'3-4'"),
        ("1 2 3\n4 1.2.3 6\n", "'1.2.3'"),
        ("1 2 3\n4 1,234.5 6\n", "'1,234.5'"),
    ],
)
def test_a_grid_with_a_slip_in_its_values_is_refused(tmp_path, values, cause):
    assert cause in grid_with_values(tmp_path, values, 2)["error"]


@pytest.mark.parametrize(
    "values",
    ["+1. .5 25e-1\n4E+0\n5 6", "1 0,5 2,5 4 5 6", "1.0, 0.5, 2.5,\n4, 5, 6\n"],
)
def test_a_grids_numbers_may_be_spelt_in_many_ways(tmp_path, values):
    assert grid_with_values(tmp_path, values, 0)["species"]["u"]["total"] == 19
