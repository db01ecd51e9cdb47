"""Steering a slow flow through a channel with local forces."""

import ufl

import hdsa


class Stokes(hdsa.Problem):
    """Minimise ½∫|u − target|² + α/2 Σ z_i², −div(ν grad u) + grad p = Σ z_i f_i, div u = 0."""

    viscosity: hdsa.Field
    """ν."""
    inlet: hdsa.Where
    """The boundary at which the velocity is `inflow`."""
    inflow: list[hdsa.Field]
    """One field per axis."""
    walls: hdsa.Where
    """The boundary at which the fluid sticks. It flows out freely through the rest."""
    actuators: hdsa.Sources
    """The f_i. Each has one force along each axis."""
    target: list[hdsa.Field]
    """The velocity wanted, one field per axis."""
    regularization: hdsa.Positive
    """α."""

    def define(self, model: hdsa.Model) -> None:
        axes = "xyz"[: model.dimension]
        (u, p), (v, q) = model.state(
            velocity=("Lagrange", 2, (len(axes),)), pressure=("Lagrange", 1)
        )
        forces = [
            model.control(f"force_{axis}", self.actuators, penalty=self.regularization)
            for axis in axes
        ]
        nu = model.cell_field("viscosity", self.viscosity, positive=True)
        nu = model.uncertain("viscosity", nu)
        inflow = model.vertex_field("inflow", self.inflow, on=self.inlet)

        model.dirichlet("velocity", self.inlet, model.uncertain("inflow", inflow, on=self.inlet))
        model.dirichlet("velocity", self.walls, 0.0)
        stress = nu * ufl.inner(ufl.grad(u), ufl.grad(v)) - p * ufl.div(v) - q * ufl.div(u)
        model.residual((stress - ufl.dot(ufl.as_vector(forces), v)) * model.dx)
        model.objective((u - model.vertex_field("target", self.target)) ** 2 / 2 * model.dx)
