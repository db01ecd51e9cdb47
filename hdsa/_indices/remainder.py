"""What a subspace leaves out of each index, estimated with Gaussian probes.

For w ~ N(0, S), entry i of Dᵀ(w − SQQᵀw) is normal with variance ‖(I − QQᵀS) D e_i‖². So the mean
square over N probes is unbiased, and N times its ratio to the truth is χ² with N degrees.
"""

import numpy as np

from hdsa._indices.subspace import Subspace
from hdsa._operators import Array, random_block

# Probes are drawn in batches, and only the first is kept.
BATCH = 64


def chi_square_factors(probes: int | Array, confidence: float) -> tuple[Array, Array]:
    """What to multiply a mean square by for the two ends of an interval around its variance."""
    from scipy.special import chdtri  # Slow to import, and the exact method needs none.

    tail = (1 - confidence) / 2
    return probes / chdtri(probes, tail), probes / chdtri(probes, 1 - tail)


class Remainder:
    """A growing sample of probes of one subspace. Every method is collective."""

    def __init__(self, subspace: Subspace, probes: int, seed: int) -> None:
        self.subspace, self._seed = subspace, seed
        self.count = 0
        self._squares = np.zeros(len(subspace.F))
        self._probes, self._images = self._draw(min(probes, BATCH))
        self.preimages = subspace.of.preimages(self._images)
        self.grow_to(probes)

    def _draw(self, count: int) -> tuple[Array, Array]:
        subspace, of = self.subspace, self.subspace.of
        probes = of.root_of_S(
            random_block(of.D.rows, count, (self._seed, 10, subspace.size, self.count))
        )
        probes = probes - subspace.SQ @ of.D.rows.inner(subspace.Q, probes)
        images = of.apply_transpose(probes, "probes")
        self._squares += np.einsum("ij,ij->i", images, images)
        self.count += count
        return probes, images

    def grow_to(self, probes: int) -> None:
        while self.count < probes:
            self._draw(min(probes - self.count, BATCH))

    @property
    def mean_square(self) -> Array:
        return self._squares / self.count

    def total(self) -> float:
        """The sum of the squared singular values that the subspace leaves out."""
        return float(self.subspace.of.D.columns.dots(self._images, self.preimages).mean())

    def joined(self) -> Subspace:
        """The subspace widened by the kept probes, on which Dᵀ is known already."""
        old, of = self.subspace, self.subspace.of
        directions = of.S.solve(self._probes)
        gram = of.D.rows.inner(directions, self._probes)
        values, vectors = np.linalg.eigh((gram + gram.T) / 2)
        # A probe has a squared length near 1 for each dimension that the subspace leaves.
        kept = values > 1e-4
        mix = vectors[:, kept] / np.sqrt(values[kept])
        new = (directions, self._probes, self._images, self.preimages)
        pairs = zip((old.Q, old.SQ, old.F, old.Z), new, strict=True)
        return Subspace(of, *(np.hstack([known, added @ mix]) for known, added in pairs))
