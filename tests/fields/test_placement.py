"""Grids of values land where their files say, and a run says when they do not."""

import numpy as np
import pytest
from mpi4py import MPI
from support import SQUARE, assert_same_results, flags, run, run_commands

import hdsa
from hdsa._cli.main import main
from hdsa._fem.geometry import Domain, box_source, file_source, open_mesh
from hdsa._parallel import Ranks
from hdsa._progress import collected_warnings
from hdsa._settings import Field, Mesh, validate

RASTER = "ncols 4\nnrows 1\nxllcorner 500000\nyllcorner 4000000\ncellsize 100\n1 2 3 4\n"
LAYERS = "DIMENS\n1 1 2 /\nDX\n2*4 /\nDY\n2*2 /\nDZ\n1 9 /\nTOPS\n100 /\nPERMX\n7 1 /\n"
FAULT = "DIMENS\n4 1 1 /\nPERMX\n4*1 /\nPERMY\n4*1 /\nNTG\n4*0.5 /\nFAULTS\nF 2 2 1 1 1 1 X /\n/\n"


def box(lower, upper, cells, **more):
    return {"box": {"lower": lower, "upper": upper, "cells": cells}, **more}


def domain_of(mesh, folder, masks=()):
    settings, ranks = validate(Mesh, mesh, "mesh", folder), Ranks.split(MPI.COMM_SELF, 1)
    if settings.box:
        return Domain(box_source(settings.box, ranks.group), settings, masks, ranks)
    data = open_mesh(settings, ranks.world, 1e10)[0]
    return Domain(file_source(data, ranks), settings, masks, ranks)


@pytest.fixture
def sample(tmp_path):
    """The values in the cells, in the order of the mesh, and the warnings as one text."""

    def sample(text, mesh, name="grid.txt", **options):
        (tmp_path / name).write_text(text)
        field = validate(Field, {"file": name, **options}, "k", tmp_path)
        with collected_warnings() as warnings:
            domain = domain_of(mesh, tmp_path, [field])
            values = domain.sampler.values(field, domain.centres(), domain.cell_ids)
        return values[np.argsort(domain.cell_ids)].tolist(), " ".join(warnings)

    return sample


@pytest.mark.parametrize(
    "text",
    [
        RASTER,
        RASTER.replace("xllcorner 500000", "xllcenter 500050"),
        "t\ngrid\n4 1\n500000 4000000\n100 100\n1\nk\n1\n2\n3\n4\n",
        "t\n1 4 1 1 500050 4000050 0.5 100 100 1 1\nk\n1\n2\n3\n4\n",
    ],
)
def test_a_map_lies_at_its_origin(sample, text):
    mesh = box([500200, 4000000], [500400, 4000100], [4, 1])
    assert sample(text, mesh) == ([3, 3, 4, 4], "")
    assert sample(text, mesh, stretch=True) == ([1, 2, 3, 4], "")
    volume = box([500200, 4000000, -9], [500400, 4000100, -5], [2, 1, 2])
    assert sample(text, volume) == ([3, 4, 3, 4], "")


def test_a_map_elsewhere_is_stretched_with_a_warning(sample):
    values, warned = sample(RASTER, box([0, 0], [1, 1], [4, 1]))
    assert values == [1, 2, 3, 4]
    assert "covers (500000, 4000000) to (500400, 4000100)" in warned
    with pytest.raises(hdsa.InputError, match="inactive cell or none"):
        sample(RASTER, box([0, 0], [1, 1], [4, 1]), stretch=False)


def test_a_map_that_covers_a_part(sample):
    ends = [500200, 4000000], [500600, 4000100]
    with pytest.raises(hdsa.InputError, match=r"is nan at \(500450, .*mesh.active"):
        sample(RASTER, box(*ends, [4, 1]))
    values, warned = sample(RASTER, box(*ends, [4, 1], active={"file": "grid.txt"}))
    assert values == [3, 4]
    assert "leave the mesh" in warned


def test_a_mesh_within_one_cell_is_warned_of(sample):
    assert "one of its cells" in sample(RASTER, box([500000, 4e6], [500001, 4e6 + 1], [2, 2]))[1]


@pytest.mark.parametrize(
    ("mesh", "flip", "thin"),
    [
        (box([0, 0, 100], [4, 2, 110], [1, 1, 10]), [], 0),
        (box([0, 100], [4, 110], [1, 10]), [], 0),
        (box([0, 0, 100], [4, 2, 110], [1, 1, 10]), ["z"], 9),
        (box([0, 0, -110], [4, 2, -100], [1, 1, 10]), ["z"], 9),
    ],
)
def test_layers_keep_their_thickness(sample, mesh, flip, thin):
    expected = [7 if layer == thin else 1 for layer in range(10)]
    assert sample(LAYERS, mesh, keyword="PERMX", flip=flip) == (expected, "")


