"""Block Golub–Kahan bidiagonalization: subspace iteration that keeps every block it computes."""

import numpy as np

from hdsa.linalg._sketch import Sketch
from hdsa.linalg._weighted import Factors, WeightedOperator, factors_from_core


def krylov(op: WeightedOperator, sketch: Sketch, rank: int, width: int, steps: int) -> Factors:
    """Project A onto the block Krylov space of the sketch, so that Aᵀ S U = T V Σ."""
    left = op.left_qr(op.A.apply(sketch.draw(op.T, "T", width)))
    right = op.right_qr(op.adjoint(left.WQ))
    core, right_done = right.R.T, 0
    for _ in range(steps):
        left_done = left.Q.shape[1]
        left = op.extend_left(left, op.A.apply(right.Q[:, right_done:]))
        if left.Q.shape[1] == left_done:
            break
        right_done = right.Q.shape[1]
        right = op.extend_right(right, op.adjoint(left.WQ[:, left_done:]))
        core = np.vstack([np.pad(core, ((0, 0), (0, len(right.R) - right_done))), right.R.T])
    return factors_from_core(left.Q, core, right.Q, rank)
