"""Distances and areas are those of the globe, whatever the file's projection."""

import math

import numpy as np
import pytest
from gis_files import (
    RADIUS,
    area,
    area_of_box,
    box,
    cells,
    km_per_degree,
    project,
    report,
    system_of,
    write_outline,
    write_raster,
)
from pytest import approx

SINUSOIDAL = "+proj=sinu +R=6371007.181"
OUTLINE = 'outline = "a.geojson", resolution = '
RASTER = 'raster = "a.tif"'


def write_round(folder, crs, lon, lat):
    """A raster of 20 by 20 pixels of 1 km, with that place at its middle."""
    x, y = project(crs, lon, lat)
    write_raster(folder / "a.tif", np.ones((20, 20)), crs, (x - 1e4, y + 1e4), 1000)
    return box(x - 1e4, x + 1e4, y - 1e4, y + 1e4)


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "domain"),
    [
        (SINUSOIDAL, 140, -35, RASTER),
        ("ESRI:54009", -110, 55, RASTER),  # Mollweide
        ("ESRI:54009", 150, -30, OUTLINE + "2"),
        ("EPSG:3035", 60, 30, RASTER),  # Lambert's, 4,700 km from its centre
        ("EPSG:6933", 20, 60, OUTLINE + "2"),  # EASE-Grid
        ("EPSG:3031", 70, -55, RASTER),  # Polar stereographic
        ("EPSG:3857", 179.99, 65, RASTER),  # Mercator, past the date line
    ],
)
def test_cells_are_as_far_apart_as_on_the_ground(tmp_path, crs, lon, lat, domain):
    write_outline(
        tmp_path / "a.geojson", [write_round(tmp_path, crs, lon, lat)], crs=crs
    )
    turn = f"lon - ({lon})"
    east = cells(tmp_path, domain, f'initial.u = "400 + {turn}"')
    north = cells(tmp_path, domain, 'initial.u = "400 + lat"')["u"] - 400
    lons = (east["u"] - 400 + 180) % 360 - 180
    for other in range(0, len(lons), 37):
        by_lon, by_lat = np.transpose(
            [km_per_degree(a) for a in (north + north[other]) / 2]
        )
        true = np.hypot((lons - lons[other]) * by_lon, (north - north[other]) * by_lat)
        flat = np.hypot(
            east["pos_x"] - east["pos_x"][other], east["pos_y"] - east["pos_y"][other]
        )
        np.testing.assert_allclose(flat, true, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [("EPSG:32612", -113, 37), ("EPSG:5070", -77, 38), ("EPSG:3035", 25, 60)],
)
def test_a_projection_that_is_true_to_scale_is_kept(tmp_path, crs, lon, lat):
    write_round(tmp_path, crs, lon, lat)
    checked = report(tmp_path, RASTER, 'initial.u = "abs(x)"')
    assert (checked["domain"]["crs"], checked["warnings"]) == (crs, [])


@pytest.mark.parametrize(
    ("use", "count"),
    [
        ('initial.u = "abs(x)"\nkinetics.u = "-y*y*u"', 1),
        ("probes.p = [0, 0]", 1),
        ('initial.u = "lat"\nprobes.p = { lon = 100, lat = 50 }', 0),
    ],
)
def test_a_file_that_uses_x_or_y_is_told_when_they_change(tmp_path, use, count):
    write_round(tmp_path, SINUSOIDAL, 100, 50)
    warnings = report(tmp_path, RASTER, use)["warnings"]
    assert ["x and y are not" in warning for warning in warnings] == [True] * count


def write_globe(path, values, west=-180, size=1.0):
    """`values` takes longitudes from -180 to 180, and latitudes."""
    lon, lat = np.meshgrid(west + np.arange(360) + 0.5, 89.5 - np.arange(180))
    pixels = values((lon + 180) % 360 - 180, lat)
    write_raster(path, pixels, "EPSG:4326", (west, 90), size)


@pytest.mark.parametrize(
    ("west", "middle", "half", "south", "north"),
    [
        (-180, 135, 8, -35, -20),
        (-180, 180, 10, 50, 62),
        (0, 0, 10, 40, 55),
        (-180, 0, 180, -90, -75),
        (0, 0, 180, 72, 84),
    ],
)
def test_a_global_raster_is_centred_on_its_data_and_has_no_seam(
    tmp_path, west, middle, half, south, north
):
    def land(lon, lat):
        near = abs((lon - middle + 180) % 360 - 180) < half
        return np.where(near & (lat > south) & (lat < north), 1, np.nan)

    write_globe(tmp_path / "a.tif", land, west)
    # A lost connection would give a warning.
    assert area(tmp_path, RASTER) == approx(area_of_box(2 * half, south, north), 0.01)
    table = cells(tmp_path, RASTER, "initial.u = 1")
    assert max(abs(table["pos_x"].mean()), abs(table["pos_y"].mean())) < 100


