"""Decks as meshes, and the deck reader against OPM's."""

from itertools import product

import numpy as np
import pytest
from readers.reader_tools import refused, write

from hdsa._progress import collected_warnings
from hdsa._readers.decks import Deck, mesh_deck, open_grid
from hdsa._readers.grids import read_grid
from hdsa._readers.text import read_text

BLOCKS = "DIMENS\n2 1 2 /\nDXV\n1 3 /\nDYV\n2 /\nDZV\n1 4 /\n"
ROCK = "PERMX\n4*8 /\nPERMY\n4*4 /\nPERMZ\n4*2 /\n"
FOOT, MILLIDARCY = 0.3048, 9.869232667160130e-16


def read(path):
    with collected_warnings() as warnings:
        arrays, geometry = open_grid(Deck(read_text(path), path, "grid"))
        return mesh_deck(arrays, geometry, path), geometry, " ".join(warnings)


def volumes(mesh):
    """By Gauss's rule, which is exact for trilinear cells."""
    corners = mesh.points[mesh.cells].reshape(-1, 2, 2, 2, 3)
    total, slope = 0, np.array([-1, 1])
    for point in product(0.5 + np.array([-1, 1]) / np.sqrt(12), repeat=3):
        hats = [np.array([1 - s, s]) for s in point]
        rows = [[slope if a == b else hats[b] for b in range(3)] for a in range(3)]
        jacobian = np.stack([np.einsum("nabcx,a,b,c->nx", corners, *row) for row in rows], axis=1)
        total += abs(np.linalg.det(jacobian)) / 8
    return total


def corner_point_text(x, y, z):
    """From the nodes of a grid with straight pillars, indexed [i, j, k]."""
    nodes = np.stack([x, y, z], axis=-1)
    coord = nodes[:, :, [0, -1]].transpose(1, 0, 2, 3).ravel()
    for axis in range(3):
        z = np.delete(np.repeat(z, 2, axis), [0, -1], axis)
    words = [" ".join(map(repr, each.tolist())) for each in (coord, z.ravel(order="F"))]
    return "DIMENS\n{} {} {} /\nGRID\nCOORD\n{} /\nZCORN\n{} /\n".format(
        *np.subtract(x.shape, 1), *words
    )


def leaning_grid():
    i, j, k = np.meshgrid(np.arange(6.0), np.arange(5.0), np.arange(4.0), indexing="ij")
    z = 1000 + k**2 + k + 3 * np.sin(i) + j * (1 + k / 5)
    x = 4e5 + 40 * i + 9 * j + 3 * np.cos(i * j) + (5 + 0.3 * i) * (z - 1000)
    return x, 6e6 - 30 * j + i**2 + 2 * (z - 1000), z


def test_blocks_with_unequal_sizes(tmp_path):
    mesh, _, warned = read(write(tmp_path / "a.data", BLOCKS + "TOPS\n2*10 /\n" + ROCK))
    centres = [[0.5, 1, 10.5], [2.5, 1, 10.5], [0.5, 1, 13], [2.5, 1, 13]]
    np.testing.assert_allclose(mesh.points[mesh.cells].mean(axis=1), centres)
    np.testing.assert_allclose(volumes(mesh), [2, 6, 8, 24])
    for side, (axis, at) in {"top": (2, 10), "bottom": (2, 15), "imax": (0, 4)}.items():
        assert np.all(mesh.points[mesh.sides[side], axis] == at)
    assert not warned


def test_leaning_pillars_give_their_nodes_and_find_their_points(tmp_path):
    nodes = leaning_grid()
    mesh, geometry, warned = read(write(tmp_path / "a.grdecl", corner_point_text(*nodes)))
    np.testing.assert_allclose(mesh.points.T, [each.ravel(order="F") for each in nodes], rtol=1e-13)
    steps = geometry.steps(mesh.points[mesh.cells].mean(axis=1))
    found = np.ravel_multi_index(tuple(steps.astype(int).T), mesh.shape, order="F")
    assert found.tolist() == mesh.numbers.tolist()
    assert np.isnan(geometry.steps(np.array([[0, 0, 1000.0], [4e5, 6e6, 900]]))).all()
    assert not warned


