"""Each rank reads and writes its share of a file, and nothing else differs from one rank."""

import json
import sys

import numpy as np
import pytest
from readers.mesh_samples import block, side_by_side, write_with_meshio
from support import (
    PROGRAMS,
    SQUARE,
    assert_same_results,
    flags,
    on_shared_ranks,
    run,
    run_commands,
    run_program,
)

import hdsa

pytestmark = on_shared_ranks


def faulty_meshes():
    """By a phrase of what must be said. Each fault runs through the parts of several ranks."""
    left, (points, cells) = block([0, 0], [2, 9], [2, 9]), block([0, 0], [4, 9], [4, 9])
    on_slit = (points[:, 0] == 2) & (points[:, 1] < 8)
    copies = np.where(on_slit, len(points) + np.cumsum(on_slit) - 1, np.arange(len(points)))
    slit = np.where(points[cells].mean(axis=1)[:, :1] > 2, copies[cells], cells)
    return {
        "are joined": side_by_side(left, block([2, 0], [4, 9], [2, 9])),
        "has a slit": (np.vstack([points, points[on_slit]]), slit),
        "hanging nodes": side_by_side(left, block([2, 0], [4, 9], [4, 18])),
        "cells overlap": side_by_side(left, block([1.5, 0], [4, 9], [2, 8])),
        "2 separate pieces": side_by_side(left, block([2.1, 0], [4, 9], [2, 9])),
        "only at a corner, at 3 node(s)": (points, np.delete(cells, [5, 10, 13, 18], axis=0)),
        "cell 36 (counted from 1)": (points, np.vstack([cells[:-1], cells[-1, [0, 2, 1, 3]]])),
        "quadrilateral 36 uses point 51": (points, cells + (cells == 49)),
    }


def test_every_fault_of_a_mesh_is_told_as_on_one_rank(tmp_path):
    meshes, cases, random = faulty_meshes(), [], np.random.default_rng(0)
    for number, (points, cells) in enumerate(meshes.values()):
        (folder := tmp_path / str(number)).mkdir()
        shuffled = np.vstack([random.permutation(cells[:-1]), cells[-1]])
        path = write_with_meshio(folder / "stored.xdmf", points, [("quad", shuffled)])
        cases.append(json.dumps([str(path), None, None]))
    for output in run_program(PROGRAMS / "read_in_parts.py", 3, *cases):
        answers = list(map(json.loads, output.splitlines()))
        assert answers[0]["held"] == 12
        for phrase, answer in zip(meshes, answers, strict=True):
            assert answer["same"] and phrase in answer["said"][0], answer


@pytest.fixture
def tagged_study(tmp_path):
    """Regions, a cell array, a file of facets and a fine grid, in no order that suits the ranks."""
    random, (points, cells) = np.random.default_rng(0), block([0, 0], [1, 1], [12, 12])
    cells = random.permutation(cells)
    x, y = points[cells].mean(axis=1).T
    arrays = {"zone": [1 + (x > 0.5) + (y > 0.9)], "k": [1 + x * y]}
    mesh = write_with_meshio(tmp_path / "stored.xdmf", points, [("quad", cells)], **arrays)
    order = random.permutation(len(points))
    lines = np.array([[13 * row, 13 * row + 13] for row in range(12)] + [[0, 168]])
    typed, tags = [("line", np.argsort(order)[lines])], [np.full(len(lines), 7)]
    facets = write_with_meshio(tmp_path / "inline.xdmf", points[order], typed, side=tags)
    np.save(tmp_path / "k.npy", np.asfortranarray(random.integers(1, 3, (30, 9))))
    return {
        "problem.mesh": {"file": str(mesh), "facets": str(facets)},
        "problem.mesh.active": {"regions": {1: 1, 2: 1, 3: 0}},
        "problem.permeability": [
            {"cell_array": "k"},
            {"file": str(tmp_path / "k.npy"), "flip": ["y"]},
        ],
        "problem.boundaries.left.where": 7,
        "problem.uncertain.permeability.nodes": "regions",
    }


def test_a_study_of_tags_and_arrays_gives_the_results_of_one_rank(tmp_path, tagged_study):
    alone = run(SQUARE, tmp_path / "alone", tagged_study)
    for phrase in ("1 of the 13 facets", "is finer than the mesh"):
        assert any(phrase in text for text in alone.summary["warnings"])
    for groups in (1, 3):
        options = flags(tagged_study | {"solver.groups": groups})
        (answer,) = run_commands([["run", SQUARE, "--output", tmp_path / "parts", *options]], 3)
        assert answer["status"] == [0] * 3, answer["err"]
        in_parts = hdsa.load(tmp_path / "parts")
        assert_same_results(in_parts, alone, 1e-9)
        assert in_parts.summary["warnings"] == alone.summary["warnings"]


@pytest.mark.skipif(sys.platform != "linux", reason="counts the bytes in /proc")
@pytest.mark.parametrize(("disks", "shares"), [("shared", [2.4, 0, 4.8]), ("apart", [7.2, 0, 0])])
def test_each_rank_writes_its_rows_if_it_sees_the_folder(tmp_path, disks, shares):
    written = run_program(PROGRAMS / "write_in_parts.py", 3, tmp_path / "a.npy", disks)
    assert np.array(written, float) / 1e6 == pytest.approx(shares, abs=0.1)
    assert np.array_equal(np.load(tmp_path / "a.npy"), np.arange(900_000).reshape(-1, 3))
    assert [path.name for path in tmp_path.iterdir()] == ["a.npy"]
