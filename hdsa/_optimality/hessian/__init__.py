"""The reduced Hessian: the optimality system with the state and adjoint eliminated."""

from hdsa._optimality.hessian.dense import DenseHessian
from hdsa._optimality.hessian.face import Curvature, Face, Solve
from hdsa._optimality.hessian.iterative import IterativeHessian
from hdsa._optimality.hessian.reduced import Blocks, Reduction
from hdsa._optimality.hessian.shifted import shifted_sources

type Hessian = DenseHessian | IterativeHessian

__all__ = [
    "Blocks",
    "Curvature",
    "DenseHessian",
    "Face",
    "Hessian",
    "IterativeHessian",
    "Reduction",
    "Solve",
    "shifted_sources",
]