@pytest.mark.parametrize(
    ("text", "cells", "phrase"),
    [
        ("TOPS\n0 3 /", 4, "a step in TOPS of up to 3 offsets the cells at 2 face(s)"),
        ("TOPS\n0 0 1.5 1.5 /", 4, "2 gap(s) or overlap(s) of up to 0.5"),
        ("DZ\n1 1 0 0 /", 2, "2 cell(s) of no thickness"),
        ("DX\n1 3 2 3 /", 4, "2 cells take the mean"),
        ("ACTNUM\n1 0 0 1 /", 2, "only along an edge in 1 place"),
        ("PORO\n0 3*0.2 /", 3, ""),
        ("NTG\n0 3*1 /", 3, ""),
        ("PERMZ\n0 3*1 /", 4, "PERMZ is 0 in 1 cell"),
        ("MULTZ\n0 3*1 /", 4, "1 sealed face"),
        (
            "NNC\n1 1 1 2 1 2 5 /\n/\nPINCH\n/\nEDIT\nMULTIPLY\nTRANX 2 /\n/",
            4,
            "TRANX, PINCH, NNC (1 r",
        ),
        ("MULTIREG\nNTG 0.5 1 M /\n/", 4, "NTG (by MULTIREG)"),
        ("MAPAXES\n5 9 5 5 9 5 /", 4, "MAPAXES is not applied"),
    ],
)
def test_what_the_mesh_cannot_hold_is_named(tmp_path, text, cells, phrase):
    mesh, _, warned = read(write(tmp_path / "a.data", BLOCKS + ROCK + text))
    assert len(mesh.cells) == cells
    assert phrase in warned if phrase else not warned


def test_a_throw_is_counted_and_leaves_sound_cells(tmp_path):
    coord = " ".join(f"{x} {y} 0 {x} {y} 1" for y in (0, 1) for x in (0, 1, 2))
    zcorn = " ".join(f"{z} {z} {z + 9} {z + 9} " * 2 for z in (0, 1, 1, 2))
    text = f"SPECGRID\n2 1 2 /\nCOORD\n{coord} /\nZCORN\n{zcorn} /\nACTNUM\n1 1 1 0 /\n"
    mesh, _, warned = read(write(tmp_path / "a.grdecl", text))
    assert "a fault's throw of up to 9 offsets the cells at 1 face(s)" in warned
    np.testing.assert_allclose(volumes(mesh), 1)


def test_multipliers_act_along_their_axes(tmp_path):
    text = "NTG\n4*0.5 /\nMULTX-\n1 0.5 1 1 /\nMULTZ\n0.1 3*1 /\nEDIT\nMULTZ\n0.5 3*1 /\n"
    arrays = read(write(tmp_path / "a.data", BLOCKS + ROCK + text))[0].arrays
    np.testing.assert_allclose(arrays["PERMX"], [4 / 1.5, 4 / 1.5, 4, 4])
    np.testing.assert_allclose(arrays["PERMY"], 2)
    np.testing.assert_allclose(arrays["PERMZ"], [2 / 10.5, 2, 2 / 10.5, 2])


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("SPECGRID\n2 2 1 /\n" + ROCK, "give this file as a field"),
        (BLOCKS.replace("1 3", "0 3"), "cell (1, 1, 1), counted from 1, has no width"),
        (BLOCKS.replace("1 4", "1 -4"), "DZ holds -4"),
        (BLOCKS + "ACTNUM\n4*0 /", "no cell is active"),
        (BLOCKS + "COORD\n1 2 /\nZCORN\n1 /", "COORD of a 2 x 1 x 2 grid needs 36"),
        ("RADIAL\n" + BLOCKS, "RADIAL"),
    ],
)
def test_refusals(tmp_path, text, phrase):
    with refused("a.data", phrase):
        read(write(tmp_path / "a.data", text))


def opm_state(text):
    parser = pytest.importorskip("opm.io.parser")
    from opm.io.ecl_state import EclipseState

    return EclipseState(parser.Parser().parse_string(text))


@pytest.mark.parametrize(
    "edit",
    [
        "BOX\n1 2 1 1 1 1 /\nPERMX\n100 200 /\nENDBOX\n",
        "PERMX\n4*100 /\nPERMX\n1* 2*5 1* /\n",
        "PERMX\n1 2 2* /\n",
        "PERMX\n1 2 3 4 /\nMULTIPLY\nPERMX 3 1 1 1 1 1 2 /\nPERMX 2 /\n/\n",
    ],
)
def test_rules_agree_with_opm(tmp_path, edit):
    text = "RUNSPEC\n" + BLOCKS.replace("DXV", "GRID\nDXV") + "TOPS\n2*0 /\nPORO\n4*0.2 /\n" + edit
    found = read_grid(write(tmp_path / "a.data", text), keyword="PERMX").values.ravel(order="F")
    np.testing.assert_allclose(found * MILLIDARCY, opm_state(text).field_props()["PERMX"])


