"""An operator together with its two inner products: what every GSVD method works on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hdsa._algebra import WeightedQR, extend_basis, weighted_qr
from hdsa._operators import Array, Block, Operator, Weight


class Factors(NamedTuple):
    """A ≈ U diag(sigma) Vᵀ T."""

    U: Block
    sigma: Array
    V: Block


@dataclass(frozen=True)
class WeightedOperator:
    """A maps the right space, with inner product T, to the left space, with inner product S."""

    A: Operator
    S: Weight
    T: Weight

    def adjoint(self, weighted: Block) -> Block:
        """The adjoint T⁻¹ Aᵀ S of a block, given S times that block."""
        return self.T.solve(self.A.apply_transpose(weighted))

    def left_qr(self, block: Block) -> WeightedQR:
        return weighted_qr(block, self.S.apply, self.S.layout, "S")

    def right_qr(self, block: Block) -> WeightedQR:
        return weighted_qr(block, self.T.apply, self.T.layout, "T")

    def extend_left(self, basis: WeightedQR, block: Block) -> WeightedQR:
        return extend_basis(basis.Q, basis.WQ, block, self.S.apply, self.S.layout, "S")

    def extend_right(self, basis: WeightedQR, block: Block) -> WeightedQR:
        return extend_basis(basis.Q, basis.WQ, block, self.T.apply, self.T.layout, "T")


def factors_from_core(left: Block, core: Array, right: Block, rank: int) -> Factors:
    """The leading triplets of left · core · rightᵀ T, for orthonormal `left` and `right`."""
    U, sigma, Vt = np.linalg.svd(core, full_matrices=False)
    return Factors(left @ U[:, :rank], sigma[:rank], right @ Vt[:rank].T)
