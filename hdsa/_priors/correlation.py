"""The correlation matrix of a field's nodes, as an operator on blocks."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from hdsa._collective import together
from hdsa._operators import Array, Block, Layout
from hdsa._priors.choice import Draws, choose_draws, choose_summation
from hdsa._priors.kernels import KERNELS
from hdsa._priors.lattice import find_lattice
from hdsa._priors.spacing import typical_spacing

# Up to so many nodes, an FFT is no quicker than the entries of C.
_FEW_ON_A_GRID = 1000
# The entries of the whole columns that a rank works on at once.
_ENTRIES = 2**22
# Keeps these draws apart from others with the same seed.
_STREAM = 0xC0FA


class Correlation:
    """C_ij = rho(|x_i - x_j|), with each axis measured in its correlation length.

    Every rank knows all nodes and takes whole columns, so the partition changes no result.
    `method` says how products are made, and `error` is their measured relative error.
    """

    def __init__(self, points: Array, layout: Layout, lengths: Array, kernel: str) -> None:
        self.layout, self._kernel, self._lengths = layout, KERNELS[kernel], lengths
        # In one order in memory, since the rounding of sums depends on it.
        points = np.ascontiguousarray(layout.gather(points))
        with together(layout.comm):
            self._nodes = (points - points[:1]) / lengths
            is_large = layout.size > _FEW_ON_A_GRID
            self._lattice = find_lattice(self._nodes, lengths) if is_large else None
            self._sum, self.error = choose_summation(self._kernel, self._nodes, self._lattice)
        self.method = self._sum.name

    @cached_property
    def spacing(self) -> Array:
        """The typical distance between neighbours along each axis, or inf if they lie flat."""
        return typical_spacing(self._nodes * self._lengths)

    @property
    def draw_method(self) -> str:
        return self._draws.name

    def apply(self, block: Block) -> Block:
        """C times a block. Collective."""
        product = np.empty(block.shape)
        for shares in self._rounds(block.shape[1], self._sum.least_width):
            whole = self._collect(block, shares)
            with together(self.layout.comm):
                whole = self._sum.multiply(whole) if whole.size else whole
            self._deal(whole, shares, product)
        return product

    def columns(self, numbers: Sequence[int] | Array) -> Block:
        """This rank's rows of some exact columns."""
        chosen = self._nodes[np.asarray(numbers, dtype=np.int64)]
        return self._kernel.between(self._nodes[self.layout.local], chosen)

    def draw(self, seed: int | Sequence[int], numbers: Sequence[int] | Array) -> Block:
        """A column from N(0, C) for each sample number, set by it and the seed. Collective.

        `seed` is the user's seed, which numbers may follow that tell one field from another.
        """
        entropy, *stream = np.atleast_1d(np.array(seed, dtype=object))

        def sample(number: int) -> Array:
            sequence = np.random.SeedSequence(entropy, spawn_key=(_STREAM, *stream, int(number)))
            return self._draws.draw(np.random.default_rng(sequence))

        block = np.empty((self.layout.local_size, len(numbers)))
        for shares in self._rounds(len(numbers), 1):
            with together(self.layout.comm):
                drawn = [sample(number) for number in numbers[shares[self._rank]]]
            self._deal(np.reshape(drawn, (len(drawn), self.layout.size)).T, shares, block)
        return block

    @property
    def _rank(self) -> int:
        return 0 if self.layout.is_serial else self.layout.comm.rank

    def _rounds(self, count: int, least_width: int) -> Iterator[list[slice]]:
        """For each round of work on `count` columns, those that each rank takes."""
        ranks = len(self.layout.offsets) - 1
        step = ranks * max(least_width, _ENTRIES // max(self.layout.size, 1))
        for first in range(0, count, step):
            offsets = Layout.even(min(step, count - first), self.layout.comm).offsets
            yield [slice(first + start, first + stop) for start, stop in pairwise(offsets)]

    def _collect(self, block: Block, shares: list[slice]) -> Array:
        """All rows of this rank's share of the columns."""
        parts = [block[:, share] for share in shares]
        return parts[0] if len(parts) == 1 else np.concatenate(self.layout.comm.alltoall(parts))

    def _deal(self, whole: Array, shares: list[slice], block: Block) -> None:
        """Put each rank's whole columns into the block."""
        parts = [whole[start:stop] for start, stop in pairwise(self.layout.offsets)]
        if len(parts) > 1:
            parts = self.layout.comm.alltoall(parts)
        for share, part in zip(shares, parts, strict=True):
            block[:, share] = part

    @cached_property
    def _draws(self) -> Draws:
        return choose_draws(self._kernel, self._nodes, self._lattice)


def correlation(
    points: Array, layout: Layout, lengths: Sequence[float] | Array, kernel: str
) -> Correlation:
    """The correlation between nodes, of which `points` are this rank's rows. Collective."""
    return Correlation(np.asarray(points, float), layout, np.asarray(lengths, float), kernel)
