"""MODFLOW 6 models, written with flopy, against closed forms and MODFLOW's own heads."""

import csv
import shutil
import sys

import numpy as np
import pytest
from darcy_tools import solved_state
from scipy.spatial import KDTree
from support import ROOT, relative_error

from hdsa._cli.main import main
from hdsa._errors import InputError
from hdsa._importers import import_model
from hdsa._importers.study import write_study
from hdsa._readers.yaml import read_yaml

mf6 = pytest.importorskip("flopy").mf6

VALLEY = ROOT / "docs" / "examples" / "valley"
WIDTHS = np.array([10.0, 20, 40, 15, 30, 25, 10])
EDGES = np.r_[0, np.cumsum(WIDTHS)]
GRID = {"nlay": 3, "nrow": 2, "ncol": 7, "delr": WIDTHS, "delc": [5.0, 15.0]}
LAYERS = {"top": 30.0, "botm": [28.0, 20.0, 15.0]}
PLACE = {"xorigin": 500_000.0, "yorigin": 4_000_000.0, "angrot": 30.0}
ENDS = [((k, i, j), head) for k in range(3) for i in range(2) for j, head in ((0, 50), (6, 40))]


def written(folder, periods=1, **packages):
    """Each keyword is a package's type, with its arguments."""
    simulation = mf6.MFSimulation(sim_ws=folder / "model", verbosity_level=0)
    mf6.ModflowTdis(simulation, nper=periods, perioddata=[(1.0, 1, 1.0)] * periods)
    mf6.ModflowIms(simulation)
    model = mf6.ModflowGwf(simulation, modelname="m")
    for kind, arguments in ({"dis": GRID | LAYERS, "npf": {}} | packages).items():
        listed = {"stress_period_data": arguments} if isinstance(arguments, list) else arguments
        getattr(mf6, f"ModflowGwf{kind}")(model, **listed)
    simulation.write_simulation(silent=True)
    return folder / "model"


def heads(model):
    write_study(import_model(model), model / "study")
    return solved_state(model / "study" / "study.yaml")


def rows(file):
    return list(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))


def sinking(folder, grid):
    """Recharge sinks through two layers into a third, whose head is fixed."""
    base = [((2, i, j), 35.0) for i in range(2) for j in range(7)]
    npf = {"k": [5.0, 2.0, 9.0], "k33": [0.1, 0.01, 1.0], "k33overk": True}
    model = written(folder, dis=grid | LAYERS, npf=npf, chd=base, rcha={"recharge": 1e-3})
    vertices, head = heads(model)
    return vertices[:, 2], (head - 35) / 1e-3


def test_layers_in_series_match_the_closed_form(tmp_path):
    z, rise = sinking(tmp_path, GRID | {"delr": 100 * WIDTHS})
    # The recharge enters throughout the first layer, so on average it crosses half of it.
    assert (
        relative_error(rise, np.interp(z, [20, 28, 30], np.cumsum([0, 8 / 0.02, 1 / 0.5]))) < 1e-9
    )


def test_weakly_coupled_layers_each_have_the_head_of_a_finite_volume(tmp_path):
    z, rise = sinking(tmp_path, GRID)
    halves = np.array([2 / 0.5, 8 / 0.02, 5 / 9]) / 2
    second = halves[1] + halves[2]
    wanted = np.select([z > 28.01, z > 20.01], [halves[0] + halves[1] + second, second], 0)
    assert relative_error(rise, wanted) < 1e-3


def test_rotated_dipping_layers_in_parallel_match_the_closed_form(tmp_path):
    """Wells across the fourth column draw from each layer in proportion to its transmissivity."""
    dip = np.broadcast_to(-0.2 * (EDGES[:-1] + WIDTHS / 2), (2, 7))
    layers = {"top": 30 + dip, "botm": [each + dip for each in LAYERS["botm"]]}
    transmissivity = np.array([5.0 * 2, 2.0 * 8, 9.0 * 5])
    wells = [
        ((k, i, 3), -transmissivity[k] * length / 10, "gallery")
        for k in range(3)
        for i, length in enumerate(GRID["delc"])
    ]
    model = written(
        tmp_path,
        dis=GRID | layers | PLACE,
        npf={"k": [5.0, 2.0, 9.0], "k22": 0.3, "k33": 20.0},
        chd=ENDS,
        wel={"stress_period_data": wells, "boundnames": True},
    )
    vertices, head = heads(model)
    x = (vertices[:, :2] - [500_000, 4_000_000]) @ [np.sqrt(3) / 2, 1 / 2]
    assert np.abs(x[:, None] - EDGES).min(axis=1).max() < 1e-6
    x, well = np.clip(x - 10, 0, 130), 67.5
    drawdown = np.minimum(x, well) * (130 - np.maximum(x, well)) / 130 / 10
    assert np.abs(head - (50 - x / 13 - drawdown)).max() < 1e-6
    assert {row["name"] for row in rows(model / "study" / "injectors.csv")} == {"gallery"}


