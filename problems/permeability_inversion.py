"""Inferring the logarithm of permeability from measured pressures."""

import ufl

import hdsa
from hdsa_problems.darcy import Boundary, Targets
from hdsa_problems.darcy.flow import Flow


class PermeabilityInversion(hdsa.Problem):
    """Minimise ½ Σ (u(x_j) − d_j)² + α/2 ∫(z² + ℓ²|grad z|²), −div(μ₀ exp(z) grad u) = f."""

    prior: hdsa.Field = hdsa.Field(1.0)
    """μ₀, the permeability expected without data."""
    recharge: hdsa.Field = hdsa.Field(0.0)
    """f."""
    boundaries: dict[str, Boundary]
    """Fixed pressures, inflows and leaks, by name. Nothing flows through the rest."""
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

        flow = Flow(model, u, v, smoothing=0)
        for name, boundary in self.boundaries.items():
            flow.add_boundary(name, boundary)
        flow.require_determined()
        model.residual((mu * ufl.exp(z) * ufl.dot(ufl.grad(u), ufl.grad(v)) - f * v) * model.dx)
        readings, times = self.sensors.pressure, self.sensors.times
        model.observe("sensors", "pressure", self.sensors, readings, uncertain="data", times=times)
        model.objective(alpha / 2 * (z**2 + length**2 * ufl.grad(z) ** 2) * model.dx)
