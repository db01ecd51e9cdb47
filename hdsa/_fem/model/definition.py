"""Everything that a problem has stated on its model."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import ufl
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.bases import Quantity
from hdsa._fem.geometry import Domain, Places, PointSet
from hdsa._fem.model.constraints import Constraint
from hdsa._fem.model.forms import Forms
from hdsa._fem.model.nominal_fields import NominalField
from hdsa._fem.model.stepping import History, Stepping
from hdsa._fem.state import Condition, StateSpace
from hdsa._operators import Array


@dataclass(frozen=True)
class Observation:
    """The term ½ Σ w_j (u(x_j) − d_j − slope_j θ_j)²."""

    name: str
    state: str
    points: PointSet
    # For all points.
    data: Array
    weights: Array
    # The points that this rank answers for, and the matrix that evaluates the state there.
    mine: Array
    evaluation: sparse.csr_array
    # The name of θ, if the data are uncertain, and their slopes by it, for all points.
    parameter: str | None
    slopes: Array
    # In time. Then `data` are those of the last step observed, and the `slopes` are 1.
    history: History | None = None


@dataclass
class Definition:
    domain: Domain
    boundaries: Places
    forms: Forms
    state: StateSpace | None = None
    stepping: Stepping | None = None
    controls: list[Quantity] = field(default_factory=list)
    parameters: list[Quantity] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    residuals: list[ufl.Form] = field(default_factory=list)
    objectives: list[ufl.Form] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    # Functionals that should not be positive at the optimum, each with its warning.
    cautions: list[tuple[ufl.Form, str]] = field(default_factory=list)
    # α, by control, in the term α/2 Σ z_i².
    penalties: dict[str, float] = field(default_factory=dict)
    fields: dict[str, NominalField] = field(default_factory=dict)
    # The names that a study may list under `uncertain`.
    offered: list[str] = field(default_factory=list)
    point_sets: list[PointSet] = field(default_factory=list)

    def add_constraint(self, constraint: Constraint) -> None:
        require_new(constraint.name, [each.name for each in self.constraints])
        if (stepping := self.stepping) is not None and constraint.history is None:
            # Sums of the controls have their rows for all periods, so they count once.
            steps = stepping.steps[-1:] if constraint.weights else stepping.steps
            lower, upper = (
                np.tile(each, (len(stepping.steps) + 1, 1))
                for each in (constraint.lower, constraint.upper)
            )
            constraint = replace(constraint, history=History(stepping.counted(steps), lower, upper))
        self.constraints.append(constraint)

    @property
    def liftings(self) -> list[Condition]:
        """The Dirichlet values and the initial ones."""
        return [*self.conditions, *(self.stepping.initial.values() if self.stepping else ())]

    @property
    def files(self) -> list[Path]:
        """Every input file that was read."""
        tables = [points.settings.file for points in self.point_sets if points.settings.file]
        tables += self.stepping.clock.files if self.stepping else []
        read = [*self.domain.source.data.files, *self.domain.sampler.files, *tables]
        return list(dict.fromkeys(map(Path, read)))

    @property
    def notes(self) -> list[str]:
        ignored = [
            f"{points.settings.file}: columns not used: {', '.join(points.table.ignored)}."
            for points in self.point_sets
            if points.table and points.table.ignored
        ]
        return [*self.domain.source.data.notes, *ignored]


def require_new(name: str, taken: Container[str]) -> None:
    if name in taken:
        raise InputError(f"the name {name!r} is used twice. Rename one of the two.", "problem")
