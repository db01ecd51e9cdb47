"""Finding where a contaminant comes from, given its concentration at sensors downstream."""

import ufl

import hdsa


class Sensors(hdsa.Points):
    """Where the concentration was measured."""

    concentration: hdsa.Field | None = None
    """The readings. A table's column `concentration` wins."""


class SourceInversion(hdsa.Problem):
    """Minimise ½ Σ (u(x_j) − d_j)² + α/2 ∫(z² + ℓ²|grad z|²), w·grad u − div(κ grad u) = z."""

    velocity: list[hdsa.Field]
    """w, one field per axis. Nothing stabilises it, so keep |w| h / κ below about 2."""
    diffusivity: hdsa.Field
    """κ."""
    inflow: hdsa.Where
    """The boundary at which the water is clean."""
    sensors: Sensors
    """The x_j and d_j."""
    regularization: hdsa.Positive
    """α."""
    smoothing_length: hdsa.Positive
    """ℓ."""

    def define(self, model: hdsa.Model) -> None:
        u, v = model.state(concentration=("Lagrange", 1))
        z = model.control("source")
        w = model.uncertain("velocity", model.cell_field("velocity", self.velocity))
        kappa = model.cell_field("diffusivity", self.diffusivity, positive=True)
        kappa = model.uncertain("diffusivity", kappa)
        alpha, length = model.constant(self.regularization), model.constant(self.smoothing_length)

        model.dirichlet("concentration", self.inflow, 0.0)
        transport = ufl.dot(w, ufl.grad(u)) * v + kappa * ufl.dot(ufl.grad(u), ufl.grad(v))
        model.residual((transport - z * v) * model.dx)
        readings = self.sensors.concentration
        model.observe("sensors", "concentration", self.sensors, readings, uncertain="data")
        model.objective(alpha / 2 * (z**2 + length**2 * ufl.grad(z) ** 2) * model.dx)
