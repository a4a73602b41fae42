"""Runs build/warren, and reads what it wrote with VTK."""

import csv
import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from running import ROOT, warren

from warren_plot import OutputError, Solution
from warren_plot.sampling import Territory

NORTH_SEA = ROOT.parent / "shared/public/meshes/thetis_north_sea.msh"

MODEL = """
species = ["R", "α"]
[fields]
east = "x"
[kinetics]
R = "R*(1 - R) - R*α"
"α" = "R*α - 0.5*α"
[diffusion]
R = 0.01
[initial]
R = "0.1 + rand()"
"α" = "0.1 + rand()"
"""

# Skewed, so that corners do not share an element's measure equally. Each is
# (nodes, elements as a Gmsh type and nodes, the measure worked out by hand).
TRAPEZIUM = [(0, 0, 0), (2, 0, 0), (1, 1, 0), (0, 1, 0)]
SMALL_MESHES = {
    "mixed": ([*TRAPEZIUM, (2, 1, 0)], [(3, "1 2 3 4"), (2, "2 5 3")], 2),
    "tetrahedron": ([*TRAPEZIUM[:3], (0, 0, 3)], [(4, "1 2 3 4")], 1),
    "frustum": (
        [
            (side * x, side * y, z)
            for side, z in [(2, 0), (1, 3)]
            for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]
        ],
        [(5, "1 2 3 4 5 6 7 8")],
        7,
    ),
}


def run(folder, domain, time="end = 1\nevery = 0.5", ranks=1):
    file = folder / "model.toml"
    file.write_text(f"{MODEL}[domain]\n{domain}\n[time]\n{time}\n", encoding="utf-8")
    outcome = warren(["run", file, "--out", folder], ranks)
    assert outcome.returncode == 0, outcome.stderr
    return Solution(folder)


def mesh_domain(folder, nodes, elements):
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(nodes))]
    lines += [f"{i} {x} {y} {z}" for i, (x, y, z) in enumerate(nodes, 1)]
    lines += ["$EndNodes", "$Elements", str(len(elements))]
    lines += [f"{i} {kind} 2 1 1 {ends}" for i, (kind, ends) in enumerate(elements, 1)]
    (folder / "small.msh").write_text("\n".join([*lines, "$EndElements\n"]))
    return 'mesh = "small.msh"'