def test_a_raster_of_the_whole_earth_keeps_its_area_and_says_what_is_lost(tmp_path):
    write_raster(tmp_path / "a.tif", np.ones((45, 90)), "EPSG:4326", (0, 90), 4)
    checked = report(tmp_path, RASTER)
    assert checked["domain"]["measure"] == approx(area_of_box(360, -90, 90), 0.005)
    assert "no flat map keeps such distances" in checked["warnings"][0]


def test_data_off_the_middle_of_a_small_file_leave_x_and_y_alone(tmp_path):
    pixels = np.full((20, 20), np.nan)
    pixels[:8, :8] = 1
    write_raster(tmp_path / "a.tif", pixels, "EPSG:4326", (10, 51), 0.05)
    checked = report(tmp_path, RASTER, 'initial.u = "abs(x)"')
    assert "+lat_0=50.5 +lon_0=10.5" in checked["domain"]["crs"]
    assert checked["warnings"] == []


CIRCLE = [(lon, -75) for lon in range(-180, 180, 5)]
EDGE = 20037508.34  # Of Web Mercator, as files round it.
SIXTY, SIXTY_ONE = 8399737.89, 8625823.2
OUTLINES = {
    "cap of four corners": ([[box(-180, 180, 75, 90)]], (360, 75, 90), 1),
    "cap from 0 to 360": ([[box(0, 360, -90, -75)]], (360, -90, -75), 1),
    "ring round the pole": ([[CIRCLE]], (360, -90, -75), 1),
    "cap in halves": (
        [[box(-180, 0, 75, 90)], [box(0, 180, 75, 90)]],
        (360, 75, 90),
        1,
    ),
    "band": ([[box(-180, 180, 72, 80)]], (360, 72, 80), 2),
    "wedge": ([[box(20, 110, 75, 90)]], (90, 75, 90), 1),
    "over half a turn": (
        [[[(0, 75), (100, 75), (200, 75), (200, 80), (100, 80), (0, 80)]]],
        (200, 75, 80),
        1,
    ),
    "across the date line": ([[box(176, -176, 50, 60)]], (8, 50, 60), 1),
    "across 0 and 360": ([[box(356, 4, 50, 60)]], (8, 50, 60), 1),
}


@pytest.mark.parametrize("name", OUTLINES)
def test_an_outline_has_its_area_and_no_wall_at_the_seam(tmp_path, name):
    polygons, (wide, south, north), n_edges = OUTLINES[name]
    write_outline(tmp_path / "a.geojson", *polygons)
    checked = report(tmp_path, OUTLINE + "60")
    domain = checked["domain"]
    assert checked["warnings"] == []
    assert domain["measure"] == approx(area_of_box(wide, south, north), 0.003)
    assert len(domain["boundaries"]) == n_edges
    shore = wide * (km_per_degree(south)[0] + km_per_degree(north)[0])
    shore += 2 * (north - south) * km_per_degree((south + north) / 2)[1] * (wide < 360)
    assert sum(domain["boundaries"].values()) == approx(shore, 0.01)


def test_a_projection_is_judged_inside_an_outline_too(tmp_path):
    # This one is true to scale at 71 degrees south, and 2.7% short at the pole.
    ring = [project("EPSG:3031", lon, -71) for lon in range(0, 360, 4)]
    write_outline(tmp_path / "a.geojson", [ring], crs="EPSG:3031")
    assert area(tmp_path, OUTLINE + "150") == approx(area_of_box(360, -90, -71), 0.002)


@pytest.mark.parametrize("crs", [SINUSOIDAL, "ESRI:54009", "EPSG:8857"])
def test_data_at_both_edges_of_a_world_map_are_one_territory(tmp_path, crs):
    size = 5e4
    y = size * (200 - np.arange(400) - 0.5)
    x = abs(size * (np.arange(808) - 403.5))
    lats = np.linspace(40, 52, 25)
    inner, north = np.transpose([project(crs, 170, lat) for lat in lats])
    west = np.interp(y, north, inner, left=np.inf, right=np.inf)[:, None]
    land = (x > west) & (x < west * 180 / 170)
    corner = (-404 * size, 200 * size)
    write_raster(tmp_path / "a.tif", np.where(land, 1, np.nan), crs, corner, size)
    # The projections keep areas. The pixels' steps along the seam overlap it.
    measure = report(tmp_path, RASTER)["domain"]["measure"]
    assert measure == approx(land.sum() * (size / 1000) ** 2, 0.03)


