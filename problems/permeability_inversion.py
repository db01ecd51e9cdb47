"""Inferring the logarithm of permeability from measured pressures."""

import ufl

import hdsa

from .darcy import Boundary, Targets


class PermeabilityInversion(hdsa.Problem):
    """Minimise ½ Σ (u(x_j) − d_j)² + α/2 ∫(z² + ℓ²|grad z|²), −div(μ₀ exp(z) grad u) = f."""

    prior: hdsa.Field = hdsa.Field(1.0)
    """μ₀, the permeability expected without data."""
    recharge: hdsa.Field = hdsa.Field(0.0)
    """f."""
    boundaries: dict[str, Boundary]
    """Where the pressure is fixed, by name. Nothing flows through the rest."""
    sensors: Targets
    """The x_j and d_j."""
    regularization: hdsa.Positive
    """α."""
    smoothing_length: hdsa.Positive
    """ℓ."""

    def define(self, model: hdsa.Model) -> None:
        u, v = model.state(pressure=("Lagrange", 1))
        z = model.control("log_permeability")
        mu = model.uncertain("prior", model.cell_field("prior", self.prior, positive=True))
        f = model.uncertain("recharge", model.cell_field("recharge", self.recharge))
        alpha, length = model.constant(self.regularization), model.constant(self.smoothing_length)

        for name, side in self.boundaries.items():
            psi = model.vertex_field(name, side.pressure, on=side.where)
            model.dirichlet("pressure", side.where, model.uncertain(name, psi, on=side.where))
        model.require_anchored()
        model.residual((mu * ufl.exp(z) * ufl.dot(ufl.grad(u), ufl.grad(v)) - f * v) * model.dx)
        model.observe("sensors", "pressure", self.sensors, self.sensors.pressure, uncertain="data")
        model.objective(alpha / 2 * (z**2 + length**2 * ufl.grad(z) ** 2) * model.dx)
