from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.reader_tools import finite_floats, outcome_of_mangling, refused, seeded, write

from hdsa._readers.tables.table import read_points

read = partial(read_points, optional=["pressure", "weight"])
CLEAN = "name,x,y,pressure\nPuits é,1250.5,-2,\n#2,0.001,4,1.125\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", ",\r\n"),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Wells, x, y, in metres\n\n" + CLEAN.replace("\n#", "\n,,,\n# a comment\n#"),
        ' Well Name , X (m),Y [m], PRESSURE\nPuits é,"1,250.5" , -2,\n#2,1e-3,4,1.125',
        CLEAN.replace("x,y,pressure", '"X, m","Y, m","Pressure, kN/m²"'),
        CLEAN.replace(",", ";").replace(".", ",").replace("x;y", "Easting, m;Northing, m"),
        CLEAN.replace("x,y,pressure", "x_m,Y / m,pressure in bar"),
        CLEAN.replace("\n", ",7\n").replace("pressure,7", "pressure,x_ft"),
        CLEAN.replace("pressure\n", "pressure\n,m,[m],Pa\n"),
        f"```csv\n{CLEAN}```\n",
        "id;Easting;Northing;pressure\nPuits é;1 250,5;-2;\n#2;1E-3;4;1,125",
        '# x (m)  y  well  pressure\n1250.5  -2 "Puits é" ""\n1D-3 4 #2 1.125',
    ],
)
def test_saved_tables_give_the_clean_result(tmp_path, text, encoding):
    table = read(write(tmp_path / "w.csv", text, encoding))
    assert table.points.tolist() == [[1250.5, -2], [0.001, 4]]
    assert table.names == ["Puits é", "#2"]
    np.testing.assert_equal(table.columns, {"pressure": [np.nan, 1.125]})


def test_lines_and_other_columns_are_reported(tmp_path):
    table = read(write(tmp_path / "w.csv", 'z,y,x,Height\n\n1,2,3,"a\nb"\n4,5,6,c'))
    assert table.points.tolist() == [[3, 2, 1], [6, 5, 4]]
    assert (table.lines, table.ignored, table.names) == ([3, 5], ["Height"], None)


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("1,2\n3,4", ["no line names the columns"]),
        ('"x, y",y\n1,2', ["no line names the columns"]),
        ("x_m,x_ft,y\n1,2,3", ["twice"]),
        ("x,y\n", ["no row"]),
        ("x,y,X\n1,2,3", ["twice"]),
        ("x,y,presure\n1,2,3", ["Did you mean 'pressure'"]),
        ("x,y,target pressure\n1,2,3", ["Did you mean 'pressure'"]),
        ("x,y\n1,5,2,5", ["line 2", "decimal commas"]),
        ("x,y,weight\n1,2,3\n1,5,2,", ["line 3", "decimal commas"]),
        ("x,y,z\n1,2,3\n1,2", ["line 3", "2 cells"]),
        ("x;y\n1,500;2", ["line 2, column x", "ambiguous"]),
        ("x;y\n1.500;2,5", ["ambiguous"]),
        ("x,y\n1,NaN", ["line 2, column y", "finite"]),
        ("x,y\n,1", ["empty"]),
        ('x,y,name\n1,2,"a\n3,4,b', ["line 2", "quotes"]),
        ("name,x,y\na,1,2\n#b,1,2", ["line 3", "comment"]),
        ("name,x,y\na,1,2\nTotal,1,2", ["line 3", "summary"]),
    ],
)
def test_refusals(tmp_path, text, phrases):
    with refused("w.csv", *phrases):
        read(write(tmp_path / "w.csv", text))


@pytest.mark.parametrize(("name", "encoding"), [("Скважина", "cp1251"), ("Łódź", "cp1250")])
def test_other_code_pages_must_be_named(tmp_path, name, encoding):
    path = write(tmp_path / "w.csv", f"name,x,y\n{name},1,2", encoding)
    with refused("line 2", "`encoding`"):
        read(path)
    assert read(path, encoding=encoding).names == [name]


@seeded
@given(
    st.lists(st.lists(finite_floats, min_size=2, max_size=2), max_size=4),
    st.sampled_from([",.", ";,", ";.", "\t,", " ."]),
)
def test_points_round_trip(tmp_path, points, marks):
    points = [*points, [0.5, 0.25]]  # shows which decimal mark the table has
    text = "x,y\n" + "".join(f"{x!r},{y!r}\n" for x, y in points)
    path = write(tmp_path / "w.csv", text.translate(str.maketrans(",.", marks)))
    assert read(path).points.tolist() == points


@seeded
@given(st.randoms(use_true_random=True))
def test_mangled_tables(tmp_path, random):
    table = outcome_of_mangling(read, tmp_path / "w.csv", CLEAN.encode(), random)
    assert table is None or np.isfinite(table.points).all()
