"""Which Hessian each Newton step uses."""

from dataclasses import replace

import numpy as np

from hdsa._optimality.hessian import DenseHessian, Hessian, IterativeHessian, Reduction
from hdsa._optimality.optimum.line_search import with_multipliers
from hdsa._optimality.system import Point, System


class HessianReuse:
    """Keeps a Hessian for as long as it serves. Collective over all ranks.

    A quadratic problem's own serves for ever, that of a `nearby` problem while the steps shrink
    fast, and any other for one step.
    """

    def __init__(self, system: System, nearby: Hessian | None) -> None:
        self._system, self._kept = system, nearby
        self.is_borrowed = nearby is not None

    @property
    def _exact(self) -> Reduction | None:
        """The kept Hessian's solves, if they hold at every point."""
        holds = self._system.problem.is_quadratic and not self.is_borrowed
        return self._kept.reduction if self._kept and holds else None

    def at(self, point: Point) -> tuple[Point, Hessian]:
        """The point with its adjoint, and the Hessian for a step from there."""
        system = self._system
        reduction = self._kept.reduction if self._kept else Reduction(system, point)
        known = system.problem.layouts["multiplier"].gather(point.multiplier)[: reduction.count]
        point = with_multipliers(system, point, known)
        point = _with_adjoint(system, point, None if self.is_borrowed else reduction)
        if not self.is_borrowed:
            reduction.point = point  # Its solves do not depend on the multipliers.
        if self._kept is None:
            self._kept = (DenseHessian if reduction.is_dense else IterativeHessian)(reduction)
        return point, self._kept

    def after_step(self, was_slow: bool) -> None:
        if not self._exact and (was_slow or not self.is_borrowed):
            self._kept, self.is_borrowed = None, False


def _with_adjoint(system: System, point: Point, reduction: Reduction | None) -> Point:
    """The point with the adjoint that makes L stationary in the state."""
    if reduction is not None and reduction.adjoints is not None:
        return replace(point, adjoint=-reduction.adjoints.apply(point.multiplier))
    load = system.problem.gradient("state", replace(point, adjoint=np.zeros_like(point.adjoint)))
    return replace(point, adjoint=-system.solver_at(point).solve(load, transpose=True))
