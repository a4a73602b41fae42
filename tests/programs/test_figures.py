"""Figures and tables, from values that are given here."""

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

from warren_plot import Frame, OutputError, Table, style
from warren_plot.bifurcation import stretches
from warren_plot.film import evenly, time_labels
from warren_plot.isosurface import triangles_at
from warren_plot.maps import MapFigure, Quantity
from warren_plot.section import Section
from warren_plot.views import round_length, scene_of


def box(folder, values):
    """A frame of unit cells, from values[x, y, ...]."""
    grid = vtkImageData()
    grid.SetDimensions(*[*(n + 1 for n in values.shape), 1][:3])
    array = numpy_to_vtk(values.ravel(order="F").astype(float), deep=True)
    array.SetName("u")
    grid.GetCellData().AddArray(array)
    writer = vtkXMLImageDataWriter()
    writer.SetFileName(str(folder / "box.vti"))
    writer.SetInputData(grid)
    writer.Write()
    return Frame(0, folder / "box.vti")


def test_a_map_shows_each_cell_in_its_place_and_a_hole_blank(tmp_path):
    values = np.array([[0, 1], [2, np.nan], [4, 5]])
    frame = box(tmp_path, values)
    colours = ScalarMappable(style.scale_for(values), "viridis")
    with style.house_style():
        drawn = MapFigure(scene_of(frame, "km"), Quantity(r"$\u$", "", colours))
        drawn.paint(np.zeros(6))  # It must leave no trace.
        picture = drawn.paint(frame["u"])
    axes = drawn.figure.axes[0]
    for (i, j), value in np.ndenumerate(values):
        x, y = axes.transData.transform((i + 0.5, j + 0.5))
        colour = colormaps["viridis"](value / 5, bytes=True)[:3]
        expected = (255, 255, 255) if np.isnan(value) else colour
        assert picture.getpixel((int(x), picture.height - int(y))) == expected

    (bar,), (label,) = axes.lines, axes.texts
    ends = (bar.get_transform() - axes.transData).transform(bar.get_xydata())
    assert label.get_text().split() == ["0.5", "km"]
    assert np.ptp(ends[:, 0]) == pytest.approx(0.5)


def test_patches_are_discs_of_their_own_colours(tmp_path):
    def array(name, numbers, kind="Float64", width=1):
        return (
            f'<DataArray Name="{name}" type="{kind}" NumberOfComponents="{width}" '
            f'format="ascii">{numbers}</DataArray>'
        )

    (tmp_path / "patches.vtu").write_text(
        '<VTKFile type="UnstructuredGrid"><UnstructuredGrid>'
        '<Piece NumberOfPoints="3" NumberOfCells="3">'
        f"<PointData>{array('u', '0 1 4')}{array('cell_measure', '4 1 9')}</PointData>"
        f"<Points>{array('x', '0 10 0 3 4 0 8 0 0', width=3)}</Points><Cells>"
        f"{array('connectivity', '0 1 2', 'Int64')}{array('offsets', '1 2 3', 'Int64')}"
        f"{array('types', '1 1 1', 'UInt8')}</Cells>"
        "</Piece></UnstructuredGrid></VTKFile>"
    )
    frame = Frame(0, tmp_path / "patches.vtu")
    assert (frame.names, frame.total("u")) == (["u"], 1 + 4 * 9)
    colours = ScalarMappable(style.scale_for([0, 4]), "viridis")
    with style.house_style():
        scene = scene_of(frame, None, [r"$\North$", "Lake", "South"])
        drawn = MapFigure(scene, Quantity("u", "", colours))
        picture = drawn.paint(frame["u"])
    places = drawn.figure.axes[0].transData.transform([(0, 10), (3, 4), (8, 0)])
    found = [picture.getpixel((int(x), picture.height - int(y))) for x, y in places]
    expected = 255 * colormaps["viridis"]([0, 0.25, 1.0])[:, :3]
    np.testing.assert_allclose(found, expected, atol=1)  # Rounding to bytes.


def test_slices_and_the_isosurface_of_a_plane_lie_where_they_say(tmp_path):
    x, y, z = np.mgrid[:7, :5, :3] + 0.5
    frame = box(tmp_path, x + 10 * y + 100 * z)
    views = scene_of(frame, "m").views
    assert [view.place for view in views] == ["z = 1.5 m", "y = 2.5 m", "x = 3.5 m"]
    corners = [view.pixels(frame["u"])[0, -1] for view in views]  # Lower right.
    assert corners == [6.5 + 5 + 150, 6.5 + 25 + 50, 3.5 + 45 + 50]
    triangles = triangles_at(box(tmp_path, x), "u", 2.25)
    assert len(triangles) > 0
    np.testing.assert_allclose(triangles[..., 0], 2.25, rtol=1e-6)


def test_a_segment_beside_a_bifurcation_keeps_its_stability():
    curve = np.array([1, 1, 1, 1, 1, 2, 2])
    stable = np.array([1, 1, 0, 0, 0, 1, 1])
    expected = [(1, slice(0, 3)), (0, slice(2, 5)), (1, slice(5, 7))]
    assert list(stretches(curve, stable)) == expected
    assert list(stretches(curve[:0], stable[:0])) == []


def test_round_off_and_blow_ups_do_not_set_a_scale():
    assert np.ptp(style.scale_for([2, 2 + 1e-15])([2, 2 + 1e-15])) < 1e-12
    chart = style.curves("", "", np.arange(2), [("u", np.array([2, 2 + 1e-12]))])
    assert np.ptp(chart.axes[0].get_ylim()) > 0.1
    scale = style.scale_for([1, 3, np.nan, np.inf])
    assert (scale.vmin, scale.vmax) == (1, 3)


def test_frames_and_lengths_are_chosen_within_their_limits():
    random = np.random.default_rng(1)
    for count, most in random.integers([1, 2], [500, 70], size=(300, 2)):
        numbers = evenly(count, most)
        assert (numbers[0], numbers[-1]) == (0, count - 1)
        assert len(numbers) <= most
    for most in 10 ** random.uniform(-6, 9, 300):
        assert most / 2.5 <= round_length(most) <= most
    assert time_labels([8e6, 8e6 + 0.1]) == ["8000000", "8000000.1"]


def test_a_table_drops_half_a_row_and_keeps_text_as_text(tmp_path):
    file = tmp_path / "table.csv"
    file.write_text('time,\'=a,patch_name\n0.1,nan,"007"\n2,3,12\n4,5.', "utf-8")
    table = Table(file)
    assert table.names == ["time", "=a", "patch_name"]
    assert table["time"].tolist() == [0.1, 2]
    assert table[2].tolist() == ["007", "12"]
    with pytest.raises(OutputError, match="Choose from: time"):
        table["tim"]


def test_names_make_distinct_files_inside_the_folder(tmp_path):
    section = Section(tmp_path, "run")
    names = [section.keep(name, "png", b"") for name in ["R", "r", "../r"]]
    assert names == ["run_R.png", "run_r_2.png", "run_r_3.png"]
