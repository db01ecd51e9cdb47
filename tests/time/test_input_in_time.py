"""Series, bad input, and what a study in time writes."""

import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import pyvista
from support import PROGRAMS, assert_same_results, config, flags, launch, run
from time_tools import SEASONS, column, table

import hdsa
from hdsa._cli.main import main
from hdsa._readers.tables import read_series

RIVER = "problem.boundaries.river.pressure"
STEADY = {"problem.time": None, "problem.storage": None}


def test_series_of_numbers_and_of_dates_equal_expressions(tmp_path):
    (tmp_path / "river.csv").write_text("date;stage\n2024-02-28;1\n2024-02-29 12:00;1,75\n")
    (tmp_path / "aims.csv").write_text("t,3,2,1\n0,3,2,1\n0.5,,2.5,\n2,5,4,3\n")
    (tmp_path / "farm.csv").write_text("t,rate\n0,-1\n0.5,2\n")

    def with_farm(rate):
        return {"problem.wells": {"farm": {"points": [[1.5, 0.3]], "radius": 0.25, "rate": rate}}}

    formulas = {RIVER: "1 + t/2", "problem.targets.pressure": "2*x + t"}
    series = {
        RIVER: {"series": str(tmp_path / "river.csv")},
        "problem.targets.pressure": {"series": str(tmp_path / "aims.csv")},
        "problem.time.start": "2024-02-28",
        "problem.time.unit": "days",
    }
    held = with_farm({"series": str(tmp_path / "farm.csv"), "between": "constant"})
    expected = run(SEASONS, tmp_path / "a", formulas | with_farm("-1 + 3*(t > 0.5)"))
    assert_same_results(run(SEASONS, tmp_path / "b", series | held), expected, 1e-10)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"problem.time.steps": 10}, "problem.time: 4 periods cannot share 10 steps"),
        ({"problem.time.steps": [3, 3]}, "steps has 2 entries for 4 period"),
        ({"problem.time.periods": [0.5, 0.6]}, "add up to 1.1, and end is 1"),
        ({"problem.storage": "0.5 - x"}, "problem.storage: must be at least 0"),
        ({"problem.storage": "0.5 - t"}, r"problem.storage: must be at least 0.* t = 0.58"),
        ({"problem.storage": None}, "needs `storage`"),
        ({"problem.time": None}, "storage and initial need `time`"),
        (STEADY, "river.pressure: .* holds the time t, but the study is steady"),
        (STEADY | {RIVER: {"periods": [1]}}, "varies in time, but the study is steady"),
        ({RIVER: {"periods": [1, 2]}}, "2 fields for 4 periods"),
        ({RIVER: "1 / (t - 0.5)"}, r"river.pressure: at t = 0.5, "),
        ({"problem.boundaries.river.where": "x < t"}, "a place cannot move in time"),
        ({"problem.targets.times": [0.3]}, "targets.times: no step ends at t = 0.3"),
    ],
)
def test_bad_keys(tmp_path, overrides, message):
    with pytest.raises(hdsa.InputError, match=message):
        run(SEASONS, tmp_path, overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,h\n0,1\n0.9,2\n", "covers t = 0 to 0.9, and the study needs t = 0.91"),
        ("t,h\n0.05,1\n1,2\n", "covers t = 0.05 to 1, and the study needs t = 0\\."),
        ("t,h\n0,1\n1,2\n0.5,3\n", "line 4: the time '0.5' does not come after"),
        ("t,a,b\n0,1,1\n1,2,2\n", "has several columns"),
        ("t,h\n2024-01-01,1\n2024-01-03,2\n", "has dates. Give the date of t = 0"),
        ("t,h\n01/02/2024,1\n", "Write the year first"),
        ("t,h\n0,dry\n1,wet\n", "holds no numbers"),
        ("t,h\n0,1\n1,dry\n", "line 3, column 2: 'dry' is not a finite number"),
        ("0,1\n1,2\n", "needs a header"),
        ("t,h\n0,1,5\n", "line 2: the row has 3 cells"),
    ],
)
def test_bad_series(tmp_path, text, message):
    (tmp_path / "river.csv").write_text(text)
    with pytest.raises(hdsa.InputError, match=f"river.pressure.series: .*{message}"):
        run(SEASONS, tmp_path / "out", {RIVER: {"series": str(tmp_path / "river.csv")}})


