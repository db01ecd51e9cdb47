"""Each term of the flow equation against a closed form, and the derivatives against others'."""

import json
from pathlib import Path

import numpy as np
import pytest
from darcy_tools import solved_state
from support import assert_same_results, flags, relative_error, run, run_commands

import hdsa

RIVER = Path(__file__).with_name("river.yaml")
WEST = {"west": {"where": "xmin", "pressure": 10}}


def strip(folder, table=None, **keys):
    """A study of the strip 0 < x < 100, 0 < y < 2, in which nothing varies along y."""
    problem = {
        "type": "darcy",
        "mesh": {"box": {"lower": [0, 0], "upper": [100, 2], "cells": [50, 1]}},
        "permeability": 4,
        "boundaries": WEST,
        "injectors": {"points": [[31, 1]], "radius": "cell"},
        "targets": {"points": [[60, 1]], "pressure": 11},
        "regularization": 1e-9,
        "uncertain": {"permeability": {"level": 0.2}},
    }
    if table:
        (folder / "wells.csv").write_text(table)
    (folder / "study.yaml").write_text(json.dumps({"problem": problem | keys}, indent=1))
    return folder / "study.yaml"


def along(study):
    vertices, pressure = solved_state(study)
    return vertices[:, 0], pressure


def test_the_river_study_matches_a_separate_code_on_one_and_three_ranks(tmp_path):
    reference = json.loads(RIVER.with_suffix(".json").read_text())
    result = run(RIVER, tmp_path / "one")
    for key in ("objective", "control", "singular_values"):
        assert relative_error(result.summary[key], reference[key]) < 1e-8
    for name, wanted in reference["parameters"].items():
        found = result.parameters[name]
        order = [np.lexsort(np.round(each).T[:2]) for each in (found.points, wanted["coordinates"])]
        assert relative_error(found.index[order[0]], np.array(wanted["index"])[order[1]]) < 1e-8
    (answer,) = run_commands([["run", RIVER, "--output", tmp_path / "three", *flags({})]], 3)
    assert answer["status"] == [0] * 3, answer["err"]
    assert_same_results(hdsa.load(tmp_path / "three"), result, 1e-8)


@pytest.mark.parametrize("top", [10_000, 11])
def test_an_aquifer_follows_dupuit_and_is_confined_above_its_top(tmp_path, top):
    x, head = along(strip(tmp_path, aquifer={"top": top, "bottom": 2}, recharge=0.02))
    potential = 8**2 / 2 + 0.02 / 4 * (100 * x - x**2 / 2)
    full = top - 2
    wet = np.where(potential < full**2 / 2, np.sqrt(2 * potential), potential / full + full / 2)
    assert head.max() > 11
    assert relative_error(head, 2 + wet) < (1e-10 if top > 11 else 1e-5)


@pytest.mark.parametrize(
    ("keys", "inflow"),
    [
        ({"pressure": 20, "bottom": 5}, 10 / (25 + 100)),
        ({"pressure": 20, "bottom": 19}, 0.01),  # The head is below the bed.
        ({"pressure": 5, "drain": True}, -5 / (25 + 100)),
        ({"pressure": 20, "drain": True}, 0),
    ],
)
def test_rivers_and_drains_stop_at_their_bottoms(tmp_path, keys, inflow):
    east = {"where": "xmax", "conductance": 0.01, **keys}
    x, head = along(strip(tmp_path, boundaries={**WEST, "east": east}))
    assert relative_error(head, 10 + inflow * x / 4) < 1e-10


def test_a_drain_on_an_inner_line_alone_carries_off_the_recharge(tmp_path):
    ditch = {"inside": "x == 40", "pressure": 30, "conductance": 2, "drain": True}
    x, head = along(strip(tmp_path, boundaries={"ditch": ditch}, recharge=0.01, smoothing=0.1))
    mound = np.where(x < 40, 40**2 - x**2, 60**2 - (100 - x) ** 2) * 0.01 / 8
    assert relative_error(head, 30 + 0.01 * 100 / 2 + mound) < 1e-10


def test_one_boundary_may_hold_outer_and_inner_facets(tmp_path):
    springs = {"inside": ["x == 40", "xmax"], "inflow": 0.2}
    x, head = along(strip(tmp_path, boundaries={**WEST, "springs": springs}))
    assert relative_error(head, 10 + 0.2 / 4 * (x + np.minimum(x, 40))) < 1e-10


def test_a_head_is_fixed_in_cells(tmp_path):
    lake = {"inside": "40 <= x <= 44", "pressure": 12}
    x, head = along(strip(tmp_path, boundaries={**WEST, "lake": lake}))
    assert relative_error(head, np.interp(x, [0, 40], [10, 12])) < 1e-10


def rise(x, centre):
    """Of the strip's pressure at the vertices, for a unit rate in the cell at `centre`."""
    return np.minimum(x, centre) / (4 * 2)


def test_completions_share_one_rate_which_starts_as_given(tmp_path):
    table = "name,x,y,weight,initial_rate\nA,21,1,3,2\nB,51,1,,\nA,81,1,1,\n"
    injectors = {"file": "wells.csv", "radius": "cell", "initial_rate": -1}
    x, head = along(strip(tmp_path, table, injectors=injectors))
    assert relative_error(head, 10 + 1.5 * rise(x, 21) - rise(x, 51) + 0.5 * rise(x, 81)) < 1e-10


