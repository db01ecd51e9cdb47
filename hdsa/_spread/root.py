"""The square root of a correlation matrix, by Lanczos iteration.

Unlike a fixed polynomial it needs no least eigenvalue, and a smooth kernel's is zero to rounding.
"""

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Action, Array, Block, Layout

# A column is done when `_STRIDE` further steps change it by less than this share.
_TOLERANCE, _STRIDE, _MOST_STEPS = 3e-3, 4, 400
# Rows times columns in one step of the bases that are kept at once.
_MOST_ENTRIES = 2**19


def root_times(apply: Action, block: Block, layout: Layout) -> Block:
    """C^½ times a block, where `apply` multiplies by C. Collective."""
    width = max(1, _MOST_ENTRIES // int(np.diff(layout.offsets).max()))
    starts = range(0, block.shape[1], width)
    return np.hstack([_lanczos(apply, block[:, at : at + width], layout) for at in starts])


def _lanczos(apply: Action, block: Block, layout: Layout) -> Block:
    """Each column has its own iteration and its own end, so none depends on its neighbours."""
    lengths = np.sqrt(layout.dots(block, block))
    bases = {column: (block[:, column] / length)[None] for column, length in enumerate(lengths)}
    projected = {column: np.zeros((0, 0)) for column in bases}
    earlier = {column: np.zeros(0) for column in bases}
    result = np.empty(block.shape)
    for step in range(1, _MOST_STEPS + 1):
        images = np.array(apply(np.column_stack([basis[-1] for basis in bases.values()])).T)
        overlaps = _orthogonalise(images, list(bases.values()), layout)
        norms = np.sqrt(layout.dots(images.T, images.T))
        for column, image, overlap, norm in zip(list(bases), images, overlaps, norms, strict=True):
            projected[column] = np.pad(projected[column], (0, 1))
            projected[column][-1] = overlap
            # A correlation matrix has a norm of 1 or more, so this is rounding.
            is_exhausted = norm <= 1e-10 * max(1.0, projected[column].max())
            if is_exhausted or step % _STRIDE == 0:
                found = _first_column_of_root(projected[column])
                change = found - np.pad(earlier[column], (0, step - len(earlier[column])))
                earlier[column] = found
                if is_exhausted or np.linalg.norm(change) <= _TOLERANCE * np.linalg.norm(found):
                    result[:, column] = lengths[column] * found @ bases.pop(column)
                    continue
            bases[column] = np.vstack([bases[column], image / norm])
        if not bases:
            return result
    raise AnalysisError(
        f"Drawing from a prior did not converge in {_MOST_STEPS} steps. Give its quantity fewer "
        "`nodes`, or use analysis.method: exact."
    )


def _orthogonalise(images: Array, bases: list[Array], layout: Layout) -> Array:
    """Take from each row its part in its own basis, and return the coordinates of those parts."""
    total = np.zeros((len(bases), len(bases[0])))
    for _ in range(2):
        parts = layout.sum(np.array(list(map(np.matmul, bases, images))))
        images -= np.array(list(map(np.matmul, parts, bases)))
        total += parts
    return total


def _first_column_of_root(lower_triangle: Array) -> Array:
    values, vectors = np.linalg.eigh(lower_triangle)
    return vectors @ (np.sqrt(np.maximum(values, 0)) * vectors[0])
