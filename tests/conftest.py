"""Fixtures that all tests share."""

import os
from pathlib import Path

import pytest

# The suite runs several processes at once; a thread pool in each would only fight for the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def public_data():
    """The folder of third-party meshes and fields, which is not part of the repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("HDSA_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no public data; HDSA_TEST_DATA names its folder")
    return folder
