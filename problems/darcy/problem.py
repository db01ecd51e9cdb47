"""The optimisation problem."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import pydantic
import ufl

import hdsa
from hdsa_problems.darcy.flow import Flow
from hdsa_problems.darcy.keys import Aquifer, Axes, Boundary, Limits, Targets, Wells

_IN_ORDER = pydantic.Field(union_mode="left_to_right")


class Darcy(hdsa.Problem):
    """Minimise ½ Σ (u(x_j) − T_j)² + α/2 Σ z_i² subject to −div(μ grad u) = r + Σ z_i f_i.

    In time, storage × du/dt is added on the left, and the objective is integrated.
    """

    permeability: hdsa.Field | list[hdsa.Field]
    """μ: one field, or one per axis. Constant on each cell."""
    axes: Axes = "global"
    """Whether a permeability per axis acts along x, y and z, or along each cell's own edges."""
    aquifer: Aquifer | None = None
    """A top and a bottom, between which the water flows."""
    recharge: hdsa.Field | None = None
    """r: a source per unit volume, or per unit area in 2D."""
    boundaries: dict[str, Boundary] = {}
    """Fixed pressures, inflows and leaks, by name. Nothing flows through the other outer facets."""
    wells: dict[str, Wells] = {}
    """Groups of wells that are not controlled, by name."""
    smoothing: Annotated[hdsa.Number, pydantic.Field(ge=0)] = 0.0
    """The range of u over which a drain, a river's bed or the aquifer goes from wet to dry."""
    time: hdsa.Time | None = None
    """The steps, and the periods on which the rates are constant. Without it, flow is steady."""
    storage: hdsa.Field | None = None
    """In time: the volume stored per unit of pressure and of volume, or of area in 2D."""
    initial: Annotated[Literal["steady"] | hdsa.Field, _IN_ORDER] = "steady"
    """In time: the pressure at t = 0, or the steady one at the initial rates."""
    injectors: hdsa.Sources
    """The f_i, whose rates z_i are the controls."""
    targets: Targets
    """The x_j and T_j."""
    limits: Limits | None = None
    """Points with limits on the pressure."""
    regularization: hdsa.Positive
    """α."""

    @pydantic.model_validator(mode="after")
    def _has_all_of_time(self) -> Self:
        if self.time is not None and self.storage is None:
            raise ValueError("a study in time needs `storage`; add it")
        if self.time is None and (self.storage is not None or self.initial != "steady"):
            raise ValueError("storage and initial need `time`; add it, or remove them")
        return self

    def domain_fields(self) -> Sequence[hdsa.Field]:
        return self.permeability if isinstance(self.permeability, list) else [self.permeability]

    def define(self, model: hdsa.Model) -> None:
        u, v = model.state(pressure=("Lagrange", 1))
        step = None if self.time is None else model.time(self.time)
        flow = Flow(model, u, v, self.smoothing)
        mu = model.cell_field("permeability", self.permeability, positive=True)
        mu = model.uncertain("permeability", mu)
        if self.aquifer is not None:
            mu = flow.through(self.aquifer, mu)
        flux, dx = flow.flux(mu, self.axes)

        for name, boundary in self.boundaries.items():
            flow.add_boundary(name, boundary)
        source = model.control("injectors", self.injectors, penalty=self.regularization)
        for name, wells in self.wells.items():
            source += flow.from_wells(name, wells)
        flow.warn_of_dry_wells(source)
        if self.recharge is not None:
            source += flow.quantity("recharge", self.recharge)
        if self.storage is not None:
            initial = None if self.initial == "steady" else self.initial
            source -= flow.stored(self.storage, step, initial)
        flow.require_determined()

        model.residual((ufl.dot(flux, ufl.grad(v)) - source * v) * dx)
        targets = self.targets
        model.observe("targets", "pressure", targets, targets.pressure, times=targets.times)
        if limits := self.limits:
            model.limit("pressure", "pressure", limits, lower=limits.lower, upper=limits.upper)
