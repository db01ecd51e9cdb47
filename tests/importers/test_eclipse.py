"""`hdsa init --from` an Eclipse deck."""

import json

import numpy as np
import pytest
import pyvista
from support import assert_same_results, flags, run, run_commands

import hdsa
from hdsa._cli.main import main
from hdsa._importers.eclipse import import_deck

# A row of ten cells: water goes in at one end, and a well holds the pressure at the other.
ROW = """RUNSPEC
DIMENS
10 1 1 /
WATER
METRIC
GRID
DX
10*50 /
DY
10*20 /
DZ
10*8 /
TOPS
10*1000 /
PORO
10*0.2 /
EQUALS
PERMX 200 /
PERMY 50 /
PERMZ 5 /
NTG 0.5 /
/
FAULTS
F 5 5 1 1 1 1 X /
/
MULTFLT
F 0.25 /
/
PROPS
PVTW
100 1.25 0 2 0 /
DENSITY
800 1000 1 /
SOLUTION
EQUIL
1000 100 /
SCHEDULE
WELSPECS
IN G 1 1 1* WATER /
OUT G 10 1 1010 WATER /
/
COMPDAT
IN 2* 1 1 OPEN 2* 0.2 /
OUT 2* 1 1 OPEN 1* 30 /
/
WCONINJE
IN WATER OPEN RATE 8 /
/
WCONPROD
OUT OPEN BHP 5* 90 /
/
GRUPTREE
G FIELD /
/
TSTEP
10 /
WCONINJE
IN WATER OPEN RATE 99 /
/
"""
# In SI units: a length, a pressure and a rate; and a density.
UNITS = {
    "METRIC": (1, 1e5, 1 / 86400, 1),
    "FIELD": (0.3048, 6894.757293, 0.158987294928 / 86400, 16.01846337),
    "LAB": (0.01, 101325, 1e-6 / 3600, 1000),
    "PVT-M": (1, 101325, 1 / 86400, 1),
}
MILLIDARCY = 9.869232667e-16


def imported(tmp_path, text):
    (tmp_path / "ROW.DATA").write_text(text)
    return import_deck(tmp_path / "ROW.DATA")


def initialised(tmp_path, deck):
    assert main(["init", str(tmp_path / "study"), "--from", str(deck)]) == 0
    return tmp_path / "study" / "study.yaml"


@pytest.mark.parametrize("system", UNITS)
def test_a_row_of_cells_follows_darcys_law_in_si_units(tmp_path, system):
    length, pressure, rate, density = UNITS[system]
    (tmp_path / "ROW.DATA").write_text(ROW.replace("METRIC", system))
    run(initialised(tmp_path, tmp_path / "ROW.DATA"), tmp_path / "out")
    solution = pyvista.read(tmp_path / "out" / "solution.vtu")
    x, found = solution.points[:, 0], solution["uncontrolled_pressure"]
    first, last, end = (found[x == place].mean() for place in (50, 450, 500))
    # Eight cells lie between the wells, and the fault adds the resistance of three more.
    resistance = 2e-3 * 11 * 50 / (200 * MILLIDARCY * 0.5 * 20 * 8 * length)
    assert (first - last) * pressure == pytest.approx(8 * 1.25 * rate * resistance, rel=1e-5)
    at_datum = 90 - 1000 / 1.25 * density * 9.80665 * 10 * length / pressure
    assert (last + end) / 2 == pytest.approx(at_datum + 8 * 1.25 * 2 / 30, rel=1e-5)


def test_every_other_keyword_is_listed(tmp_path):
    assert imported(tmp_path, ROW).left_out == [
        "GRID: PORO",
        "SCHEDULE: GRUPTREE",
        "SCHEDULE, from the first step on: TSTEP, WCONINJE",
    ]