def assert_frames_agree_with_the_table(folder):
    solution = Solution(folder)
    with open(folder / "totals.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert solution.times == [float(row["time"]) for row in rows] == [0, 0.5, 1]
    for frame, row in zip(solution, rows, strict=True):
        assert frame.names == ["R", "α", "east"]
        np.testing.assert_allclose(frame["east"], frame.positions[:, 0], rtol=1e-14)
        assert frame["R"].min() == float(row["R_min"])
    for species in ["R", "α"]:
        # The same sum in another order, so only round-off separates the two.
        expected = [float(row[f"{species}_total"]) for row in rows]
        np.testing.assert_allclose(solution.totals(species), expected, rtol=1e-12)


def assert_can_be_drawn(folder):
    frame = Solution(folder)[0]
    land = Territory(frame)
    lattice = [land.centres(axis, 23) for axis in range(frame.dimension)]
    east = land.sample(lattice)(frame["east"]).T
    inside = ~np.isnan(east)
    # An element holds x exactly; a cell holds it to within half its width.
    slack = np.diff(frame.edges[0])[0] / 2 if frame.edges else 0
    assert np.abs(east - lattice[0])[inside].max() <= slack + 1e-9
    # A blank pixel lies outside. A coast cuts a few of the 23 to an axis.
    share = frame.measures.sum() / np.prod(land.high - land.low)
    assert inside.mean() == pytest.approx(share, rel=0.08)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_box_reads_back_with_the_same_totals(tmp_path, dimension):
    size, cells, origin = (v[:dimension] for v in ([2, 3, 5], [7, 4, 3], [1, -2, 9]))
    solution = run(tmp_path, f"{size = }\n{cells = }\n{origin = }")
    assert solution[0].measures.sum() == pytest.approx(np.prod(size), rel=1e-14)
    assert_frames_agree_with_the_table(tmp_path)
    assert_can_be_drawn(tmp_path)


@pytest.mark.parametrize("name", SMALL_MESHES)
def test_every_shape_reads_back_with_the_same_totals(tmp_path, name):
    nodes, elements, measure = SMALL_MESHES[name]
    solution = run(tmp_path, mesh_domain(tmp_path, nodes, elements))
    assert solution[0].measures.sum() == pytest.approx(measure, rel=1e-14)
    assert_frames_agree_with_the_table(tmp_path)
    assert_can_be_drawn(tmp_path)


@pytest.mark.parametrize(
    "mesh", [ROOT / "meshes/island.msh", NORTH_SEA], ids=lambda mesh: mesh.stem
)
def test_a_territory_reads_back_with_the_same_totals(tmp_path, mesh):
    if mesh == NORTH_SEA and not mesh.exists():
        pytest.skip(f"{mesh} is absent")
    run(tmp_path, f"mesh = '{mesh}'")
    assert_frames_agree_with_the_table(tmp_path)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_pieces_of_a_box_make_it_whole(tmp_path, dimension):
    # Five ranks share 7, 4 or 3 layers, so some have none.
    size, cells = (v[:dimension] for v in ([2, 3, 5], [7, 4, 3]))
    start = run(tmp_path, f"{size = }\n{cells = }")[0]["R"]
    solution = run(tmp_path, f"{size = }\n{cells = }", ranks=5)
    assert solution[0]["R"].tolist() == start.tolist()
    assert_frames_agree_with_the_table(tmp_path)
    assert json.loads((tmp_path / "run.json").read_text())["ranks"] == 5


def test_the_pieces_of_a_mesh_count_no_element_twice(tmp_path):
    island = f"mesh = '{ROOT / 'meshes/island.msh'}'"
    whole = run(tmp_path, island)[0]
    pieces = run(tmp_path, island, ranks=2)[0]
    assert pieces.grid.GetNumberOfCells() == whole.grid.GetNumberOfCells()
    # Only the points along one cut are in both pieces.
    assert len(whole.positions) < len(pieces.positions) < 1.05 * len(whole.positions)
    assert_frames_agree_with_the_table(tmp_path)
    assert_can_be_drawn(tmp_path)

    (tmp_path / "frames/solution_000002_1.vtu").unlink()
    with pytest.raises(OutputError, match="missing"):
        Solution(tmp_path)[2]
    run(tmp_path, "size = [1]\ncells = [2]")
    assert {file.suffix for file in (tmp_path / "frames").iterdir()} == {".vti"}


def test_ranks_may_outnumber_the_elements(tmp_path):
    run(tmp_path, mesh_domain(tmp_path, *SMALL_MESHES["mixed"][:2]), ranks=3)
    assert_frames_agree_with_the_table(tmp_path)


def test_an_error_on_any_rank_is_printed_once_and_ends_all(tmp_path):
    run(tmp_path, "size = [1]\ncells = [8]")
    command = ["run", tmp_path / "model.toml", "--out", tmp_path, "--json"]
    outcome = warren([*command, "--set", "boundary.lft.R.value=1"], ranks=3)
    assert (outcome.returncode, outcome.stderr.count("Did you mean")) == (2, 1)

    # A folder is in the way of the last rank's second piece, which shows at once.
    piece = tmp_path / "frames/solution_000001_2.vti"
    piece.mkdir()
    outcome = warren(command, ranks=3)
    assert (outcome.returncode, outcome.stderr.count(piece.name)) == (2, 1)

    # One that appears during the run is met by that rank alone.
    piece.rmdir()
    late = tmp_path / "frames/solution_000500_2.vti.partial"
    with ThreadPoolExecutor() as pool:
        started = pool.submit(warren, [*command, "--set", "time.every=1e-3"], ranks=3)
        while not (piece.exists() or started.done()):
            time.sleep(0.001)
        late.mkdir()
    outcome = started.result()
    assert (outcome.returncode, outcome.stderr.count("solution_000500_2")) == (1, 1)
    assert json.loads(outcome.stdout)["status"] == "failed"
    assert len(Solution(tmp_path).times) == 500


def test_other_commands_work_on_the_first_rank_alone(tmp_path):
    outcome = warren(["check", ROOT / "params/fox_rabbit.toml", "--json"], ranks=2)
    assert outcome.returncode == 0
    assert json.loads(outcome.stdout)["status"] == "done"


BOXES = {f"{n}D": f"size = {[2, 3, 1][:n]}\ncells = {[3, 2, 2][:n]}" for n in (1, 2, 3)}


@pytest.mark.parametrize(
    ("shape", "degree", "ranks"),
    [
        *[("1D", 4, 5), ("2D", 1, 1), ("2D", 3, 2), ("3D", 2, 1), ("3D", 4, 2)],
        *[("mixed", 2, 1), ("tetrahedron", 2, 1), ("frustum", 3, 1)],
    ],
)
def test_high_order_frames_hold_a_polynomial_and_its_total(
    tmp_path, shape, degree, ranks
):
    domain = BOXES.get(shape) or mesh_domain(tmp_path, *SMALL_MESHES[shape][:2])
    slopes = np.array([1, 2, 3][: {"1D": 1, "2D": 2, "mixed": 2}.get(shape, 3)])
    plane = " + ".join(f"{slope}*{'xyz'[axis]}" for axis, slope in enumerate(slopes))
    (tmp_path / "model.toml").write_text(
        f"species = ['u']\nfields.east = 'x'\ninitial.u = '(1 + {plane})^{degree}'\n"
        f"time = {{ end = 1, every = 1 }}\n[domain]\n{domain}\n"
        f"[solver]\nmethod = 'continuum'\n{degree = }\n"
    )
    outcome = warren(
        ["run", tmp_path / "model.toml", "--out", tmp_path, "--json"], ranks
    )
    assert outcome.returncode == 0, outcome.stderr
    frame = Solution(tmp_path)[-1]
    # The elements hold this polynomial exactly, so only round-off is left.
    total = json.loads(outcome.stdout)["species"]["u"]["total"]
    assert frame.total("u") == pytest.approx(total, rel=1e-10)
    np.testing.assert_allclose(frame["east"], frame.positions[:, 0], atol=1e-10)

    # Between the nodes, VTK finds it only if they come in the order that it expects.
    values = frame["u"]
    for number in range(frame.grid.GetNumberOfCells()):
        cell = frame.grid.GetCell(number)
        nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
        phi = [0.0] * len(nodes)
        cell.InterpolateFunctions([0.13, 0.29, 0.41], phi)
        exact = (1 + phi @ frame.positions[nodes] @ slopes) ** degree
        assert phi @ values[nodes] == pytest.approx(exact, rel=1e-9)
    assert_can_be_drawn(tmp_path)


def test_decimetres_at_a_utm_northing_and_close_times_stay_distinct(tmp_path):
    north = 5_000_000
    nodes = [(0, north, 0), (0.1, north, 0), (0, north + 0.1, 0)]
    times = "start = 8e6\nend = 8000000.1\nevery = 0.1"
    solution = run(tmp_path, mesh_domain(tmp_path, nodes, [(2, "1 2 3")]), times)
    assert solution.times == [8e6, 8e6 + 0.1]
    assert solution[1].positions.tolist() == [[x, y] for x, y, _ in nodes]

    box = f"size = [0.2, 0.2]\ncells = [2, 2]\norigin = [0, {north + 0.1}]"
    # Doubles are 1e-9 apart at this northing.
    np.testing.assert_allclose(
        run(tmp_path, box, times)[0].edges[1] - north, [0.1, 0.2, 0.3], atol=2e-9
    )


def test_a_folder_without_a_run_gets_a_remedy(tmp_path):
    with pytest.raises(OutputError, match="warren run"):
        Solution(tmp_path)