def test_a_repeated_name_is_one_control_and_says_so(tmp_path):
    injectors = {"file": "wells.csv", "radius": "cell"}
    result = run(strip(tmp_path, "name,x,y\nA,21,1\nA,41,1\n", injectors=injectors), tmp_path / "o")
    assert relative_error(result.control, [2 / (rise(60, 21) + rise(60, 41))]) < 1e-8
    assert "completions of one well" in " ".join(result.summary["warnings"])


def test_wells_of_fixed_rate_and_pressure_and_their_uncertainty(tmp_path):
    """With no boundary, all that the others inject leaves through the well of fixed pressure."""
    wells = {
        "sump": {"points": [[1, 1]], "radius": "cell", "pressure": 10, "conductance": 0.5},
        "farm": {"file": "wells.csv", "radius": "cell"},
    }
    uncertain = {"sump": {"std": 0.1}, "farm": {"level": 0.2}}
    table = "name,x,y,rate\nC,45,1,0.03\nD,91,1,-0.01\n"
    study = strip(tmp_path, table, boundaries={}, wells=wells, uncertain=uncertain)
    result = run(study, tmp_path / "out")
    # The sump's cell conducts 4 between its two pairs of vertices, and leaks by its mass matrix.
    entry = np.linalg.inv(4 * np.array([[1, -1], [-1, 1]]) + np.array([[2, 1], [1, 2]]) / 12)[1, 1]
    z, c, d = (entry + rise(60, centre) - 2 / 8 for centre in (31, 45, 91))
    assert relative_error(result.control, [(1 - 0.03 * c + 0.01 * d) / z]) < 1e-8
    assert relative_error(result.predict({"sump": 1}), [-0.1 / z]) < 1e-8
    assert relative_error(result.predict({"farm": [1, 0]}), [-0.2 * 0.03 * c / z]) < 1e-8


TABLE = {"injectors": {"file": "wells.csv", "radius": "cell"}}
LEAK = {"where": "xmax", "pressure": 1, "conductance": 1}


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (None, {"boundaries": {"a": {**LEAK, "inflow": 1}}}, "exactly one of pressure, inflow"),
        (None, {"boundaries": {"a": {**LEAK, "inside": "x < 9"}}}, "exactly one of where, inside"),
        (None, {"boundaries": {"a": {**WEST["west"], "drain": True}}}, "needs a conductance"),
        (None, {"boundaries": {"a": {**LEAK, "conductance": "y - 1"}}}, r"at least 0.*\(99, 1\)"),
        (None, {"boundaries": {"a": {**LEAK, "conductance": 0}}}, "not determined"),
        (None, {"boundaries": {"a": {"where": "xmax", "inflow": 1}}}, "and no leak"),
        (None, {"aquifer": {"top": 50, "bottom": "x"}}, r"above the bottom.*\(49, 1\)"),
        (None, {"wells": {"a": {"points": [[5, 1]], "radius": 3, "pressure": 1}}}, "have pressure"),
        (None, {"wells": {"a": {"points": [[5, 1]], "bounds": [0, 1]}}}, "bounds: unknown key"),
        ("name,x,y,initial_rate,weight\nA,5,1,1,1\nA,9,1,2,1", TABLE, "line 2.*2 in another row"),
        ("name,x,y,weight\nA,5,1,2\nA,9,1,-1", TABLE, "line 3.*has the weight -1"),
        ("name,x,y,radius\nA,5,1,2", TABLE, "but the radius is `cell`"),
        ("name,x,y\nA,5,1\nB,5.5,1", TABLE, "same footprint"),
    ],
)
def test_bad_input_is_named(tmp_path, table, keys, words):
    with pytest.raises(hdsa.InputError, match=words):
        solved_state(strip(tmp_path, table, **keys))


def test_every_term_at_once_is_the_same_on_three_ranks(tmp_path):
    river = {"inside": "40 < x < 46", "pressure": 12, "conductance": 0.5, "bottom": 11.9}
    study = strip(
        tmp_path,
        "name,x,y,weight\nA,21,1,3\nB,51,1,\nA,81,1,1\n",
        aquifer={"top": 30, "bottom": "x/50"},
        smoothing=0.02,
        boundaries={"lake": {"inside": "x < 4", "pressure": 10}, "river": river},
        wells={"farm": {"points": [[71, 1], [91, 1]], "radius": "cell", "rate": -0.1}},
        injectors={"file": "wells.csv", "radius": "cell", "initial_rate": -0.2},
        regularization=1e-2,
        uncertain={
            "aquifer_bottom": {"std": 0.5},
            "river_conductance": {"level": 0.3, "nodes": "cells"},
            "farm": {"level": 0.1},
        },
    )
    result = run(study, tmp_path / "one")
    assert all(each.set_index > 0 for each in result.parameters.values())
    assert all(check.passed for check in hdsa.verify(study))
    (answer,) = run_commands([["run", study, "--output", tmp_path / "three", *flags({})]], 3)
    assert answer["status"] == [0] * 3, answer["err"]
    assert_same_results(hdsa.load(tmp_path / "three"), result, 1e-7)
