"""What the optimality layer needs to know of a problem."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal, Protocol

import numpy as np

from hdsa._operators import Array, Layout
from hdsa._parallel import Halo, SparseMatrix

# Only a time step has a previous state.
type Unknown = Literal["state", "control", "adjoint", "multiplier", "parameter", "previous"]


@dataclass(frozen=True, eq=False)
class Point:
    """This rank's rows of u, z, λ, y and θ. The arrays are never changed in place."""

    state: Array
    control: Array
    adjoint: Array
    multiplier: Array
    parameter: Array


def without_multipliers(point: Point) -> Point:
    """The point at which the derivatives of L are those of J alone."""
    return replace(
        point, adjoint=np.zeros_like(point.adjoint), multiplier=np.zeros_like(point.multiplier)
    )


@dataclass(frozen=True, eq=False)
class Moment(Point):
    """What one level of a trajectory sees of a point."""

    previous: Array
    level: int


@dataclass(frozen=True)
class Shift:
    """Sources of which each period's act as the first's do, `stride` steps after the last."""

    stride: int
    # Their numbers, with a row for each period in the order of the sweep.
    columns: Array


@dataclass(frozen=True)
class Rows:
    """The limits of all rows h: first the constraints, then the observations.

    Both limits of an observation are its datum d, and the objective holds ½(h − d)² for it.
    """

    lower: Array
    upper: Array
    # One for each constraint.
    labels: list[str]

    @property
    def constraints(self) -> int:
        return len(self.labels)

    @property
    def observations(self) -> int:
        return len(self.lower) - self.constraints

    def misses(self, values: Array) -> Array:
        return values - np.clip(values, self.lower, self.upper)

    def rounding(self, values: Array) -> Array:
        """About the least error that values from a solved state have."""
        return 1e-14 * abs(values)

    def describe(self, row: int) -> str:
        label, lower, upper = self.labels[row], self.lower[row], self.upper[row]
        if lower == upper:
            return f"{label} = {lower:.10g}"
        limits = [f"at least {lower:.10g}", f"at most {upper:.10g}"]
        return f"{label} {' and '.join(compress(limits, np.isfinite([lower, upper])))}"


class Lagrangian(Protocol):
    """L = J(u, z, θ) + λᵀc(u, z, θ) + yᵀh(u, z, θ), for the state equation c and the `Rows` h.

    J leaves the observations out. At an optimum, the y of an observation is its misfit.

    In time, u and λ are trajectories and most blocks are a `StepBlock`; both stand in for the
    types named here. Every method is collective over one group of ranks.
    """

    layouts: dict[Unknown, Layout]
    dimension: int
    start: Point
    lower: Array
    upper: Array
    control_mass: SparseMatrix
    parameter_mass: SparseMatrix
    rows: Rows
    # The operations without a second derivative that the state or the control goes through.
    kinks: list[str]
    # c is affine in u.
    is_linear: bool
    # K does not depend on u, z, λ or y.
    is_quadratic: bool
    # It is quadratic, and J does not see u.
    is_observed_only: bool
    # The state is one continuous scalar field, the case that multigrid is made for.
    is_scalar: bool

    @property
    def steps(self) -> "Steps | None":
        """None if the problem is steady."""

    @property
    def state_order(self) -> Halo:
        """Where each local row of the state lies in a numbering free of the partition."""

    def cost(self, point: Point) -> float:
        """J."""

    def objective(self, point: Point) -> float:
        """J with the observations."""

    def values(self, point: Point) -> Array:
        """All of h, on every rank."""

    def gradient(self, unknown: Unknown, point: Point) -> Array:
        """A first derivative of L. That by the adjoint is the residual c; for h see `values`."""

    def block(self, row: Unknown, column: Unknown, point: Point) -> SparseMatrix | None:
        """A second derivative of L, or None if it is zero.

        The same object comes back for as long as nothing that it depends on changes.
        """

    def forget_parameter_blocks(self) -> None:
        """Free the memory of B, which is assembled again if it is asked for."""

    def lumped_state_operator(self, point: Point) -> SparseMatrix | None:
        """A sparser relative of ∂c/∂u on which multigrid does better, if there is one."""


class Steps(Protocol):
    """The levels of a trajectory: the time steps, after a steady start if there is one."""

    count: int

    @property
    def operators(self) -> int:
        """How many different matrices ∂c/∂u has on its diagonal."""

    @property
    def shifts(self) -> dict[Unknown, Shift]:
        """Of the controls, and of the rows that see the state, if the problem allows them."""

    @property
    def single(self) -> Lagrangian:
        """The problem of one level, whose points are moments."""

    def moment(self, point: Point, level: int) -> Moment: ...

    def describe(self, level: int) -> str:
        """Such as "In step 3 (t = 0.25)"."""

    def limit_memory(self, allowance: float) -> None:
        """How many bytes each rank may spend on the matrices of past steps."""