@pytest.mark.parametrize(
    ("edit", "rates", "note"),
    [
        ("WCONHIST\nO* OPEN ORAT 3 4 500 /\n/", {"IN": 10, "OUT": -8}, ""),
        ("WCONPROD\nOUT OPEN RESV 4* 6 /\n/", {"IN": 10, "OUT": -6}, ""),
        ("WCONINJE\nIN WATER OPEN BHP 2* 150 /\n/", {"IN": 0}, "start at 0"),
        ("WELOPEN\nOUT SHUT /\n/", {"IN": 10}, "do not yet flow: OUT"),
        ("WELOPEN\nIN SHUT 1 1 1 /\n/", {"OUT": 0}, "do not yet flow: IN"),
    ],
)
def test_controls(tmp_path, edit, rates, note):
    study = imported(tmp_path, ROW.replace("GRUPTREE", f"{edit}\nGRUPTREE"))
    assert {row["name"]: row["initial_rate"] for row in study.tables["wells.csv"]} == rates
    assert note in " ".join(study.notes)


@pytest.mark.parametrize(
    ("old", "new", "phrase"),
    [
        ("IN 2* 1 1", "IN 2* 1 2", "line 43: the cells"),
        ("IN WATER OPEN RATE 8", "INN WATER OPEN RATE 8", "Did you mean 'IN'"),
        ("1.25 0 2", "1.25 0 -2", "PVTW needs"),
        ("PERMX 200 /", "", "no PERMX"),
        ("PORO\n", "GRIDUNIT\nFEET /\nPORO\n", "GRIDUNIT"),
    ],
)
def test_refusals(tmp_path, old, new, phrase):
    with pytest.raises(hdsa.InputError, match=phrase):
        imported(tmp_path, ROW.replace(old, new))


def test_a_grid_in_pieces_without_wells_runs_alike_on_three_ranks(tmp_path):
    text = "SPECGRID\n6 3 2 /\nDXV\n6*10 /\nDYV\n5 9 7 /\nDZV\n1 3 /\n"
    text += f"DEPTHZ\n{'0 1 2 4 6 7 8 ' * 4}/\nPERMX\n18*100 18*3 /\nACTNUM\n{'4*1 0 1 ' * 6}/\n"
    (tmp_path / "a.grdecl").write_text(text)
    study = initialised(tmp_path, tmp_path / "a.grdecl")
    assert "6 active cell(s) do not touch" in study.read_text()
    command = ["run", study, "--output", tmp_path / "b", *flags({"solver.groups": 1})]
    assert run_commands([command], 3)[0]["status"] == [0] * 3
    assert_same_results(hdsa.load(tmp_path / "b"), run(study, tmp_path / "a"), 1e-8)


@pytest.mark.parametrize("name", ["SPE1CASE1", "SPE9", "SPE9_CP"])
def test_public_wells_have_the_connection_factors_of_opm(public_data, name):
    parser = pytest.importorskip("opm.io.parser")
    from opm.io.ecl_state import EclipseState
    from opm.io.schedule import Schedule

    path = public_data / "decks" / f"{name}.DATA"
    deck = parser.Parser().parse(str(path))
    wells = Schedule(deck, EclipseState(deck)).get_wells(0)
    study = import_deck(path)
    scale = next(key for key in study.problem if key.name == "permeability").value[0]["scale"]
    for well in wells:
        # A weight over the mobility of 1 mD is the factor in mD ft.
        ours = [
            row["weight"] / scale for row in study.tables["wells.csv"] if row["name"] == well.name
        ]
        theirs = [each.cf / (MILLIDARCY * 0.3048) for each in well.connections()]
        np.testing.assert_allclose(ours, theirs, rtol=1e-5)


def test_spe1_runs_without_a_warning(public_data, tmp_path):
    result = run(initialised(tmp_path, public_data / "decks/SPE1CASE1.DATA"), tmp_path / "out")
    assert np.sign(result.control).tolist() == [-1, 1]
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["warnings"] == []
