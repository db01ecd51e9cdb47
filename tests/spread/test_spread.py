"""The spread and the survey, against a separate code, dense algebra and changes of unit."""

import csv
import json
import re

import numpy as np
import pytest
import pyvista
import yaml
from scipy.linalg import block_diag
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from support import (
    CUBE,
    ROOT,
    assert_matches_reference,
    config,
    flags,
    relative_error,
    run,
    run_commands,
)

import hdsa
from hdsa._parallel import Checkpoint

PLANE, SOLID = (CUBE.with_name(f"{name}.yaml") for name in ("spread", "spread_3d"))
QUIET = {"output.report": False}
ROUGH = {"analysis": {"method": "randomized", "rank": 1, "oversampling": 1, "probes": 0}}


def assert_nested(found, wanted):
    if isinstance(wanted, dict):
        for key in wanted:
            assert_nested(found[key], wanted[key])
    else:
        assert relative_error(found, wanted) < 1e-6


def picks(survey):
    return [(each["candidates"], each["index"]) for each in survey["chosen"]]


def regrets(survey):
    return [each["regret"] for each in survey["chosen"]]


def assert_matches(folder, study):
    assert_matches_reference(folder, study.with_suffix(".json"))
    wanted, found = json.loads(study.with_suffix(".json").read_text()), hdsa.load(folder)
    assert found.summary["warnings"] == []
    assert_nested(found.summary["spread"], wanted["spread"])
    for name, own in wanted["parameters"].items():
        at = KDTree(found.parameters[name].points).query(own["coordinates"])[1]
        worth = pyvista.read(folder / found.summary["parameters"][name]["file"])["worth"]
        assert relative_error(worth[at], own["worth"]) < 1e-6
    if "survey" in wanted:
        assert_nested(found.survey["worth"], wanted["survey"]["worth"])
        assert picks(found.survey) == picks(wanted["survey"])
        assert_nested(regrets(found.survey), regrets(wanted["survey"]))


@pytest.mark.parametrize("overrides", [{}, {"solver.hessian": "cg"}], ids=["dense", "cg"])
@pytest.mark.parametrize("study", [PLANE, SOLID], ids=["2D", "3D"])
def test_references(tmp_path, study, overrides):
    run(study, tmp_path, overrides)
    assert_matches(tmp_path, study)


@pytest.mark.parametrize("ranks", [2, 3])
def test_any_split_of_the_ranks_gives_the_same(tmp_path, ranks):
    serial = run(SOLID, tmp_path / "serial", ROUGH)
    for groups in (1, ranks):
        cases = {"plane": (PLANE, {}), "solid": (SOLID, {}), "rough": (SOLID, ROUGH)}
        keys = {"solver.groups": groups, "analysis.linearity": False}
        commands = [
            ["run", study, "--output", tmp_path / name, *flags(keys | more)]
            for name, (study, more) in cases.items()
        ]
        for answer in run_commands(commands, ranks):
            assert answer["status"] == [0] * ranks, answer["err"]
        assert_matches(tmp_path / "plane", PLANE)
        assert_matches(tmp_path / "solid", SOLID)
        upper = hdsa.load(tmp_path / "rough").control_std_upper
        assert relative_error(upper, serial.control_std_upper) < 1e-6


