"""What the optimality layer needs to know of a problem."""

from dataclasses import dataclass
from typing import Literal, Protocol

from hdsa._operators import Array, Layout
from hdsa._parallel import Halo, SparseMatrix

type Unknown = Literal["state", "control", "adjoint", "parameter"]


@dataclass(frozen=True, eq=False)
class Point:
    """This rank's rows of u, z, λ and θ. The arrays are never changed in place."""

    state: Array
    control: Array
    adjoint: Array
    parameter: Array


class Lagrangian(Protocol):
    """L = J(u, z, θ) + λᵀc(u, z, θ), where J may hold a term ½‖Pu − d‖² of point observations.

    Every method is collective over one group of ranks.
    """

    layouts: dict[Unknown, Layout]
    dimension: int
    start: Point
    lower: Array
    upper: Array
    control_mass: SparseMatrix
    parameter_mass: SparseMatrix
    # P, if there are observations.
    observations: SparseMatrix | None
    # c is affine in u.
    is_linear: bool
    # K does not depend on u, z or λ.
    is_quadratic: bool
    # It is quadratic, and J sees u through P alone.
    is_observed_only: bool
    # The state is one continuous scalar field, the case that multigrid is made for.
    is_scalar: bool

    @property
    def state_order(self) -> Halo:
        """Where each local row of the state lies in a numbering free of the partition."""

    def objective(self, point: Point) -> float: ...

    def misfit(self, point: Point) -> Array:
        """Pu − d."""

    def gradient(self, unknown: Unknown, point: Point) -> Array:
        """A first derivative of L. That by the adjoint is the residual c."""

    def block(self, row: Unknown, column: Unknown, point: Point) -> SparseMatrix | None:
        """A second derivative of L, or None if it is zero. That by u twice leaves out PᵀP.

        The same object comes back for as long as nothing that it depends on changes.
        """

    def lumped_state_operator(self, point: Point) -> SparseMatrix | None:
        """A sparser relative of ∂c/∂u on which multigrid does better, if there is one."""
