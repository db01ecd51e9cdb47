"""PETSc matrices as operators. Nothing here imports PETSc: the matrix brings its own class."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hdsa._operators.layout import Array, Block, Layout
from hdsa._operators.operator import Action, Operator


def is_petsc_matrix(candidate: Any) -> bool:
    return all(hasattr(candidate, method) for method in ("mult", "multTranspose", "createVecs"))


def petsc_operator(matrix: Any) -> Operator:
    """Collective. The caller keeps the matrix, and must keep it alive."""
    comm = matrix.getComm().tompi4py() if matrix.getComm().getSize() > 1 else None
    rows, columns = (Layout.from_local_size(size, comm) for size in matrix.getLocalSize())
    return Operator(
        rows,
        columns,
        _by_columns(matrix.mult, matrix.createVecRight, matrix.createVecLeft),
        _by_columns(matrix.multTranspose, matrix.createVecLeft, matrix.createVecRight),
    )


def petsc_diagonal(matrix: Any) -> Array | None:
    """This rank's part of the diagonal; None for a matrix-free type, which may not know it."""
    if not any(kind in matrix.getType() for kind in ("aij", "dense", "diagonal")):
        return None
    vector = matrix.getDiagonal()
    diagonal = vector.array_r.copy()
    vector.destroy()
    return diagonal


def _by_columns(
    multiply: Callable[[Any, Any], None],
    create_source: Callable[[], Any],
    create_image: Callable[[], Any],
) -> Action:
    """Vector products are the one kind that every PETSc matrix type offers."""

    def apply(block: Block) -> Block:
        source, image = create_source(), create_image()
        images = np.empty((image.getLocalSize(), block.shape[1]), image.array_r.dtype, order="F")
        for index, column in enumerate(block.T):
            source.array_w[:] = column
            multiply(source, image)
            images[:, index] = image.array_r
        source.destroy()
        image.destroy()
        return images

    return apply
