"""Meshes whose cells do not really join."""

from itertools import permutations

import numpy as np
import pytest
from readers.mesh_samples import block, side_by_side, write_with_meshio
from readers.reader_tools import listed, read_with_warnings, refused

_TYPES = {(2, 3): "triangle", (2, 4): "quad", (3, 4): "tetra", (3, 8): "hexahedron"}
# Six tetrahedra around a cube's diagonal, which match from cube to cube.
_KUHN = np.array([0, 1, 3, 2, 4, 5, 7, 6])[
    [[0, a, a + b, 7] for a, b in permutations((1, 2, 4), 2)]
]


@pytest.fixture
def read(tmp_path):
    def read(points, cells, seams=None):
        typed = [(_TYPES[points.shape[1], cells.shape[1]], cells)]
        path = write_with_meshio(tmp_path / "stored.xdmf", points, typed)
        return read_with_warnings(path, seams=seams)

    return read


@pytest.fixture(params=_TYPES, ids=_TYPES.values())
def box(request):
    """Makes boxes of each kind of cell, from a rectangle. In 3D, they have two layers."""
    dimension, corners = request.param

    def box(lower, upper, counts):
        points, cells = block(
            *(each[:dimension] for each in ([*lower, 0], [*upper, 1], [*counts, 2]))
        )
        if corners == dimension + 1:
            cells = cells[:, _KUHN if dimension == 3 else [[0, 1, 2], [0, 2, 3]]]
        return points, cells.reshape(-1, corners)

    return box


def on_a_map(points):
    """Turned, far from the origin and, in 3D, as thin and wavy layers."""
    x, y, *z = points.T
    turned = [5e5 + 80 * x - 60 * y, 6e6 + 60 * x + 80 * y]
    return np.column_stack(turned + [0.1 * each + 3 * np.sin(2 * x * y) for each in z])


def welded(points, cells):
    points, same = np.unique(points, axis=0, return_inverse=True)
    return points, same.ravel()[cells]


@pytest.mark.parametrize("move", [np.copy, on_a_map, lambda points: 1e-9 * points])
def test_a_sound_mesh_with_a_hole_and_mirrored_cells_is_left_alone(read, box, move):
    points, cells = box([0, 0], [3, 3], [6, 6])
    cells = cells[(abs(points[cells].mean(axis=1)[:, :2] - 1.5) > 0.5).any(axis=1)]
    cells[::3] = cells[::3, ::-1] if cells.shape[1] < 8 else np.roll(cells[::3], 4, axis=1)
    mesh, warnings = read(move(points), cells)
    assert (warnings, mesh.notes, len(mesh.cells)) == ([], [], len(cells))


@pytest.mark.parametrize("move", [np.copy, on_a_map, lambda points: 1e-9 * points])
def test_a_seam_between_pieces_is_joined(read, box, move):
    left, (points, cells) = box([0, 0], [2, 2], [2, 2]), box([2, 0], [4, 2], [2, 2])
    points, cells = side_by_side(left, (points + 1e-9, cells))
    mesh, (warning,) = read(move(points), cells)
    assert len(mesh.points) == len(box([0, 0], [4, 2], [4, 2])[0])
    assert "are joined" in warning and "seams: open" in warning


def test_the_user_decides_on_a_seam(read):
    halves = side_by_side(block([0, 0], [2, 2], [2, 2]), block([2, 0], [4, 2], [2, 2]))
    for seams, count, phrase in [("join", 15, "are joined"), ("open", 18, "left open")]:
        mesh, warnings = read(*halves, seams)
        assert (len(mesh.points), warnings) == (count, [])
        assert (
            phrase in mesh.notes[0] and "2 side(s) between (2, 0.5) and (2, 1.5)" in mesh.notes[0]
        )


def test_a_slit_that_ends_inside_stays_open_unless_told(read, box):
    points, cells = box([0, 0], [4, 4], [4, 4])
    on_slit = (points[:, 0] == 2) & (points[:, 1] < 2)
    copies = np.where(on_slit, len(points) + np.cumsum(on_slit) - 1, np.arange(len(points)))
    cells = np.where(points[cells].mean(axis=1)[:, :1] > 2, copies[cells], cells)
    cut = np.vstack([points, points[on_slit]]), cells
    mesh, (warning,) = read(*cut)
    assert len(mesh.points) == len(cut[0])
    assert "slit" in warning and "between (2, 0." in warning and "seams: join" in warning
    mesh, warnings = read(*cut, "join")
    assert (len(mesh.points), warnings) == (len(points), [])


