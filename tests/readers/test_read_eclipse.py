from functools import partial
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.reader_tools import finite_floats, outcome_of_mangling, refused, seeded, write

from hdsa._readers.grids.grid_file import read_grid

START = "DIMENS\n2 2 1 /\nPERMX\n1 2 3 4 /\n"
DECK = """RUNSPEC
TITLE
END of PERMX
SPECGRID
 2 2 1 1 F /
GRID ======
RPTGRID
PERMX /
ACTNUM
3*1 0 /
permx -- it's in mD / not m2
2*1.5D+01
-- a comment
.5 nan / trailing words
COPY
 'PERMX' PERMZ /
/
MULTIPLY
 PERMZ 0.1 1 1 4* /
/
"""


def read_deck(tmp_path, text, keyword="PERMX", **options):
    return read_grid(write(tmp_path / "a.grdecl", text), keyword=keyword, **options)


def test_a_deck_with_its_quirks(tmp_path):
    grid = read_deck(tmp_path, DECK, "PERMZ", shape=[2, 2])
    np.testing.assert_array_equal(grid.values, [[1.5, 0.05], [15, np.nan]])
    assert grid.active.tolist() == [[True, True], [True, False]]
    assert read_deck(tmp_path, DECK, "ACTNUM").values.sum() == 3


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ("EQUALS\nPERMX 9 2 2 1 2 1 1 /\n/", [1, 9, 3, 9]),
        ("ADD\nPERMX 10 1 1 1 1 1 1 /\nPERMX 10 /\n/\nADD\nPERMX 1 /\n/", [22, 3, 4, 5]),
        ("BOX\n1 2 2 2 1 1 /\nPERMX\n7 8 /\nENDBOX\nMULTIPLY\nPERMX 2 /\n/", [2, 4, 14, 16]),
        ("BOX\n1 2 2 2 1 1 /\nMULTIPLY\nPERMX 2 /\n/", [1, 2, 6, 8]),
        ("MINVALUE\nPERMX 2 /\n/\nMAXVALUE\nPERMX 3 /\n/", [2, 2, 3, 3]),
        ("EQUALS\nPERMY 5 /\n/\nCOPY\nPERMY PERMX 1 1 1 1 1 1 /\n/", [5, 2, 3, 4]),
        ("COPY\nPERMX PERMY /\n/\nMULTIREG\nPERMY 2 1 M /\n/", [1, 2, 3, 4]),
        ("PERMX\n2* 7 1* /", [1, 2, 7, 4]),
        ("SKIP\nPERMX\n4*0 /\nENDSKIP\nEND\nPERMX\n4*0 /", [1, 2, 3, 4]),
    ],
)
def test_operations_are_applied(tmp_path, edit, expected):
    assert read_deck(tmp_path, START + edit).values.ravel(order="F").tolist() == expected