@pytest.fixture(scope="module")
def readme(tmp_path_factory):
    study = tmp_path_factory.mktemp("readme") / "study.yaml"
    study.write_text(re.search(r"```yaml\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1])
    return study


def test_metres_and_kilometres_agree(readme, tmp_path):
    study = yaml.safe_load(readme.read_text())
    problem, grid = study["problem"], study["survey"]["candidates"]["piezometers"]["grid"]
    problem["permeability"] = re.sub(r"\b([xy])\b", r"(\1/1000)", problem["permeability"])
    lengths = [(problem["mesh"]["box"], "upper"), (grid, "lower"), (grid, "upper")]
    lengths += [(problem["injectors"], "radius"), (problem["injectors"], "points")]
    lengths += [(problem["targets"], "points")]
    lengths += [(each, "correlation_length") for each in problem["uncertain"].values()]
    for section, key in lengths:
        section[key] = (1000 * np.array(section[key])).tolist()
    (tmp_path / "metres.yaml").write_text(json.dumps(study))
    first, second = (run(each, tmp_path / "out") for each in (readme, tmp_path / "metres.yaml"))
    for key in ("control", "control_std", "regret", "objective_std"):
        assert relative_error(getattr(second, key), getattr(first, key)) < 1e-8
    for name, own in first.parameters.items():
        assert second.parameters[name].share == pytest.approx(own.share, rel=1e-8)
        assert relative_error(second.parameters[name].worth, own.worth) < 1e-8
    assert picks(second.survey) == picks(first.survey)


def test_the_spread_converges_under_refinement(readme, tmp_path):
    meshes = [{"problem.mesh.box.cells": [2 * n, n], "survey": None} for n in (20, 40, 80)]
    found = [run(readme, tmp_path, each) for each in meshes]
    values = np.array([[*each.control_std, each.regret, each.objective_std] for each in found])
    coarse, fine = abs(np.diff(values, axis=0) / values[-1]).max(axis=1)
    assert fine < 0.005 and fine < coarse / 2.5


def test_the_randomized_method_agrees_by_default(readme, tmp_path):
    exact, found = (run(readme, tmp_path, {"analysis.method": m}) for m in ("exact", "randomized"))
    assert found.summary["analysis"]["method"] == "randomized"
    assert found.control_std == pytest.approx(exact.control_std, rel=0.015)
    assert found.regret == pytest.approx(exact.regret, rel=0.015)


def test_intervals_hold_the_exact_spread(tmp_path):
    short = {name: {"level": 0.1, "correlation_length": 0.15} for name in ("permeability", "left")}
    cores = {"measures": "permeability", "noise": 0.01, "points": [[0.3] * 3, [0.5, 0.6, 0.7]]}
    heads = {**cores, "measures": "pressure"}
    survey = {"count": 3, "candidates": {"cores": cores, "heads": heads}}
    study = {"problem.uncertain": short, "survey": survey}
    exact, held, regret_held = run(CUBE, tmp_path, study), [], []
    for seed in range(6):
        analysis = {"method": "randomized", "rank": 1, "oversampling": 0, "probes": 3, "seed": seed}
        found = run(CUBE, tmp_path, {**study, "analysis": analysis})
        lower, upper, spread = (
            found.control_std_lower,
            found.control_std_upper,
            found.summary["spread"],
        )
        held += list((lower <= exact.control_std) & (exact.control_std <= upper))
        regret_held += [spread["regret_lower"] <= exact.regret <= spread["regret_upper"]]
        assert np.all(lower > 0.6 * exact.control_std) and np.all(upper < 1.8 * exact.control_std)
        assert_nested(found.survey["worth"], exact.survey["worth"])
        assert picks(found.survey) == picks(exact.survey)
    assert np.mean(held) >= 0.9 and sum(regret_held) >= 5


def test_without_probes_the_bounds_of_local_indices_still_hold(tmp_path):
    exact, found = run(SOLID, tmp_path), run(SOLID, tmp_path, ROUGH)
    for name, own in found.parameters.items():
        index = exact.parameters[name].index
        assert np.all(own.lower <= index * (1 + 1e-9)) and np.all(index <= own.upper)


def test_the_survey_is_dense_gaussian_conditioning(tmp_path):
    """The readings lie on the boundaries, where their derivatives are known. Two are the same."""
    noise, alpha = 0.02, 1e-2
    nodes = np.linspace(0, 1000, 13)
    heads = {
        "measures": "pressure",
        "noise": noise,
        "points": [[0, y] for y in nodes[::3].tolist()],
    }
    gauges = {"measures": "river", "noise": 0, "points": [[0, 125], [0, 500], [0, 500]]}
    far = {"measures": "hills", "noise": noise, "points": [[2000, y] for y in (0, 250, 750)]}
    survey = {"count": 11, "candidates": {"heads": heads, "gauges": gauges, "far": far}}
    result = run(PLANE, tmp_path, {"survey": survey})

    points = {name: own.points for name, own in result.parameters.items()}
    r = 3**0.5 * cdist(*[points["permeability"] / [500, 200]] * 2)
    blocks = [(1 + r) * np.exp(-r), np.exp(-cdist(*[points["river"] / 400] * 2)), [[1]]]
    C = block_diag(*blocks)
    D = np.column_stack([result.predict({n: e}) for n in points for e in np.eye(len(points[n]))])
    # Other targets give other rates and pressures, from which G = du/dz follows, and so H.
    targets = np.array(result.summary["study"]["problem"]["targets"]["points"])
    answers = []
    for raised in np.eye(len(targets)):
        rows = "".join(f"{x},{y},{0.9 + d}\n" for (x, y), d in zip(targets, raised, strict=True))
        (tmp_path / "targets.csv").write_text(f"x,y,pressure\n{rows}")
        moved = {"problem.targets": {"file": str(tmp_path / "targets.csv")}, "survey": None}
        control = run(PLANE, tmp_path / "moved", moved).control
        answers.append((pyvista.read(tmp_path / "moved" / "targets.vtu")["controlled"], control))
    base = pyvista.read(tmp_path / "targets.vtu")["controlled"]
    states, controls = (np.array(each) for each in zip(*answers, strict=True))
    G = np.linalg.lstsq(controls - result.control, states - base)[0].T
    H = G.T @ G + alpha * np.eye(3)

    def on_river(y):
        row = np.zeros(len(C))
        row[-14:-1] = 0.05 * np.maximum(1 - abs(points["river"][:, 1] - y) / nodes[1], 0)
        return row

    readings = {("heads", k): (on_river(y), noise) for k, y in enumerate(nodes[::3])}
    readings |= {("gauges", k): (on_river(y), 0) for k, (_, y) in enumerate(gauges["points"])}
    readings |= {("far", k): (0.05 * np.eye(len(C))[-1], noise) for k in range(3)}

    def regret_after(taken):
        J = np.array([readings[each][0] for each in taken])
        gram = J @ C @ J.T + np.diag([readings[each][1] ** 2 for each in taken])
        return np.trace(H @ D @ (C - C @ J.T @ np.linalg.pinv(gram) @ J @ C) @ D.T) / 2

    order = picks(result.survey)
    assert sorted(order) == sorted(readings)
    assert result.regret == pytest.approx(np.trace(H @ D @ C @ D.T) / 2, rel=1e-8)
    for step, left in enumerate(regrets(result.survey)):
        best = min(regret_after([*order[:step], each]) for each in order[step:])
        assert left == pytest.approx(regret_after(order[: step + 1]), rel=1e-7)
        assert left == pytest.approx(best, rel=1e-7)
    for name, number in readings:
        alone = result.regret - regret_after([(name, number)])
        assert result.survey["worth"][name][number] == pytest.approx(alone, rel=1e-6)


def test_a_reading_of_a_nonlinear_state_is_taken_before_the_control_acts(tmp_path):
    """With one uncertain number θ, a reading u + noise removes the share j² / (j² + noise²)."""
    study = {
        "problem.mesh.box.cells": [8, 8],
        "problem.uncertain": {"reaction": {"level": 0.2, "nodes": "scalar"}},
    }
    probe = {"measures": "temperature", "noise": 0.01, "points": [[0.5, 0.5]]}
    survey = {"survey": {"count": 1, "candidates": {"probe": probe}}}
    result = run(config("reaction_diffusion"), tmp_path, study | survey)
    field = pyvista.read(tmp_path / "heating.vtu")["std"]
    np.testing.assert_allclose(field, abs(result.predict({"reaction": 1})), atol=1e-9 * field.max())

    def reading(theta):
        moved = {"problem.reaction": 20 * (1 + 0.2 * theta)}
        run(config("reaction_diffusion"), tmp_path, study | moved)
        solution = pyvista.read(tmp_path / "solution.vtu")
        return solution["uncontrolled_temperature"][solution.find_closest_point([0.5, 0.5, 0])]

    slope = (reading(1e-3) - reading(-1e-3)) / 2e-3
    share = result.survey["worth"]["probe"][0] / result.regret
    assert share == pytest.approx(slope**2 / (slope**2 + 0.01**2), rel=1e-5)


def test_tables_and_result_hold_the_same_and_mark_rates_near_a_bound(tmp_path):
    result = run(PLANE, tmp_path, {"problem.injectors.bounds": {"lower": -0.5}})

    def table(name):
        with (tmp_path / "tables" / f"{name}.csv").open() as file:
            return list(csv.DictReader(file))

    rates = table("injectors")
    assert [float(row["std"]) for row in rates] == result.control_std.tolist()
    assert [row["one_sided"] for row in rates] == ["0", "1", "0"]
    parts = [own.control_std**2 for own in result.parameters.values()]
    assert sum(parts) == pytest.approx(result.control_std**2)
    shares = [float(row["share"]) for row in table("shares")]
    assert shares == pytest.approx(np.sum(parts, axis=1) / np.sum(parts))
    planned = sorted(
        (row for row in table("survey") if row["step"] != "0"), key=lambda r: r["step"]
    )
    assert [float(row["regret_left"]) for row in planned] == regrets(result.survey)
    (tmp_path / "again.yaml").write_text(json.dumps(result.summary["study"]))
    assert picks(run(tmp_path / "again.yaml", tmp_path / "again").survey) == picks(result.survey)


def test_a_mode_is_one_standard_deviation(tmp_path):
    result = run(PLANE, tmp_path)
    modes = [{name: own.modes[:, j] for name, own in result.parameters.items()} for j in range(3)]
    changes = np.column_stack([result.predict(each) for each in modes])
    assert changes == pytest.approx(result.control_modes * result.singular_values)
    assert np.linalg.norm(changes, axis=1) == pytest.approx(result.control_std)


def test_the_regret_has_a_limit_as_the_regularization_vanishes(tmp_path):
    """With fewer targets than wells, H then has a condition number above 1e20."""
    two = {"problem.targets.points": [[500, 600], [1500, 500]]}
    small, tiny = (run(PLANE, tmp_path, two | {"problem.regularization": a}) for a in (1e-9, 1e-24))
    assert tiny.regret == pytest.approx(small.regret, rel=1e-6)
    assert tiny.control_std == pytest.approx(small.control_std, rel=1e-6)
    assert_nested(tiny.survey["worth"], small.survey["worth"])


def test_a_run_resumes_within_the_survey(tmp_path, monkeypatch):
    whole, save = run(PLANE, tmp_path / "whole", ROUGH), Checkpoint.save

    def save_until_the_survey(self, name, *arguments):
        save(self, name, *arguments)
        if "readings" in name:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", save_until_the_survey)
        run(PLANE, tmp_path / "cut", ROUGH)
    resumed = hdsa.run(PLANE, output=tmp_path / "cut", overrides=ROUGH | QUIET, resume=True)
    assert resumed.control_std_upper == pytest.approx(whole.control_std_upper, rel=1e-9)
    assert regrets(resumed.survey) == pytest.approx(regrets(whole.survey), rel=1e-9)
    assert resumed.summary["cost"]["pde_solves"] < whole.summary["cost"]["pde_solves"] - 8


def test_reading_every_uncertain_datum_exactly_leaves_no_regret(tmp_path):
    study = config("source_inversion")
    sensors = {"file": str(study.with_name("source_inversion_sensors.csv"))}
    again = {"again": {"measures": "data", "noise": 0, **sensors}}
    overrides = {"problem.mesh.box.cells": [32, 16], "problem.uncertain": {"data": {"std": 0.01}}}
    result = run(study, tmp_path, overrides | {"survey": {"count": 24, "candidates": again}})
    assert relative_error(result.survey["worth"]["again"], result.parameters["data"].worth) < 1e-9
    assert regrets(result.survey)[-1] < 1e-9 * result.regret