def test_cells_with_points_of_their_own_are_joined_with_a_note(read, box):
    points, cells = box([0, 0], [3, 2], [3, 2])
    mesh, warnings = read(points[cells.ravel()], np.arange(cells.size).reshape(cells.shape))
    assert (len(mesh.points), warnings) == (len(points), [])
    assert "are joined" in mesh.notes[0]


@pytest.mark.parametrize("weld", [welded, lambda *mesh: mesh])
def test_hanging_nodes(read, box, weld):
    mesh = weld(*side_by_side(box([0, 0], [2, 2], [2, 2]), box([2, 0], [4, 2], [4, 4])))
    (warning,) = read(*mesh)[1]
    assert "hanging nodes" in warning and "between (2, 0." in warning
    assert read(*mesh, "open")[1] == []


def test_a_seam_that_matches_in_part_is_not_half_joined(read):
    left, (points, cells) = block([0, 0], [3, 3], [3, 3]), block([3, 0], [6, 3], [3, 3])
    points[points[:, 1] == 2, 1] = 2.4
    with refused("hanging nodes", "between (3, 1.5) and (3, 2.7)"):
        read(*side_by_side(left, (points, cells)))


@pytest.mark.parametrize(
    ("lower", "upper"), [([1.2, 1.2], [1.7, 1.6]), ([2.5, 0], [5, 3]), ([0, 0], [3, 3])]
)
def test_overlapping_pieces(read, box, lower, upper):
    mesh = side_by_side(box([0, 0], [3, 3], [3, 3]), box(lower, upper, [2, 2]))
    with refused("cells overlap", "BooleanFragments"):
        read(*mesh)
    assert "cells overlap" in read(*mesh, "open")[1][0]


def test_a_part_that_is_meshed_twice(read, box):
    with refused("meshed twice"):
        read(*side_by_side(*[box([0, 0], [3, 3], [3, 3])] * 2))


def test_a_node_moved_past_its_neighbours(read):
    points, cells = block([0, 0], [4, 4], [4, 4])
    points[12] = [3.5, 2.2]
    with refused("inverted", "between (2."):
        read(points, cells[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3))


def test_separate_pieces(read, box):
    mesh = side_by_side(box([0, 0], [2, 2], [2, 2]), box([2.01, 0], [3, 2], [1, 2]))
    (warning,) = read(*mesh)[1]
    assert "2 separate pieces" in warning and "between (2." in warning
    assert read(*mesh, "open")[1] == []


@pytest.mark.parametrize(
    ("counts", "removed", "place"),
    [
        ([3, 3], [0, 4], "1 node(s) around (1, 1)"),
        ([2, 2, 2], [1, 2, 3, 4, 5, 6], "1 node(s) around (1, 1, 1)"),
        ([2, 2, 3], [4, 7], "2 node(s) between (1, 1, 1) and (1, 1, 2)"),  # joined above and below
    ],
)
def test_cells_that_touch_only_at_a_corner_or_an_edge(read, counts, removed, place):
    points, cells = block([0] * len(counts), counts, counts)
    warning = read(points, np.delete(cells, removed, axis=0))[1][0]
    assert "touch only at a corner" in warning and place in warning


def test_cavities_that_touch_at_a_corner_pinch_nothing(read):
    points, cells = block([0, 0, 0], [2, 2, 2], [2, 2, 2])
    assert read(points, cells[1:-1])[1] == []


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ([0, 1, 2, 3, 5, 6, 7, 4], "twisted"),
        ([0, 1, 2, 3, 6, 7, 4, 5], "twisted"),
        ([0, 1, 3, 2, 4, 5, 7, 6], "wrong order"),
        ([0, 1, 2, 2, 4, 5, 6, 6], "repeats a vertex"),
    ],
)
def test_a_misshapen_cell_is_refused_by_cause(read, order, cause):
    points, cells = block([0, 0, 0], [6, 1, 1], [3, 1, 1])
    cells[1] = cells[1, order]
    with refused("cell 2", cause):
        read(points, cells)


def test_groups_on_both_faces_of_a_seam_become_one_inner_line(tmp_path):
    points, cells = side_by_side(block([0, 0], [1, 1], [1, 1]), block([1, 0], [2, 1], [1, 1]))
    points = np.vstack([points, points[[0, 2]]])  # the line of group 8 has points of its own
    typed = [("line", [[1, 3], [4, 6], [8, 9]]), ("quad", cells)]
    path = write_with_meshio(tmp_path / "inline.xdmf", points, typed, t=[[7, 7, 8], [1, 2]])
    mesh, _ = read_with_warnings(path)
    assert listed(mesh.boundaries) == [(None, 7, [[1, 3]]), (None, 8, [[0, 2]])]
