"""Sparse products against dense ones."""

import numpy as np
import pytest
from mpi4py import MPI
from scipy import sparse

from hdsa._parallel import Halo, SparseMatrix
from hdsa.linalg import Layout


@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize("shape", [(9, 7), (5, 4)], ids=["all rows", "some rows"])
def test_blocks_of_any_width_and_order_meet_a_matrix_in_its_own_numbering(shape, index):
    random = np.random.default_rng(0)
    rows, columns = random.permutation(9)[: shape[0]], random.permutation(7)[: shape[1]]
    part = sparse.random_array(shape, density=0.4, format="csr", rng=random)
    part.indices, part.indptr = part.indices.astype(index), part.indptr.astype(index)
    dense = np.zeros((9, 7))
    dense[np.ix_(rows, columns)] = part.toarray()
    halos = Halo(Layout.even(9, MPI.COMM_SELF), rows), Halo(Layout.even(7, MPI.COMM_SELF), columns)
    matrix = SparseMatrix(part, *halos)
    for width in (1, 4, 7, 63, 64):
        right, left = random.normal(size=(7, width)), random.normal(size=(width, 9)).T
        np.testing.assert_allclose(matrix @ right, dense @ right, atol=1e-14)
        np.testing.assert_allclose(matrix.T @ left, dense.T @ left, atol=1e-14)
    with pytest.raises(ValueError, match="6 rows, not 7"):
        matrix @ right[:-1]
