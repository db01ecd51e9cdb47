"""Fixtures that all tests share."""

import gc
import os
import sys
from pathlib import Path

import pytest

# The suite runs several processes at once; a thread pool in each would only fight for the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# There are more ranks than cores, so one that waits must give its core up.
os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "1")
# Many processes import the same modules, so the first one's bytecode is worth keeping.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

_QUEUE = ["ranks", "report", "fem", "problems", "indices", "docs", ..., "linalg", "machine"]


def pytest_configure():
    """Keep each worker's ranks to its own cores: ranks that wait for other tests' ranks crawl."""
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    if workers > 1 and hasattr(os, "sched_setaffinity"):
        cores, number = sorted(os.sched_getaffinity(0)), int(os.environ["PYTEST_XDIST_WORKER"][2:])
        os.sched_setaffinity(0, cores[number % min(workers, len(cores)) :: workers])


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a whole folder, whose tests share forms and fixtures."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.parent.name))
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=_place_in_queue)
    gc.freeze()  # Later searches for cycles skip all that has been imported.


def _place_in_queue(item):
    """Long groups go first and short ones last, so that the workers end together."""
    (group,) = item.get_closest_marker("xdist_group").args
    return _QUEUE.index(group if group in _QUEUE else ...)


@pytest.fixture(scope="session")
def public_data():
    """The folder of third-party meshes and fields, which is not part of the repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("HDSA_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no public data; HDSA_TEST_DATA names its folder")
    return folder
