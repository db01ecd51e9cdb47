"""The correlation matrix of a field's nodes, as an operator on blocks."""

from collections.abc import Sequence

import numpy as np

from hdsa._operators import Array, Block, Layout
from hdsa._priors.kernels import KERNELS, between


class Correlation:
    """C_ij = rho(|x_i - x_j|), with each axis measured in its correlation length."""

    def __init__(self, points: Array, layout: Layout, lengths: Array, kernel: str) -> None:
        self.layout, self._kernel = layout, KERNELS[kernel]
        nodes = layout.gather(points)
        self._nodes = (nodes - nodes.min(axis=0)) / lengths
        self.error = 0.0
        self.method = "summed directly"
        extent = np.ptp(nodes, axis=0)
        spans = extent > 1e-9 * extent.max()
        typical = (np.prod(extent[spans]) / len(nodes)) ** (1 / max(spans.sum(), 1))
        self.spacing = np.where(spans, typical, np.inf)

    def apply(self, block: Block) -> Block:
        """C times a block. Collective."""
        whole, mine = self.layout.gather(block), self._nodes[self.layout.local]
        product = np.empty(block.shape)
        step = max(1, 2**20 // len(whole))
        for start in range(0, len(mine), step):
            rows = slice(start, start + step)
            product[rows] = between(self._kernel, mine[rows], self._nodes) @ whole
        return product

    def columns(self, numbers: Sequence[int] | Array) -> Block:
        """This rank's rows of some exact columns."""
        chosen = self._nodes[np.asarray(numbers, dtype=np.int64)]
        return between(self._kernel, self._nodes[self.layout.local], chosen)


def correlation(
    points: Array, layout: Layout, lengths: Sequence[float] | Array, kernel: str
) -> Correlation:
    """The correlation between nodes, of which `points` are this rank's rows. Collective."""
    return Correlation(np.asarray(points, float), layout, np.asarray(lengths, float), kernel)
