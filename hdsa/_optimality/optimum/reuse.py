"""Which Hessian each Newton step uses."""

from dataclasses import replace

from hdsa._optimality.hessian import DenseHessian, IterativeHessian, Reduction
from hdsa._optimality.system import Point, System, without_adjoint

type Hessian = DenseHessian | IterativeHessian


class HessianReuse:
    """Keeps a Hessian for as long as it serves. Collective over all ranks.

    A quadratic problem's own serves for ever, that of a `nearby` problem while the steps shrink
    fast, and any other for one step.
    """

    def __init__(self, system: System, nearby: Hessian | None) -> None:
        self._system, self._kept = system, nearby
        self._is_borrowed = nearby is not None

    @property
    def exact(self) -> Reduction | None:
        """The kept Hessian's solves, if they hold at every point."""
        holds = self._system.problem.is_quadratic and not self._is_borrowed
        return self._kept.reduction if self._kept and holds else None

    def at(self, point: Point) -> tuple[Point, Hessian]:
        """The point with its adjoint, and the Hessian for a step from there."""
        system = self._system
        if self._kept is None and system.problem.is_quadratic:
            self._kept = hessian_at(system, point)  # First, since its solves may give the adjoint.
        point = with_adjoint(system, point, self.exact)
        self._kept = self._kept or hessian_at(system, point)
        if self.exact:
            self.exact.point = point  # Only B depends on it.
        return point, self._kept

    def after_step(self, was_slow: bool) -> None:
        if not self.exact and (was_slow or not self._is_borrowed):
            self._kept, self._is_borrowed = None, False


def hessian_at(system: System, point: Point) -> Hessian:
    reduction = Reduction(system, point)
    return DenseHessian(reduction) if reduction.is_dense else IterativeHessian(reduction)


def with_adjoint(system: System, point: Point, reduction: Reduction | None = None) -> Point:
    """The point with the adjoint that makes L stationary in the state."""
    if reduction is not None and reduction.adjoints is not None:
        return replace(point, adjoint=-reduction.adjoints.apply(system.problem.misfit(point)))
    load = system.problem.gradient("state", without_adjoint(point))
    return replace(point, adjoint=-system.solver_at(point).solve(load, transpose=True))
