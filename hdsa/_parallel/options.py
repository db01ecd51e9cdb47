"""What a user may decide about the solves, and the running count of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Protocol


class SolverOptions(Protocol):
    """The `solver` section of a study, which documents each entry."""

    method: Literal["auto", "direct", "iterative"]
    tolerance: float
    max_iterations: int
    hessian: Literal["auto", "dense", "cg"]
    hessian_tolerance: float
    groups: int | Literal["auto"]
    memory: float | None

    @property
    def petsc(self) -> Mapping[str, str | int | float | bool | None]: ...


@dataclass
class Tally:
    """The cost so far."""

    # In time, each step counts.
    pde_solves: int = 0
    # By this group, multigrid hierarchies included.
    factorisations: int = 0
    # The most iterations that any one solve took.
    solver_iterations: int = 0
    hessian_iterations: int = 0
    solver: str = ""