@pytest.mark.parametrize(
    ("edit", "phrases"),
    [
        ("MULTIREG\nPERMX 2 1 M /\n/", ["line 6", "MULTIREG", "does not apply"]),
        ("EQUALREG\nPERMY 2 1 /\n/\nCOPY\nPERMY PERMX /\n/", ["EQUALREG"]),
        ("EQUALREG\nACTNUM 0 1 /\n/", ["EQUALREG", "ACTNUM"]),
        ("SUBTRACT\n'PERMX' 2 /\n/", ["SUBTRACT"]),
        ("COPI\nPERMY PERMX /\n/", ["line 6", "does not apply"]),
        ("DUALPORO", ["line 5", "fractures"]),
        ("FAULTS\nF 1 1 1 2 1 1 X /\n/\nMULTFLT\nG 0.1 /\n/", ["line 9", "'G'"]),
        ("FAULTS\nF 1 3 1 2 1 1 X /\n/\nMULTFLT\nF 0.1 /\n/", ["line 6", "inside"]),
        ("MULTX\n1 -1 1 1 /", ["MULTX holds -1"]),
        ("IMPORT\n'rock.bin' /", ["IMPORT"]),
        ("CARFIN\nL 1 1 1 1 1 1 2 2 1 /\nPERMX\n4*1 /\nENDFIN", ["CARFIN"]),
        ("MULTIPLY\nPERMY 2\nPERMX 2 /\n/", ["line 7", "End each record"]),
        ("ADD\nPERMY 2 /\nENDBOX\nADD\nPERMX 2 /\n/", ["End each record"]),
        ("MULTIPLY\nPERMX 0,5 /\n/", ["line 6", "decimal points"]),
        ("MULTIPLY\nPERMX 2 /\n", ["closing /"]),
        ("COPY\nPERMY PERMX /\n/", ["PERMY before it has values"]),
        ("EQUALS\nPERMX 1 1 3 1 1 1 1 /\n/", ["not inside"]),
        ("BOX\n1 1 1 1 1 1 /\nADD\nPERMX 1 2 2 /\n/", ["all six"]),
        ("PERMX\n1 2\n3 /", ["line 7", "3 values", "needs 4"]),
        ("PERMX\n1 2\n3 4", ["line 7", "closing /"]),
        ("PORO\n1 2", ["closing /"]),
        ("PERMX\n1 2\n3 4O /", ["line 7", "'4O'"]),
        ("PERMX\n2*1\nNaN 4 /", ["line 7", "cell (1, 2, 1)"]),
        ("PERMX\n99999999999999999999*1 /", ["line 6", "count"]),
        ("ACTNUM\n1 1 1 0.5 /", ["ACTNUM is 0.5"]),
        ("SPECGRID\n4 1 1 /", ["agree"]),
        ("INCLUDE\n'a.grdecl' /", ["includes itself"]),
        ("INCLUDE\nabsent.inc /", ["line 5", "absent.inc"]),
    ],
)
def test_nothing_is_ignored(tmp_path, edit, phrases):
    with refused("a.grdecl", *phrases):
        read_deck(tmp_path, START + edit)


def test_the_top_layer_is_copied_down(tmp_path):
    text = "DIMENS\n2 1 2 /\nBOX\n1 2 1 1 1 1 /\nPERMX\n1 2 /\nENDBOX\nADD\nPERMX 1 4* 2 2 /\n/"
    assert read_deck(tmp_path, text).values.ravel(order="F").tolist() == [1, 2, 2, 3]


def test_keyword_and_shape_are_checked(tmp_path):
    with refused("Did you mean 'PERMX'"):
        read_deck(tmp_path, START, "PERM")
    with refused("2 x 2 x 1", "4 x 1"):
        read_deck(tmp_path, START, shape=[4, 1])
    with refused("Give `shape"):
        read_deck(tmp_path, "PERMX\n4*1 /")
    with refused("limit"):
        read_deck(tmp_path, "DIMENS\n9999 9999 9999 /\nPERMX\n999700029999*1 /")


def test_includes_are_followed_and_listed(tmp_path):
    (tmp_path / "é b").mkdir()
    outer = write(tmp_path / "é b" / "outer.inc", "INCLUDE\ninner.inc\n/\n")
    inner = write(tmp_path / "é b" / "inner.inc", "ADD\nPERMX 1 /\n/\n")
    includes = "PATHS\n'R' 'é b' /\n/\nINCLUDE\n'$R\\outer.inc' /\nPROPS\nINCLUDE\n'pvt' /\n"
    grid = read_deck(tmp_path, START + includes)
    assert grid.values.sum() == 14
    assert grid.files == (tmp_path / "a.grdecl", outer, inner)


@seeded
@given(st.lists(st.just(1.0) | finite_floats, min_size=12, max_size=12), st.sampled_from("eD"))
def test_repeats_round_trip(tmp_path, values, exponent):
    runs = [f"{len(list(run))}*{value!r}".removeprefix("1*") for value, run in groupby(values)]
    text = "PERMX\n" + " -- note\n".join(runs).replace("e", exponent) + "/"
    grid = read_deck(tmp_path, text, shape=[2, 3, 2])
    assert grid.values.ravel(order="F").tolist() == values


@seeded
@given(st.randoms(use_true_random=True))
def test_mangled_decks(tmp_path, random):
    read = partial(read_grid, keyword="PERMZ", shape=[2, 2])
    grid = outcome_of_mangling(read, tmp_path / "a.data", DECK.encode(), random)
    assert grid is None or grid.values.shape == (2, 2)
