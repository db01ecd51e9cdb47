"""Fixtures that all tests share."""

import os
from pathlib import Path

import pytest

# The suite runs several processes at once; a thread pool in each would only fight for the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# There are more ranks than cores, so one that waits must give its core up.
os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "64")


@pytest.fixture(scope="session")
def public_data():
    """The folder of third-party meshes and fields, which is not part of the repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("HDSA_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no public data; HDSA_TEST_DATA names its folder")
    return folder
