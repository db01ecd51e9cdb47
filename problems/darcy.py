"""Injection into a porous medium, to reach target pressures."""

from collections.abc import Sequence

import ufl

import hdsa


class Boundary(hdsa.Settings):
    """A part of the boundary with a given pressure."""

    where: hdsa.Where
    """A side such as xmin, a group of the mesh, or a condition on x, y and z."""
    pressure: hdsa.Field
    """Taken at the vertices."""


class Targets(hdsa.Points):
    """The points at which the pressure matters."""

    pressure: hdsa.Field | None = None
    """The pressure wanted. A table's column `pressure` wins."""


class Darcy(hdsa.Problem):
    """Minimise ½ Σ (u(x_j) − T_j)² + α/2 Σ z_i² subject to −div(μ grad u) = Σ z_i f_i."""

    permeability: hdsa.Field | list[hdsa.Field]
    """μ: one field, or one per axis. Constant on each cell."""
    boundaries: dict[str, Boundary] = {}
    """Where the pressure is fixed, by name. Nothing flows through the rest."""
    injectors: hdsa.Sources
    """The f_i, whose rates z_i are the controls."""
    targets: Targets
    """The x_j and T_j."""
    regularization: hdsa.Positive
    """α."""

    def domain_fields(self) -> Sequence[hdsa.Field]:
        return self.permeability if isinstance(self.permeability, list) else [self.permeability]

    def define(self, model: hdsa.Model) -> None:
        if not self.boundaries:
            raise hdsa.InputError(
                "no Dirichlet boundary fixes the pressure. Add one, such as "
                "`left: {where: xmin, pressure: 0}`.",
                "problem.boundaries",
            )
        u, v = model.state(pressure=("Lagrange", 1))
        mu = model.cell_field("permeability", self.permeability, positive=True)
        mu = model.uncertain("permeability", mu)
        flux = ufl.elem_mult(mu, ufl.grad(u)) if mu.ufl_shape else mu * ufl.grad(u)

        for name, boundary in self.boundaries.items():
            psi = model.vertex_field(name, boundary.pressure, on=boundary.where)
            model.dirichlet(
                "pressure", boundary.where, model.uncertain(name, psi, on=boundary.where)
            )
        model.require_anchored()

        source = model.control("injectors", self.injectors, penalty=self.regularization)
        model.residual((ufl.dot(flux, ufl.grad(v)) - source * v) * model.dx)
        model.observe("targets", "pressure", self.targets, self.targets.pressure)
