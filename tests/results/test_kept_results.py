"""Results that a program holds on to."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import SQUARE, run

import hdsa
from hdsa._results import arrays


@pytest.fixture(params=[0, 2**30], ids=["mapped", "read"])
def size_limit(request, monkeypatch):
    monkeypatch.setattr(arrays, "_MAPPED_FROM", request.param)


def test_they_hold_no_file_open_and_outlive_their_folder(tmp_path, size_limit):
    first = run(SQUARE, tmp_path / "out")
    index, change = np.array(first.parameters["top"].index), first.predict({"top": 1})
    before = len(list(Path("/dev/fd").iterdir()))
    kept = [hdsa.load(tmp_path / "out") for _ in range(20)]
    assert len(list(Path("/dev/fd").iterdir())) <= before
    run(SQUARE, tmp_path / "out", {"problem.uncertain.top.level": 0.5})
    np.testing.assert_array_equal(kept[0].parameters["top"].index, index)
    shutil.rmtree(tmp_path / "out")
    np.testing.assert_array_equal(kept[1].predict({"top": 1}), change)


def test_a_mapped_file_that_is_written_over_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "_MAPPED_FROM", 0)
    result = run(SQUARE, tmp_path)
    (tmp_path / "factors" / "TV.npy").write_bytes(b"")
    with pytest.raises(hdsa.InputError, match="was written over"):
        result.predict({"top": 1})
