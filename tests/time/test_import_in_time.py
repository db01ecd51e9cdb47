"""A transient MODFLOW 6 model, written with flopy."""

import numpy as np
import pytest
from support import assert_same_results, flags, on_shared_ranks, relative_error, run, run_commands
from time_tools import column

import hdsa
from hdsa._cli.main import main
from hdsa._readers.yaml import read_yaml

mf6 = pytest.importorskip("flopy").mf6

GRID = {"nlay": 1, "nrow": 5, "ncol": 6, "delr": 10.0, "delc": 20.0, "top": 8.0, "botm": 0.0}
AREA = 60 * 100


def imported_study(folder, periods, **packages):
    simulation = mf6.MFSimulation(sim_ws=folder / "model", verbosity_level=0)
    mf6.ModflowTdis(simulation, nper=len(periods), perioddata=periods)
    mf6.ModflowIms(simulation)
    model = mf6.ModflowGwf(simulation, modelname="m")
    for kind, arguments in ({"dis": GRID, "ic": {"strt": 20.0}} | packages).items():
        getattr(mf6, f"ModflowGwf{kind}")(model, **arguments)
    simulation.write_simulation(silent=True)
    assert main(["init", str(folder / "study"), "--from", str(folder / "model" / "mfsim.nam")]) == 0
    return folder / "study" / "study.yaml"


def imported(folder, periods, **packages):
    study = imported_study(folder, periods, **packages)
    result = run(study, folder / "out", {"analysis.linearity": False})
    return read_yaml(study).data["problem"], result


def test_a_closed_aquifer_keeps_its_water_balance(tmp_path):
    """It conducts so well that it has one head."""
    wells = {0: [((0, 2, 2), -30.0)], 2: [], 3: [((0, 2, 2), 12.0)]}
    _, result = imported(
        tmp_path,
        [(2.0, 2, 3.0), (1.0, 1, 1.0), (4.0, 2, 1.0), (1.0, 1, 1.0)],
        npf={"k": 1e6},
        sto={"ss": 1e-3, "iconvert": 0, "transient": {0: True}},
        wel={"stress_period_data": wells},
        rcha={"recharge": {0: 0.0, 1: 2e-3}},
    )
    times = column(tmp_path / "out", "targets", "t")
    assert times.tolist() == [0.5, 2, 3, 5, 7, 8]
    inflow = np.array([-30, -30, -30, 0, 0, 12]) + AREA * 2e-3 * (times > 2)
    expected = 20 + np.cumsum(inflow * np.diff(times, prepend=0)) / (8e-3 * AREA)
    for title in ("uncontrolled", "target"):
        np.testing.assert_allclose(column(tmp_path / "out", "targets", title), expected, atol=1e-4)
    np.testing.assert_allclose(result.control, [-30, -30, 0, 12], atol=0.05)


def test_a_steady_first_period_is_the_start(tmp_path):
    def lake(head, rows):
        return [((0, row, 0), head, 50.0) for row in range(rows)]

    keys, _ = imported(
        tmp_path,
        [(1.0, 1, 1.0), (0.01, 1, 1.0), (5.0, 1, 1.0)],
        npf={"k": 1e6},
        sto={
            "ss": 1e-3,
            "iconvert": 0,
            "steady_state": {0: True, 2: True},
            "transient": {1: True},
        },
        ghb={"stress_period_data": {0: lake(15.0, 2), 2: lake(17.0, 4)}},
        wel={"stress_period_data": {0: [((0, 2, 4), -100.0)], 1: [((0, 2, 4), -200.0)]}},
    )
    assert keys["time"] == {"periods": [0.01, 5], "steps": [1, 1]}
    capacity = 8e-3 * AREA / 0.01
    expected = [(capacity * 14 + 100 * 15 - 200) / (capacity + 100), 17 - 200 / 200]
    np.testing.assert_allclose(column(tmp_path / "out", "targets", "uncontrolled"), expected, 1e-5)


@on_shared_ranks
def test_constraints_priors_a_survey_and_sampling_together_on_three_ranks(tmp_path):
    wells = [(0, 1, 3), (0, 3, 4)]
    study = imported_study(
        tmp_path,
        [(1.0, 1, 1.0), (2.0, 2, 1.0), (1.0, 1, 1.0)],
        npf={"k": 5.0},
        sto={"ss": 1e-3, "iconvert": 0, "steady_state": {0: True}, "transient": {1: True}},
        ghb={"stress_period_data": [((0, row, 0), 20.0, 50.0) for row in range(5)]},
        wel={"stress_period_data": {p: [(at, -20.0 * (p + 1)) for at in wells] for p in range(3)}},
    )
    places = {"lower": [15, 20], "upper": [55, 80], "count": [3, 2]}
    keys = {
        "problem.injectors.total": {"lower": -100},
        "problem.limits": {"points": [[45, 30]], "lower": 18.9},
        "survey": {
            "count": 2,
            "candidates": {"bores": {"measures": "pressure", "noise": 0.02, "grid": places}},
        },
        "sampling": {"count": 6, "indices": 1},
        "analysis.linearity": False,
    }
    (answer,) = run_commands([["run", study, "--output", tmp_path / "three", *flags(keys)]], 3)
    assert answer["status"] == [0, 0, 0], answer["err"]
    three, one = hdsa.load(tmp_path / "three"), run(study, tmp_path / "one", keys)
    assert_same_results(three, one, 1e-7)
    assert relative_error(three.control_std, one.control_std) < 1e-7
    assert relative_error(three.sampling.controls, one.sampling.controls) < 1e-7
    for found, wanted in zip(three.survey["chosen"], one.survey["chosen"], strict=True):
        assert found["location"] == wanted["location"]
        assert found["regret"] == pytest.approx(wanted["regret"]) and found["regret"] < one.regret
    # The model's own rates break the total in the last period.
    totals = three.sampling.controls.reshape(6, 2, 2).sum(axis=2)
    binds = [each["binds"] for each in three.constraints]
    assert totals.min() == pytest.approx(-100)
    assert binds[:2] == np.isclose(totals, -100).mean(axis=0).tolist() and any(binds[2:])