def test_leaks_in_plan_view_keep_their_conductances(tmp_path):
    """So permeable a layer has one head, at which all flows balance."""
    model = written(
        tmp_path,
        dis=GRID | {"nlay": 1, "top": 60.0, "botm": 0.0},
        npf={"k": 1e6, "icelltype": 1},
        riv=[((0, 0, 1), 50.0, 2.0, 45.0), ((0, 0, 1), 30.0, 1.0, 10.0)],
        drn=[((0, 1, 2), 20.0, 3.0), ((0, 1, 3), 55.0, 9.0)],
        ghb={
            "stress_period_data": [((0, 1, 5), 25.0, 1.0, 4.0)],
            "auxiliary": ["times"],
            "auxmultname": "times",
        },
        rch=[((0, 0, 2), 0.1)],
        wel=[((0, 1, 0), -4.0)],
    )
    balanced = (2 * (50 - 45) + 1 * 30 + 3 * 20 + 4 * 25 + 0.1 * 40 * 5 - 4) / (1 + 3 + 4)
    assert np.abs(heads(model)[1] - balanced).max() < 1e-5


def test_many_wells_keep_their_rates_and_one_is_invented(tmp_path):
    model = written(
        tmp_path,
        dis={"nrow": 15, "ncol": 15, "top": 60.0},
        npf={"k": 1e6},
        ghb=[((0, 0, 0), 25.0, 9.0)],
        wel=[((0, i, j), -0.02) for i in range(15) for j in range(15)],
    )
    assert np.abs(heads(model)[1] - (25 - 225 * 0.02 / 9)).max() < 1e-5
    assert [row["name"] for row in rows(model / "study" / "injectors.csv")] == ["invented"]


def test_all_that_is_left_out_is_listed_and_names_stay_text(tmp_path):
    idomain = np.ones((3, 2, 7), dtype=int)
    idomain[0, 0, 2], idomain[1, 1, 4] = 0, -1
    wells = {
        0: [((2, 0, 2), -1.0, "=1+1"), ((2, 0, 3), -1.0, "total"), ((0, 0, 0), -1.0, "idle")],
        1: [((2, 1, 4), -1.0, "new")],
    }
    model = written(
        tmp_path,
        periods=2,
        dis=GRID | LAYERS | {"idomain": idomain},
        npf={"xt3doptions": True, "angle1": 10.0},
        sto={"steady_state": {0: True}},
        chd={"stress_period_data": [(*each, "null") for each in ENDS], "boundnames": True},
        wel={"stress_period_data": wells, "boundnames": True, "auto_flow_reduce": 0.1},
        drn={"stress_period_data": {1: [((0, 0, 1), 1.0, 1.0)]}},
        hfb=[((0, 0, 3), (0, 0, 4), 1e-6)],
        rcha={"recharge": 0.5},
    )
    imported = import_model(model)
    said = " ".join(imported.left_out + imported.notes)
    for words in ("XT3D", "ANGLE1", "HFB", "STO", "AUTO_FLOW", "DRN", "fixed head."):
        assert words in said
    assert "2 steady periods" in said
    assert "1 pass-through" in said
    arrays = imported.mesh.cell_data
    assert len(arrays["layer"]) == 41
    # Under the inactive cell, the recharge enters the second layer.
    assert sorted(arrays["recharge"][arrays["recharge"] > 0]) == [0.5 / 8] + [0.5 / 2] * 13
    write_study(imported, tmp_path / "study")
    names = [row["name"] for row in rows(tmp_path / "study" / "injectors.csv")]
    assert names == ["'=1+1", "well total", "new"]
    assert list(read_yaml(tmp_path / "study" / "study.yaml").data["problem"]["boundaries"]) == [
        "null"
    ]


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("valley.dis", "CONSTANT 120", "CONSTANT 20", "valley.dis: the cell in layer 1, row 1"),
        ("valley.dis", "NROW 30", "NROW 31", "flopy cannot read"),
        ("valley.wel", "1 7 9 ", "1 70 9 ", r"valley.wel: the cell \[1, 70, 9\] is outside"),
        ("valley.drn", "102 100", "102 -100", "valley.drn: COND is -100 in layer 1, row 20"),
        ("valley.riv", "END PERIOD", "", "valley.riv: its last block has no END"),
        ("valley.nam", "valley.riv", "gone.riv", "gone.riv"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, file, old, new, words):
    shutil.copytree(VALLEY, tmp_path, dirs_exist_ok=True)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        import_model(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_hides_no_block(tmp_path, encoding):
    for file in VALLEY.iterdir():
        (tmp_path / file.name).write_text(file.read_text(), encoding=encoding)
    assert import_model(tmp_path).tables == import_model(VALLEY).tables


def test_a_missing_flopy_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "flopy.mf6", None)
    assert main(["init", str(tmp_path), "--from", str(VALLEY)]) == 2
    assert "pip install flopy" in capsys.readouterr().err


def test_freyberg_has_the_heads_of_modflow(tmp_path, public_data):
    from flopy.utils import HeadFile

    model = public_data / "modflow" / "freyberg"
    assert main(["init", str(tmp_path), "--from", str(model / "mfsim.nam")]) == 0
    vertices, head = solved_state(tmp_path / "study.yaml")
    with HeadFile(model / "freyberg.hds") as file:
        (theirs,) = file.get_data()
    row, column = np.nonzero(abs(theirs) < 1e29)
    tree = KDTree(vertices)
    ours = head[tree.query(np.c_[column + 0.5, 39.5 - row] * 250, k=4)[1]].mean(axis=1)
    assert len(ours) == 705
    assert np.sqrt(np.mean((ours - theirs[row, column]) ** 2)) < 0.5
    for target in rows(tmp_path / "targets.csv"):
        corners = tree.query([float(target["x"]), float(target["y"])], k=4)[1]
        assert float(target["pressure"]) == pytest.approx(head[corners].mean(), abs=1e-5)
