"""The covariance C of all parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hdsa._indices import local_rows
from hdsa._operators import Array, Block, Comm, Layout, random_block
from hdsa._parallel import Halo, Sweeps
from hdsa._priors import correlation
from hdsa._spread.root import root_times

# So many readings touch few enough nodes for their correlations to be a small matrix.
_READINGS_AT_ONCE = 32


class CorrelatedField:
    """One quantity's nodes and their correlation. Collective over a group."""

    def __init__(self, points: Array, comm: Comm, lengths: Array, kernel: str) -> None:
        self._points, self._lengths, self._kernel = points, lengths, kernel
        self.layout = Layout.from_local_size(len(points), comm)
        self.correlation = correlation(points, self.layout, lengths, kernel)

    def variances(self, weights: sparse.csr_array) -> Array:
        """wᵀCw for each row, which all ranks know and which has few entries."""
        touched = np.unique(weights.indices)
        points, weights = Halo(self.layout, touched).fetch(self._points), weights[:, touched]
        variances = np.zeros(weights.shape[0])
        for start in range(0, len(variances), _READINGS_AT_ONCE):
            some = weights[start : start + _READINGS_AT_ONCE]
            if len(nodes := np.unique(some.indices)):
                alone, dense = Layout.even(len(nodes)), some[:, nodes].toarray()
                among = correlation(points[nodes], alone, self._lengths, self._kernel)
                images = dense @ among.columns(np.arange(len(nodes)))
                variances[start : start + len(dense)] = np.sum(images * dense, axis=1)
        return variances


@dataclass(frozen=True)
class Prior:
    """θ ~ N(0, C). Quantities are independent, and each θ_i has variance 1.

    Methods are collective over all ranks.
    """

    layout: Layout
    quantities: dict[str, range]
    # The parameters of any other quantity are independent.
    fields: dict[str, CorrelatedField]
    sweeps: Sweeps

    @property
    def error(self) -> float:
        """The estimated relative error of a product with C."""
        return max((each.correlation.error for each in self.fields.values()), default=0.0)

    def rows_of(self, name: str) -> slice:
        return local_rows(self.quantities[name], self.layout.local)

    def apply(self, block: Block) -> Block:
        """C times a block."""
        return self.sweeps.shared("", self._times, self.layout, self.layout)(block)

    def draw(self, count: int, seed: Sequence[int]) -> Block:
        """Independent columns from N(0, C), to about 0.3 %, and alike on any number of ranks."""
        white = random_block(self.layout, count, seed)
        return self.sweeps.shared("", self._root_times, self.layout, self.layout)(white)

    def variances(self, name: str, weights: sparse.csr_array) -> Array:
        """Of a few sums of one quantity's parameters: a row of `weights` for each, on all ranks."""
        if name in self.fields:
            return self.fields[name].variances(weights)
        return weights.power(2).sum(axis=1)

    def _times(self, block: Block) -> Block:
        product = np.array(block)
        for name, field in self.fields.items():
            rows = self.rows_of(name)
            if self.layout.max(bool(block[rows].any())):
                product[rows] = field.correlation.apply(block[rows])
        return product

    def _root_times(self, block: Block) -> Block:
        product = np.array(block)
        for name, field in self.fields.items():
            rows = self.rows_of(name)
            product[rows] = root_times(field.correlation.apply, block[rows], field.layout)
        return product
