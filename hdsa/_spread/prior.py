"""The covariance C of all parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hdsa._indices import local_rows
from hdsa._operators import Array, Block, Comm, Layout, random_block
from hdsa._parallel import Halo, Sweeps
from hdsa._priors import correlation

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

    def draw(self, seed: Sequence[int], numbers: range | Array) -> Block:
        """A column from N(0, C) for each number, set by it and the seed on any number of ranks."""

        def some(columns: Array) -> Block:
            return self._draw(seed, np.array(numbers)[columns])

        return self.sweeps.run("", some, np.empty((len(numbers), 0)), self.layout)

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

    def _draw(self, seed: Sequence[int], numbers: Array) -> Block:
        block = np.empty((self.layout.local_size, len(numbers)))
        for place, name in enumerate(self.quantities):
            rows, own_seed = self.rows_of(name), (*seed, place)
            if name in self.fields:
                block[rows] = self.fields[name].correlation.draw(own_seed, numbers)
            else:
                own = Layout.from_local_size(rows.stop - rows.start, self.layout.comm)
                block[rows] = np.hstack(
                    [random_block(own, 1, (*own_seed, int(n))) for n in numbers]
                )
        return block
