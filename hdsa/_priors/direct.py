"""Products and draws from the entries of C themselves, for few nodes."""

from functools import cached_property

import numpy as np
from scipy.linalg import cholesky

from hdsa._operators import Array
from hdsa._priors.kernels import Kernel

_TILE = 2**17
# Up to so many nodes, C is kept between products.
_KEPT = 2000
# The Gaussian kernel's matrix is singular to rounding.
_NUGGET = 1e-8


def exact_rows(kernel: Kernel, targets: Array, nodes: Array, block: Array) -> Array:
    """The rows of C times the block that belong to the targets, a tile of C at a time."""
    product = np.zeros((len(targets), block.shape[1]))
    height = 128
    width = _TILE // height
    for top in range(0, len(targets), height):
        rows = slice(top, top + height)
        for left in range(0, len(nodes), width):
            columns = slice(left, left + width)
            product[rows] += kernel.between(targets[rows], nodes[columns]) @ block[columns]
    return product


class DirectSum:
    name, is_exact, least_width = "summed directly", True, 256

    def __init__(self, kernel: Kernel, nodes: Array) -> None:
        self._kernel, self._nodes = kernel, nodes

    @cached_property
    def _matrix(self) -> Array:
        return _whole_matrix(self._kernel, self._nodes)

    def multiply(self, block: Array) -> Array:
        if len(self._nodes) <= _KEPT:
            return self._matrix @ block
        return exact_rows(self._kernel, self._nodes, self._nodes, block)


class CholeskyDraws:
    name = "by a Cholesky factor"

    def __init__(self, kernel: Kernel, nodes: Array) -> None:
        matrix = _whole_matrix(kernel, nodes)
        np.fill_diagonal(matrix, 1 + _NUGGET)
        self._factor = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)

    def draw(self, random: np.random.Generator) -> Array:
        return self._factor @ random.standard_normal(len(self._factor))


def _whole_matrix(kernel: Kernel, nodes: Array) -> Array:
    matrix = np.empty((len(nodes), len(nodes)))
    for top in range(0, len(nodes), 64):
        matrix[top : top + 64] = kernel.between(nodes[top : top + 64], nodes)
    return matrix
