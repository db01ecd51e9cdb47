"""The reduced Hessian: the optimality system with the state and adjoint eliminated."""

from hdsa._optimality.hessian.dense import DenseHessian
from hdsa._optimality.hessian.iterative import IterativeHessian
from hdsa._optimality.hessian.reduced import Reduction

__all__ = ["DenseHessian", "IterativeHessian", "Reduction"]