def test_a_series_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_bytes('\ufeff# note\r\nDay\t"Süd 1"\t\r\n1\t2,5\t\r\n\r\n3\t\t\r\n'.encode())
    found = read_series(path)
    assert found.times == [1, 3]
    np.testing.assert_equal(found.columns, {"Süd 1": [2.5, np.nan]})


def test_a_series_as_a_gauge_exports_it(tmp_path):
    path = tmp_path / "gauge.csv"
    path.write_text("date,stage,flag\n2025/01/31,1.5,approved\n2025/02/01 06:00,2,est.\n")
    found = read_series(path)
    assert list(map(str, found.times)) == ["2025-01-31 00:00:00", "2025-02-01 06:00:00"]
    np.testing.assert_equal(found.columns, {"stage": [1.5, 2], "flag": [np.nan, np.nan]})


def test_what_the_seasonal_aquifer_writes(tmp_path):
    small = {"problem.mesh.box.cells": [30, 20], "problem.time.steps": 12, "problem.time.frames": 6}
    overrides = small | {"output.report": True, "analysis.linearity": False}
    result = run(config("seasonal_aquifer"), tmp_path, overrides)
    schedule, spread = table(tmp_path, "injectors"), result.summary["spread"]
    assert schedule["name"][:5].tolist() == ["Mill", "Orchard", "Quarry", "Ridge", "Mill"]
    assert (schedule["start"][4], schedule["end"][4]) == ("30.0", "60.0")
    np.testing.assert_array_equal(column(tmp_path, "injectors", "rate"), result.control)
    np.testing.assert_array_equal(column(tmp_path, "injectors", "std"), spread["control_std"])
    misfits = column(tmp_path, "targets", "misfit")
    objective = 30 / 2 * (misfits @ misfits + 1e-7 * result.control @ result.control)
    assert result.summary["objective"] == pytest.approx(objective)
    assert len(result.summary["survey"]["chosen"]) == 3

    frames = list(ElementTree.parse(tmp_path / "solution.pvd").iter("DataSet"))
    assert [float(each.get("timestep")) for each in frames] == list(range(0, 361, 60))
    third = pyvista.read(tmp_path / frames[3].get("file"))
    pond = third["pressure"][third.find_closest_point([1600, 1200, 0])]
    assert pond == pytest.approx(column(tmp_path, "targets", "controlled").reshape(12, 4)[5, 1])
    assert "The optimal schedule of" in (tmp_path / "report.html").read_text()


def test_check_estimates_time_and_memory(capsys):
    assert main(["check", str(SEASONS), "--set", "solver.memory=1e-6"]) == 0
    printed = capsys.readouterr().out
    for row in (
        "12 steps of 0.08333, in 4 period",
        "factorisations +about 2",
        "time +rough",
        "disk",
    ):
        assert re.search(row, printed), row


def test_killed_on_two_ranks_and_resumed_on_one(tmp_path):
    wells = {"grid": {"lower": [0.4, 0.25], "upper": [1.6, 0.75], "count": [4, 2]}, "radius": 0.2}
    many = {"problem.injectors": wells, "problem.time.periods": [0.05, 0.1] * 5 + [0.1, 0.15]}
    whole = run(SEASONS, tmp_path / "whole", many)
    command = ["run", SEASONS, "--output", tmp_path / "cut", *flags(many | {"solver.groups": 1})]
    assert launch([sys.executable, PROGRAMS / "killed_midway.py", 2, *command], ranks=2).returncode
    overrides = many | {"output.report": False}
    resumed = hdsa.run(SEASONS, output=tmp_path / "cut", overrides=overrides, resume=True)
    assert_same_results(resumed, whole, 1e-9)
    assert resumed.summary["cost"]["pde_solves"] < whole.summary["cost"]["pde_solves"]
