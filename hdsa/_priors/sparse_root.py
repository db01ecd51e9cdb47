"""Draws where the length is so short that C is sparse: a polynomial in C stands for its root."""

import numpy as np
import scipy  # Loads its slow parts on first use, and most runs have no priors.
from numpy.polynomial import Chebyshev

from hdsa._operators import Array
from hdsa._priors.kernels import Kernel

_NEGLIGIBLE = 1e-6
_MOST_NEIGHBOURS = 150
# Of the polynomial's square against C, in the 2-norm, and so in each entry.
_ACCURACY = 5e-4


class SparseRootDraws:
    name = "by a polynomial root of the sparse matrix"

    def __init__(self, matrix: scipy.sparse.csr_array, root: Chebyshev) -> None:
        offset, scale = root.mapparms()
        self._mapped = (scale * matrix + offset * scipy.sparse.eye_array(matrix.shape[0])).tocsr()
        self._coefficients = root.coef

    def draw(self, random: np.random.Generator) -> Array:
        noise = random.standard_normal(self._mapped.shape[0])
        # Clenshaw's recurrence.
        latest = before = np.zeros_like(noise)
        for coefficient in self._coefficients[:0:-1]:
            latest, before = coefficient * noise + 2 * (self._mapped @ latest) - before, latest
        return self._coefficients[0] * noise + self._mapped @ latest - before


def sparse_root_draws(kernel: Kernel, nodes: Array) -> SparseRootDraws | None:
    """None if the nodes have too many neighbours."""
    tree, reach = scipy.spatial.KDTree(nodes), kernel.falls_below(_NEGLIGIBLE)
    some = nodes[np.random.default_rng(0).integers(len(nodes), size=500)]
    if tree.query_ball_point(some, reach, return_length=True).mean() > _MOST_NEIGHBOURS:
        return None
    pairs = tree.sparse_distance_matrix(tree, reach, output_type="ndarray")
    matrix = scipy.sparse.csr_array((kernel.at(pairs["v"]), (pairs["i"], pairs["j"])))
    # No eigenvalue exceeds the largest sum of a row.
    highest = matrix.sum(axis=1).max()
    checked = highest * np.linspace(0, 1, 4001) ** 2
    for degree in (16, 32, 48, 64, 96, 128, 192, 256):
        root = Chebyshev.interpolate(np.sqrt, degree, domain=[0, highest])
        if np.abs(root(checked) ** 2 - checked).max() <= _ACCURACY:
            return SparseRootDraws(matrix, root)
    return None