def test_halves_in_mercator_are_joined_at_the_date_line(tmp_path):
    degree = EDGE / 180
    halves = [
        box(EDGE - degree, EDGE, SIXTY, SIXTY_ONE),
        box(-EDGE, degree - EDGE, SIXTY, SIXTY_ONE),
    ]
    write_outline(tmp_path / "a.geojson", *([half] for half in halves), crs="EPSG:3857")
    domain = report(tmp_path, OUTLINE + "10")["domain"]
    assert domain["measure"] == approx(area_of_box(2, 60, 61), 1e-3)
    assert list(domain["boundaries"]) == ["outer"]


def test_a_territory_too_wide_for_a_plane_is_warned_of_or_refused(tmp_path):
    write_outline(tmp_path / "a.geojson", [box(-180, 180, 30, 90)])
    # 60 degrees from its centre, Lambert's plane has the scale 1/cos(30).
    assert "by up to 15%" in report(tmp_path, OUTLINE + "250")["warnings"][0]
    for south, north in [(-90, 90), (-10, 10), (-60, 90)]:
        write_outline(tmp_path / "a.geojson", [box(-180, 180, south, north)])
        assert "too wide" in report(tmp_path, OUTLINE + "500", status=2)["error"]


@pytest.mark.parametrize(
    ("west", "size", "ring"),
    [
        (-180, 1, box(176, -176, 50, 56)),
        (0, 1, box(-4, 4, 50, 56)),
        (-180, 0.9995, box(176, -176, 50, 56)),  # It stops short of its seam.
        (-180, 1, box(-180, 180, -90, -85)),
        (0, 1, box(-180, 180, 85, 90)),
    ],
)
def test_a_global_field_is_right_across_its_seam_and_poles(tmp_path, west, size, ring):
    def smooth(lon, lat):
        return 2 + np.cos(np.radians(lat)) * np.cos(np.radians(lon - 30))

    write_globe(tmp_path / "f.tif", smooth, west, size)
    write_outline(tmp_path / "a.geojson", [ring])
    model = """
    fields.f.raster = "f.tif"
    initial.u = "abs(f - 2 - cos(lat*pi/180)*cos((lon - 30)*pi/180))"
    """
    # The slope is at most 1 per radian, and a pixel's corner 0.7 degrees away.
    assert cells(tmp_path, OUTLINE + "25", model)["u"].max() < math.radians(0.7)


@pytest.mark.parametrize(
    ("crs", "west"),
    [("EPSG:3857", -1), ("EPSG:3857", 0), (SINUSOIDAL, -1), ("ESRI:54009", -1)],
)
def test_a_projected_global_field_has_each_side_of_the_date_line(tmp_path, crs, west):
    half = abs(project(crs, 180, 0)[0])
    x = half * (west + (np.arange(720) + 0.5) / 360)
    pixels = np.tile(np.where((x > 0) & (x < half), 1, 3), (360, 1))
    write_raster(tmp_path / "f.tif", pixels, crs, (west * half, half / 2), half / 360)
    write_outline(tmp_path / "a.geojson", [box(179, -177, 20, 22)])
    run = report(tmp_path, OUTLINE + "20", 'initial.u.raster = "f.tif"', "run")
    assert run["species"]["u"]["total"] == approx(area_of_box(1 + 3 * 3, 20, 22), 0.005)


@pytest.mark.parametrize(
    ("crs", "lon"),
    [
        ("EPSG:8857", 0),
        ("EPSG:8858", -90),
        ("+proj=eqearth +lon_0=20 +datum=WGS84", 20),
    ],
)
def test_frames_in_equal_earth_keep_their_system(tmp_path, crs, lon):
    # Near 40.4 degrees on its central meridian, Equal Earth is true to scale.
    x, y = project(crs, lon, 40.4)
    ring = box(x - 5e3, x + 5e3, y - 5e3, y + 5e3)
    write_outline(tmp_path / "a.gpkg", [ring], crs=crs)
    run = report(
        tmp_path, 'outline = "a.gpkg", resolution = 2', "output.geotiff = true", "run"
    )
    assert "laea" not in run["domain"]["crs"]
    written = system_of(tmp_path / "out/geotiff/solution_000000.tif")
    assert written
    assert project(written, 50, 10) == approx(project(crs, 50, 10), abs=1e-9 * RADIUS)


@pytest.mark.parametrize("side", [5, 6, 9, 40])
@pytest.mark.parametrize(("lon", "lat"), [(10, 30), (140, -35)])
def test_a_small_sheared_raster_keeps_its_area(tmp_path, side, lon, lat):
    # Equal Earth keeps areas, so each pixel has 1 km². Cells are kept whole.
    corner = project("EPSG:8857", lon, lat)
    write_raster(tmp_path / "a.tif", np.ones((side, side)), "EPSG:8857", corner, 1000)
    assert report(tmp_path, RASTER)["domain"]["measure"] == approx(side**2, rel=2e-3)
