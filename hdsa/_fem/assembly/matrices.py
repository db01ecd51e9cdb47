"""A rank's own share of a matrix or vector, over its owned and ghost degrees of freedom."""

from typing import Any

import numpy as np
from dolfinx import fem, la
from petsc4py import PETSc
from scipy import sparse

from hdsa._operators import Array

_EVERYWHERE = -1


def local_size(space: Any) -> int:
    index_map = space.dofmap.index_map
    return int((index_map.size_local + index_map.num_ghosts) * space.dofmap.index_map_bs)


def unrolled_dofs(space: Any, cells: Array | slice) -> Array:
    """Each cell's entries in the array of the whole function."""
    nodes, width = space.dofmap.list[cells], space.dofmap.bs
    return (nodes[:, :, None] * width + np.arange(width)).reshape(
        len(nodes), nodes.shape[1] * width
    )


class Assembler:
    """Finds the sparsity of each pair of spaces once; that takes as long as the integrals."""

    def __init__(self) -> None:
        self._patterns: dict[tuple[Any, ...], Any] = {}

    def matrix(self, form: Any) -> sparse.csr_array:
        """Of a compiled bilinear form. Collective."""
        empty = la.matrix_csr(self._pattern(form))
        down, across = empty.block_size
        if down == across:
            filled = fem.assemble_matrix(empty, form).to_scipy(ghosted=True)
            matrix = sparse.csr_array(filled, copy=True)  # DOLFINx's indices are read-only.
        else:
            matrix = _through_petsc(
                sparse.csr_array(empty.to_scipy(ghosted=True)), form, down, across
            )
        width = local_size(form.function_spaces[1])
        # The pattern has further columns for what other ranks would add; here they are zero.
        if matrix.shape[1] != width:
            matrix.eliminate_zeros()
        return sparse.csr_array(
            (matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width)
        )

    def forget_patterns(self) -> None:
        """Free their memory, until one is needed again. Collective."""
        self._patterns.clear()

    def _pattern(self, form: Any) -> Any:
        key = tuple(form.function_spaces)
        # Integrals over some cells, or over inner facets, have patterns of their own.
        compiled = form.ufcx_form
        over_cells = [
            compiled.form_integral_ids[i] for i in range(compiled.form_integral_offsets[1])
        ]
        is_usual = (
            _EVERYWHERE in over_cells and fem.IntegralType.interior_facet not in form.integral_types
        )
        if is_usual and key in self._patterns:
            return self._patterns[key]
        pattern = fem.create_sparsity_pattern(form)
        pattern.finalize()
        if is_usual:
            self._patterns[key] = pattern
        return pattern


def _through_petsc(
    pattern: sparse.csr_array, form: Any, down: int, across: int
) -> sparse.csr_array:
    """DOLFINx assembles blocks that are not square only into PETSc's matrices."""
    from dolfinx.fem.petsc import assemble_matrix

    pattern.sort_indices()
    csr = (pattern.indptr.astype(PETSc.IntType), pattern.indices.astype(PETSc.IntType))
    alone = PETSc.COMM_SELF
    matrix = PETSc.Mat().createAIJ(pattern.shape, (down, across), csr=csr, comm=alone)
    maps = [
        PETSc.LGMap().create(np.arange(size // block, dtype=PETSc.IntType), block, comm=alone)
        for size, block in zip(pattern.shape, (down, across), strict=True)
    ]
    matrix.setLGMap(*maps)
    assemble_matrix(matrix, form).assemble()
    return sparse.csr_array(matrix.getValuesCSR()[::-1], shape=pattern.shape)


def local_vector(form: Any) -> Array:
    """Of a compiled linear form."""
    return fem.assemble_vector(form).array


def sandwich(left: Any, middle: Any, right: Any) -> sparse.csr_array:
    """leftᵀ middle right."""
    if 16 * left.nnz < middle.shape[0]:  # Such as the slope of a Dirichlet value.
        return (sparse.csr_array(left.T) @ middle) @ right
    middle = middle @ right  # Lets go of a matrix that was assembled for this call.
    return sparse.csr_array(left.T) @ middle


def selection(rows: Array, height: int) -> sparse.csr_array:
    """The columns `rows` of the identity, for increasing `rows`."""
    starts = np.searchsorted(rows, np.arange(height + 1)).astype(np.int32)
    columns = np.arange(len(rows), dtype=np.int32)
    return sparse.csr_array((np.ones(len(rows)), columns, starts), shape=(height, len(rows)))


def narrow_indices(matrix: sparse.csr_array) -> sparse.csr_array:
    """With 32-bit indices, so that SciPy does not widen the large matrices it multiplies."""
    parts = (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32))
    return sparse.csr_array(parts, shape=matrix.shape)
