"""A rank's own share of a matrix or vector, over its owned and ghost degrees of freedom."""

from typing import Any

import numpy as np
from dolfinx import fem, la
from scipy import sparse

from hdsa._operators import Array


def local_size(space: Any) -> int:
    index_map = space.dofmap.index_map
    return int((index_map.size_local + index_map.num_ghosts) * space.dofmap.index_map_bs)


class Assembler:
    """Finds the sparsity of each pair of spaces once; that takes as long as the integrals."""

    def __init__(self) -> None:
        self._patterns: dict[tuple[Any, ...], Any] = {}

    def matrix(self, form: Any) -> sparse.csr_array:
        """Of a compiled bilinear form. Collective."""
        assembled = la.matrix_csr(self._pattern(form))
        matrix = sparse.csr_array(fem.assemble_matrix(assembled, form).to_scipy(ghosted=True))
        width = local_size(form.function_spaces[1])
        # The pattern has further columns for what other ranks would add; here they are zero.
        return matrix if matrix.shape[1] == width else matrix[:, :width]

    def _pattern(self, form: Any) -> Any:
        key = tuple(form.function_spaces)
        # Facet integrals have patterns of their own, which follow the facets.
        is_usual = set(form.integral_types) == {fem.IntegralType.cell}
        if is_usual and key in self._patterns:
            return self._patterns[key]
        pattern = fem.create_sparsity_pattern(form)
        pattern.finalize()
        if is_usual:
            self._patterns[key] = pattern
        return pattern


def local_vector(form: Any) -> Array:
    """Of a compiled linear form."""
    return fem.assemble_vector(form).array


def sandwich(left: Any, middle: Any, right: Any) -> sparse.csr_array:
    """leftᵀ middle right."""
    return sparse.csr_array(left.T) @ (middle @ right)


def selection(rows: Array, height: int) -> sparse.csr_array:
    """The columns `rows` of the identity, for increasing `rows`."""
    starts = np.searchsorted(rows, np.arange(height + 1)).astype(np.int32)
    columns = np.arange(len(rows), dtype=np.int32)
    return sparse.csr_array((np.ones(len(rows)), columns, starts), shape=(height, len(rows)))


def narrow_indices(matrix: sparse.csr_array) -> sparse.csr_array:
    """With 32-bit indices, so that SciPy does not widen the large matrices it multiplies."""
    parts = (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32))
    return sparse.csr_array(parts, shape=matrix.shape)
