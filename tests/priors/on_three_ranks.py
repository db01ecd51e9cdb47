"""Each way of applying C and drawing from it, on three ranks against one. One may hold no rows."""

import sys

import numpy as np
from mpi4py import MPI

from hdsa._priors import correlation
from hdsa.linalg import Layout


def compare(points, kernel):
    count, lengths = len(points), [0.1, 0.2]
    serial = correlation(points, Layout.even(count), lengths, kernel)
    layout = Layout((0, count // 3, count // 3, count), MPI.COMM_WORLD)
    shared, mine = correlation(points[layout.local], layout, lengths, kernel), layout.local
    assert (shared.method, shared.error) == (serial.method, serial.error)
    np.testing.assert_array_equal(shared.spacing, serial.spacing)
    np.testing.assert_array_equal(shared.columns([3, 1]), serial.columns([3, 1])[mine])
    for width in (0, 1, 7):
        block = random.normal(size=(count, width))
        np.testing.assert_allclose(shared.apply(block[mine]), serial.apply(block)[mine], atol=1e-11)
    np.testing.assert_array_equal(shared.draw(5, [4, 0, 9, 2]), serial.draw(5, [4, 0, 9, 2])[mine])


def abort(*failure):
    sys.__excepthook__(*failure)
    MPI.COMM_WORLD.Abort(1)


sys.excepthook = abort
# So that a block takes several rounds.
sys.modules["hdsa._priors.correlation"]._ENTRIES = 1
random = np.random.default_rng(0)
compare(random.random((20, 2)), "gaussian")
compare(np.indices((40, 30)).reshape(2, -1).T / 30, "exponential")
compare(random.random((4100, 2)), "matern32")
compare(random.random((4100, 2)), "spherical")
