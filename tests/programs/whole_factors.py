"""On three ranks: solves through whole factors against dense ones, however the rows are spread."""

import numpy as np
import pytest
from mpi4py import MPI
from scipy import sparse

from hdsa import AnalysisError
from hdsa._parallel.halo import Halo
from hdsa._parallel.sparse import SparseMatrix
from hdsa._solvers.direct import factorise
from hdsa.linalg import Layout

WORLD, SIZE = MPI.COMM_WORLD, 11


def distributed(dense, layout):
    """Every rank holds a third of every entry, as if all had assembled them."""
    halo = Halo(layout, np.arange(SIZE))
    return SparseMatrix(sparse.csr_array(dense / WORLD.size), halo, halo)


random = np.random.default_rng(0)
general = random.normal(size=(SIZE, SIZE)) + 6 * np.eye(SIZE)
for offsets in ((0, 3, 7, SIZE), (0, 0, 1, SIZE), (0, SIZE, SIZE, SIZE)):
    layout = Layout(offsets, WORLD)
    for dense, definite in ((general @ general.T, True), (general, False)):
        factor = factorise(distributed(dense, layout), definite, whole=True)
        for columns, transpose in ((0, False), (1, False), (2, True), (7, False), (7, True)):
            right = np.asfortranarray(random.normal(size=(SIZE, columns)))
            expected = np.linalg.solve(dense.T if transpose else dense, right)
            found = factor.solve(right[layout.local], transpose)
            np.testing.assert_allclose(found, expected[layout.local], rtol=0, atol=1e-12)
    with pytest.raises(AnalysisError, match="singular"):
        factorise(distributed(np.ones((SIZE, SIZE)), layout), True, whole=True)