def opm_deck(path):
    parser = pytest.importorskip("opm.io.parser")
    lenient = parser.ParseContext([("PARSE_*", parser.action.ignore)])
    return parser.Parser().parse(str(path), lenient)


def opm_centres(deck, shape, folder):
    """OPM gives the x and y of corners only through its reader of EGRID files."""
    from opm.io.ecl import EclOutput, EGrid

    head = np.zeros(100, dtype=np.int32)
    head[:4] = 1, *shape
    file = EclOutput(str(folder / "A.EGRID"))
    file.write("GRIDHEAD", head)
    for name in ("COORD", "ZCORN"):
        file.write(name, deck[name].get_raw_array().astype(np.float32))
    grid = EGrid(str(folder / "A.EGRID"))
    cells = np.ndindex(*shape[::-1])
    return np.array([np.mean(grid.xyz_from_ijk(i, j, k), axis=1) for k, j, i in cells])


@pytest.mark.parametrize(
    "name",
    ["decks/SPE1CASE1.DATA", "decks/SPE9.DATA", "decks/SPE9_CP.DATA", "spe10/SPE10_MODEL1.DATA"],
)
def test_public_decks_have_the_cells_of_opm(public_data, tmp_path, name):
    deck = opm_deck(public_data / name)
    from opm.io.ecl_state import EclipseState

    state, (mesh, _, warned) = EclipseState(deck), read(public_data / name)
    centres = mesh.points[mesh.cells].mean(axis=1)
    np.testing.assert_allclose(volumes(mesh) * FOOT**3, state.grid().getCellVolume(), rtol=1e-9)
    off = abs(centres[:, 2] - state.grid().getCellDepth() / FOOT).reshape(mesh.shape, order="F")
    if name == "decks/SPE9.DATA":
        # Its columns are flat, and step down by 52.9 ft. At the two ends, a quarter step remains.
        assert "a step in TOPS of up to 52.9 offsets the cells at 8,625 face(s)" in warned
        np.testing.assert_allclose(off[[0, -1]], 52.898 / 4, rtol=1e-4)
        off = off[1:-1]
    else:
        assert not warned
    assert off.max() < 1e-6
    if "COORD" in deck:
        np.testing.assert_allclose(centres, opm_centres(deck, mesh.shape, tmp_path), atol=2e-3)
    for keyword in ("PERMX", "PERMY", "PERMZ"):
        np.testing.assert_allclose(mesh.arrays[keyword] * MILLIDARCY, state.field_props()[keyword])


@pytest.mark.parametrize("name", ["grdecl/27cellsAniso.grdecl", "grdecl/PeriodicTilted.grdecl"])
def test_public_grids_have_the_centres_of_opm(public_data, tmp_path, name):
    mesh, _, warned = read(public_data / name)
    expected = opm_centres(opm_deck(public_data / name), mesh.shape, tmp_path)[mesh.numbers]
    # The sharp edges of wedges are opened to a thousandth of their thickness.
    slack = 1e-3 * np.ptp(mesh.points[mesh.cells, 2], axis=1).max() if "wedge" in warned else 1e-6
    np.testing.assert_allclose(mesh.points[mesh.cells].mean(axis=1), expected, atol=slack)


def test_every_public_array_is_parsed_as_by_opm(public_data):
    names = {
        "PERMX",
        "PERMY",
        "PERMZ",
        "PORO",
        "ACTNUM",
        "DX",
        "DY",
        "DZ",
        "TOPS",
        "COORD",
        "ZCORN",
    }
    folders = ("decks/*", "grdecl/*", "spe10/*.INC", "spe10/*1.DATA")
    paths = [path for pattern in folders for path in public_data.glob(pattern)]
    assert len(paths) == 14
    for path in paths:
        ours = [each for each in Deck(read_text(path), path, "grid").keywords if each.name in names]
        theirs = [each for each in opm_deck(path) if each.name in names]
        assert [each.name for each in ours] == [each.name for each in theirs] != []
        for mine, other in zip(ours, theirs, strict=True):
            expected = other.get_int_array() if other.name == "ACTNUM" else other.get_raw_array()
            np.testing.assert_allclose(mine.numbers().values(), expected, rtol=1e-14)
