"""A choice of sign for singular vectors and eigenvectors."""

import numpy as np

from hdsa._operators import Array, Block, Layout, random_block


def conventional_signs(vectors: Block, layout: Layout) -> Array:
    """±1 for each column, so that it points along one fixed random vector. Collective.

    The usual rule, a positive largest entry, is decided by rounding in a symmetric problem.
    """
    reference = random_block(layout, 1, (0, 0x516E))
    return np.where(layout.inner(reference, vectors)[0] < 0, -1.0, 1.0)
