import io
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from readers.reader_tools import outcome_of_mangling, refused, seeded, write

from hdsa._readers.grids.grid_file import read_grid
from hdsa._readers.text import number_text

VALUES = np.array([[1.5, 4], [2, 5], [3, 6]])


def rows(table):
    return "".join(" ".join(map(repr, row)) + "\n" for row in table.tolist())


def as_array(values):
    return rows(values.T).encode(), {}


def as_spe10(values):
    text = rows(values.T * 0) + rows(values.T) + rows(values.T * 0)
    return text.encode(), {"keyword": "ky", "shape": values.shape}


def as_esri(values):
    header = "NCOLS {}\nnrows {}\nxllcorner 0\nyllcorner 0\ncellsize 1\n".format(*values.shape)
    return (header + rows(values.T[::-1])).encode(), {}


def as_gslib(values):
    header = "title\n2 {} {}\nporo\nperm\n".format(*values.shape)
    flat = values.ravel(order="F")
    return (header + rows(np.column_stack([0 * flat, flat]))).encode(), {"keyword": "PERM"}


def as_npy(values):
    np.save(buffer := io.BytesIO(), values)
    return buffer.getvalue(), {}


def as_npz(values):
    np.savez_compressed(buffer := io.BytesIO(), other=0 * values, k=values)
    return buffer.getvalue(), {"keyword": "k"}


every_format = pytest.mark.parametrize(
    ("save", "name"),
    [
        *((save, "a.dat") for save in (as_array, as_spe10, as_esri, as_gslib, as_npy)),
        (as_npz, "a.npz"),
    ],
)


@every_format
@seeded
@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2, min_side=2), elements=st.floats(-9, 1e30))
)
def test_formats_are_detected_and_round_trip(tmp_path, save, name, values):
    content, options = save(values)
    grid = read_grid(write(tmp_path / name, content), **options)
    np.testing.assert_array_equal(grid.values, values)
    assert grid.active is None


@every_format
@seeded
@given(st.randoms(use_true_random=True))
def test_mangled_grids(tmp_path, save, name, random):
    content, options = save(VALUES)
    grid = outcome_of_mangling(partial(read_grid, **options), tmp_path / name, content, random)
    assert grid is None or np.isfinite(grid.values).all()


@every_format
def test_a_nan_is_located(tmp_path, save, name):
    content, options = save(np.where(VALUES == 6, np.nan, VALUES))
    lines = {as_array: "line 2", as_spe10: "line 4", as_esri: "line 6", as_gslib: "line 10"}
    with refused(name, "cell (3, 2)", lines.get(save, "")):
        read_grid(write(tmp_path / name, content), **options)


@every_format
def test_a_shape_may_add_axes_of_length_one_and_no_more(tmp_path, save, name):
    content, options = save(VALUES)
    path = write(tmp_path / name, content)
    grid = read_grid(path, **options | {"shape": [3, 1, 2]})
    np.testing.assert_array_equal(grid.values[:, 0], VALUES)
    with refused(name, "3 x 3"):
        read_grid(path, **options | {"shape": [3, 3]})


@pytest.mark.parametrize(
    "text",
    [
        "1.5,2,3\n4,5,6\n",
        "1.5, 2, 3,\n,,\n4, 5, 6,\n",
        "1,5;2;3\n4;5;6\n",
        "1,5\t2\t3\n4\t5\t6\n",
        "1,5\n2\n3\n4\n5\n6\n",
        "# k, in m/d\n0.15D1 2 3 4\n5 6",
    ],
)
def test_separators_and_decimal_commas(tmp_path, text):
    grid = read_grid(write(tmp_path / "a.csv", text), shape=[3, 2])
    np.testing.assert_array_equal(grid.values, VALUES)


@pytest.mark.parametrize(
    ("text", "options", "phrases"),
    [
        ("1 2 3\n4 5\n", {}, ["line 2", "2 values"]),
        ("1 2 3\n4 5 6\n", {"shape": [2, 3]}, ["would be [3, 2]"]),
        ("1,,3\n4,5,6\n", {}, ["line 1", "missing"]),
        ("1,5\n2,5\n", {}, ["decimal"]),
        ("1,500 2\n3 4\n", {}, ["ambiguous"]),
        ("1,200.5 2\n3 4\n", {}, ["both commas and points"]),
        ("1 2\n3 1_0\n", {}, ["line 2", "'1_0'"]),
        ("12*1", {"shape": [2, 2]}, ["count"]),
        ("4*1 4*2 4*3", {"shape": [2, 2]}, ["keyword: PERMX"]),
        ("150000000*1 150000000*1", {}, ["limit"]),
        ("t\n1 2 1\nk\n1\n2\n3\n4\n", {}, ["holds 2 realisation"]),
        ("t\n1 2 1\nk\n1\n2\n", {"realisation": 2}, ["from 1 to 1"]),
        ("1 2\n3 4", {"realisation": 1}, ["only a GSLIB file"]),
        ("BEGIN GRIDDATA\n k\n CONSTANT 1\nEND GRIDDATA", {"keyword": "k"}, ["MODFLOW 6"]),
        ("1 2", {"format": "eclips"}, ["Did you mean 'eclipse'"]),
        ("ncols 99999\nnrows 99999\n1", {}, ["limit"]),
        ("ncols 2\nnrows 2\nnodata -1\n1 2 3 4", {}, ["line 3", "nodata_value"]),
        ("t\n2 2 1\na\nb\n1 2\n3 4\n", {}, ["Choose from: a, b"]),
        ("t\n3 2 2\nx\ny\nk\n0 0 1\n0 1 1\n1 0 1\n1 1 1\n", {}, ["x running fastest"]),
    ],
)
def test_refusals(tmp_path, text, options, phrases):
    with refused("a.txt", *phrases):
        read_grid(write(tmp_path / "a.txt", text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "ncols 2\nnrows 1\nNODATA_value -3.4028235e38\n1 -3.40282346639e38",
        "ncols 2\nnrows 1\nNODATA_value nan\n1 nan",
        "ncols 2\nnrows 1\ncellsize 0,5\n1,5 -9999",
        "field (2x1)\n1\nk\n1\n-9966699\n",
        "SGSIM Realizations\n1 2 1\nvalue\n1\n-99.0000\n",
    ],
)
def test_no_data_is_inactive(tmp_path, text):
    assert read_grid(write(tmp_path / "a.txt", text)).active.tolist() == [[True], [False]]


def test_lines_are_counted_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(number_text, "_CHUNK", 7)
    assert read_grid(write(tmp_path / "a.txt", "10 20\n" * 20)).values.sum() == 600
    with refused("line 21"):
        read_grid(write(tmp_path / "a.txt", "10 20\n" * 20 + "1 ?"))


def test_numpy_headers_are_checked_before_the_data(tmp_path):
    with (tmp_path / "huge.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    with refused("limit"):
        read_grid(tmp_path / "huge.npy")
    with refused("not real numbers"):
        read_grid(write(tmp_path / "a.npy", as_npy(VALUES.astype(object))[0]))
    with refused("flat"):
        read_grid(write(tmp_path / "a.npy", as_npy(VALUES.ravel())[0]), shape=[3, 2])
