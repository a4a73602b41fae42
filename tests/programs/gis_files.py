"""Writes made-up maps through GDAL's C interface, and runs warren on them."""

import ctypes
import json
import math
from ctypes import byref, c_char_p, c_double, c_void_p
from ctypes.util import find_library

import numpy as np
from running import warren

GDAL = ctypes.CDLL(find_library("gdal"))
for function in [
    "GDALCreate", "GDALCreateCopy", "GDALGetDriverByName", "GDALGetMaskBand",
    "GDALGetRasterBand", "GDALGetSpatialRef", "GDALOpen", "GDALOpenEx",
    "GDALVectorTranslate", "GDALVectorTranslateOptionsNew",
    "OCTNewCoordinateTransformation", "OSRNewSpatialReference",
]:  # fmt: skip
    getattr(GDAL, function).restype = type("Handle", (c_void_p,), {})
GDAL.GDALAllRegister()
BYTE, INT16, FLOAT32, FLOAT64 = 1, 3, 6, 7
RADIUS, ECCENTRICITY = 6378.137, 0.0818191908426  # Of WGS 84, in km.


def words(*items):
    return (c_char_p * (len(items) + 1))(*(item.encode() for item in items), None)


def system(name):
    handle = GDAL.OSRNewSpatialReference(None)
    assert GDAL.OSRSetFromUserInput(handle, name.encode()) == 0
    GDAL.OSRSetAxisMappingStrategy(handle, 0)
    return handle


def project(crs, lon, lat):
    """`crs` is a name, or a handle."""
    target = system(crs) if isinstance(crs, str) else crs
    way = GDAL.OCTNewCoordinateTransformation(system("EPSG:4326"), target)
    x, y = c_double(lon), c_double(lat)
    assert GDAL.OCTTransform(way, 1, byref(x), byref(y), None)
    return x.value, y.value


def system_of(path):
    return GDAL.GDALGetSpatialRef(GDAL.GDALOpen(bytes(path), 0))


def write_raster(path, pixels, crs, corner, size, kind=FLOAT32, options=(), **marks):
    """From the north-west `corner`. The marks are no_data, mask and alpha."""
    rows, columns = np.shape(pixels)

    def fill(band, values):
        data = np.ascontiguousarray(values, float).ctypes
        whole = (0, 0, columns, rows, data, columns, rows, FLOAT64, 0, 0)
        assert GDAL.GDALRasterIO(band, 1, *whole) == 0

    name = {".tif": b"GTiff", ".img": b"HFA", ".gpkg": b"GPKG"}[path.suffix]
    shape = (columns, rows, 1 + ("alpha" in marks), kind)
    driver = GDAL.GDALGetDriverByName(name)
    dataset = GDAL.GDALCreate(driver, bytes(path), *shape, words(*options))
    dx, dy = np.broadcast_to(size, 2)
    GDAL.GDALSetGeoTransform(
        dataset, (c_double * 6)(corner[0], dx, 0, corner[1], 0, -dy)
    )
    if crs:
        GDAL.GDALSetSpatialRef(dataset, system(crs))
    band = GDAL.GDALGetRasterBand(dataset, 1)
    if "no_data" in marks:
        GDAL.GDALSetRasterNoDataValue(band, c_double(marks["no_data"]))
    if "alpha" in marks:
        GDAL.GDALSetRasterColorInterpretation(GDAL.GDALGetRasterBand(dataset, 2), 6)
        fill(GDAL.GDALGetRasterBand(dataset, 2), marks["alpha"])
    fill(band, pixels)
    if "mask" in marks:
        GDAL.GDALCreateMaskBand(band, 2)
        fill(GDAL.GDALGetMaskBand(band), marks["mask"])
    GDAL.GDALClose(dataset)


def write_outline(path, *polygons, crs="EPSG:4326"):
    """A polygon is a list of rings. The name's ending picks the format."""
    closed = [[[*ring, ring[0]] for ring in polygon] for polygon in polygons]
    shape = {"type": "MultiPolygon", "coordinates": closed}
    text = json.dumps(shape | {"crs": {"type": "name", "properties": {"name": crs}}})
    if path.suffix == ".geojson":
        path.write_text(text)
        return
    source = GDAL.GDALOpenEx(text.encode(), 4, None, None, None)
    options = GDAL.GDALVectorTranslateOptionsNew(words(), None)
    copy = GDAL.GDALVectorTranslate(bytes(path), None, 1, byref(source), options, None)
    GDAL.GDALClose(copy)


def box(west, east, south, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def area_of_box(degrees_wide, south, north):
    """In km², between two parallels of the ellipsoid (Snyder, equation 3-12)."""

    def q(lat):
        s, e = math.sin(math.radians(lat)), ECCENTRICITY
        return (1 - e * e) * (s / (1 - (e * s) ** 2) + math.atanh(e * s) / e)

    return RADIUS**2 * math.radians(degrees_wide) * (q(north) - q(south)) / 2


def km_per_degree(lat):
    """Towards the east and the north, from the radii of curvature."""
    w = math.sqrt(1 - (ECCENTRICITY * math.sin(math.radians(lat))) ** 2)
    along_equator = math.radians(RADIUS)
    return (
        along_equator * math.cos(math.radians(lat)) / w,
        along_equator * (1 - ECCENTRICITY**2) / w**3,
    )


def report(folder, domain, more="", command="check", status=0):
    text = f'species = ["u"]\ndomain = {{ {domain} }}\ntime.end = 1\n{more}'
    (folder / "m.toml").write_text(text)
    options = ["--json", "--threads", "1", "--out", "out"]
    done = warren([command, "m.toml", *options], cwd=folder)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def area(folder, domain):
    """Of a map that must give no warning."""
    checked = report(folder, domain)
    assert checked["warnings"] == []
    return checked["domain"]["measure"]


def cells(folder, domain, more):
    """The columns of final.csv."""
    report(folder, domain, more + "\noutput.csv = true", "run")
    return np.genfromtxt(folder / "out/final.csv", delimiter=",", names=True)