def test_mapaxes_turn_a_deck(sample):
    # The deck's x points north, and its y west.
    text = "DIMENS\n2 2 1 /\nMAPAXES\n999 5000 1000 5000 1000 5001 /\nDXV\n10 30 /\nDYV\n2*10 /\n"
    text += "DZV\n1 /\nPERMX\n1 2 3 4 /\n"
    on_map = sample(text, box([980, 5000], [1000, 5040], [2, 4]), keyword="PERMX")
    assert on_map == ([3, 1, 4, 2, 4, 2, 4, 2], "")
    assert sample(text, box([0, 0], [40, 20], [4, 2]), keyword="PERMX")[0][:4] == [1, 2, 2, 2]


@pytest.mark.parametrize(
    ("text", "cells", "options", "phrase"),
    [
        ("1 1 1 9 1 1 1 1 1 1 1 1", [4, 2], {"shape": [12, 1]}, "2 cell(s) of the mesh take"),
        ("1 1 1 1 2 2 2 2", [2, 2], {"shape": [8, 1]}, ""),
        ("1 2 3", [4, 2], {"shape": [3, 1]}, ""),
        ("1 1 1 1\n5 5 5 5\n" * 2, [8, 4], {}, "4 x 4 is guessed"),
        ("1 1 1 1\n5 5 5 5\n", [8, 4], {}, ""),
        ("1 1 1 1\n5 5 5 5\n" * 4, [8, 4], {"shape": [8, 4]}, ""),
        ("1 1 1 1\n5 5 5 5\n" * 4, [16, 2], {"shape": [8, 4]}, "would be [4, 8]"),
        ("t\n1 2 1\nk\n1\n-99\n", [4, 2], {}, "hold -99"),
    ],
)
def test_doubts_are_voiced_and_only_then(sample, text, cells, options, phrase):
    warned = sample(text, box([0, 0], [4, 2], cells), **options)[1]
    assert phrase in warned if phrase else not warned


def test_a_realisation_is_chosen(sample):
    assert sample("t\n1 2 1\nk\n1\n2\n3\n4\n", box([0, 0], [2, 1], [2, 1]), realisation=2)[0] == [
        3,
        4,
    ]


def test_a_fault_keeps_its_resistance(sample):
    text, mesh = FAULT + "MULTFLT\nF 0.001 /\n/\n", box([0, 0], [4, 1], [4, 1])
    values, warned = sample(text, mesh, keyword="PERMX")
    # Two-point fluxes: two outer half cells and three faces, one of them with the multiplier.
    assert np.sum(1 / np.array(values)) == pytest.approx((1 + 2 + 1000) / 0.5)
    assert "MULTFLT on 1 face" in warned
    assert sample(text, mesh, keyword="PERMX", multipliers=False) == ([1] * 4, "")
    values, warned = sample(text, mesh, keyword="PERMY")
    assert values == [0.5] * 4
    assert "would go into PERMX" in warned


def test_an_array_of_a_decks_shape_follows_its_cells(sample, tmp_path):
    (tmp_path / "a.data").write_text(LAYERS.partition("PERMX")[0])
    assert sample("5 6", {"file": "a.data"}, shape=[1, 1, 2]) == ([5, 6], "")
    field = validate(Field, {"file": "grid.txt", "shape": [1, 1, 2]}, "k", tmp_path)
    points = np.array([[1, 1, 100.5], [1, 1, 102]])
    assert domain_of({"file": "a.data"}, tmp_path).sampler.values(field, points).tolist() == [5, 6]


def test_a_vertex_takes_no_value_from_an_inactive_cell(tmp_path):
    heads, active = np.full((4, 2), 10.0), np.ones((4, 2))
    heads[2:, 1], active[2:, 1] = 999, 0
    np.save(tmp_path / "heads.npy", heads)
    np.save(tmp_path / "active.npy", active)
    study = {
        "problem.mesh.active": {"file": str(tmp_path / "active.npy")},
        "problem.injectors.points": [[0.3, 0.3], [0.7, 0.3]],
        "problem.targets.grid.upper": [0.9, 0.4],
    }
    expected = run(SQUARE, tmp_path / "a", study | {"problem.boundaries.top.pressure": 10})
    study["problem.boundaries.top.pressure"] = {"file": str(tmp_path / "heads.npy")}
    command = ["run", SQUARE, "--output", tmp_path / "b", *flags(study)]
    assert run_commands([command], 3)[0]["status"] == [0] * 3
    assert_same_results(hdsa.load(tmp_path / "b"), expected, 1e-9)


def test_check_prints_the_shape_and_the_extent(tmp_path, capsys):
    (tmp_path / "k.asc").write_text(
        "ncols 2\nnrows 1\nxllcorner -1\nyllcorner 0\ncellsize 1.5\n1 2"
    )
    field = {"problem.permeability": {"file": str(tmp_path / "k.asc")}}
    assert main(["check", str(SQUARE), *flags(field)]) == 0
    assert "2 x 1 cells, covering (-1, 0) to (2, 1.5)" in capsys.readouterr().out
